"""Opening a store to look at its runs, and finding the runs that a user means."""

import re
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from components.errors import InputError, did_you_mean
from harness.analysis.context import set_in_context
from harness.analysis.leaderboard import DESCRIPTIVE, describe, require_settings
from harness.config.settings import as_text
from harness.identity.names import is_typed_as
from harness.store import history
from harness.store.location import Store
from harness.store.reading import read_runs
from harness.store.run import Run
from harness.store.tracking import relocate

Folder = str | PathLike[str] | Store | None


def everything(folder: Folder, experiment: str | None = None) -> list[Run]:
    """A store's runs of any status. A store that has moved is pointed at its artifacts."""
    store = folder if isinstance(folder, Store) else Store.at(folder)
    relocate(store)
    runs = read_runs(store, experiment)
    if experiment and not runs:
        known = ", ".join(sorted({run.experiment for run in read_runs(store)})) or "none"
        raise InputError(f"{store} has no runs in an experiment '{experiment}'. It has: {known}.")
    results = [run for run in runs if run.is_result]
    for run in results:
        run.label = run.method.name
    history.mark_stale(results)
    set_in_context(history.current(runs), None if experiment else runs)
    return runs


def finished(
    folder: Folder, experiment: str | None = None, where: Mapping[str, Any] | None = None
) -> list[Run]:
    """The runs that tables show. `where` gives the values that each column or setting may have."""
    runs = history.current(everything(folder, experiment))
    if not runs:
        raise InputError(
            "this store has no finished run. Make one, as with `python -m harness dataset=demo`."
        )
    for name, wanted in (where or {}).items():
        runs = _having(runs, name, wanted if isinstance(wanted, list | tuple | set) else [wanted])
    return runs


def matching_runs(runs: Sequence[Run], wanted: str) -> list[Run]:
    """The finished runs with this label, name or `run_name`; or else with an id that starts so."""
    current = history.current(runs)
    return (
        [run for run in current if is_typed_as(run.label, wanted)]
        or [run for run in current if is_typed_as(run.run_name, wanted)]
        or [run for run in current if is_typed_as(run.method.name, wanted)]
        or [run for run in runs if run.is_result and wanted and run.id.startswith(wanted)]
    )


def find_seeds(runs: Sequence[Run], wanted: str) -> list[Run]:
    """The runs that the user means, if they are one method's seeds; or else the one run."""
    found = matching_runs(runs, wanted)
    is_one_row = len({(run.experiment, run.label, run.condition) for run in found}) == 1
    if is_one_row and len({run.seed for run in found}) == len(found):
        return found
    return [find_run(runs, wanted)]


def find_run(runs: Sequence[Run], wanted: str) -> Run:
    """The one run that the user means. Among a method's runs, its `run_name` may single one out."""
    found = matching_runs(runs, wanted)
    if not found:
        hint = did_you_mean(wanted, {run.label for run in history.current(runs)}, 0)
        raise InputError(
            f"no finished run has the id or name '{wanted}'.{hint} "
            "`python -m harness leaderboard` lists them."
        )
    found = [run for run in found if is_typed_as(run.run_name, wanted)] or found
    if len(found) > 1:
        listed = "".join(
            f"\n{run.id[:8]}  {run.label}, seed {run.seed}, in {run.experiment}, "
            f"on {run.condition.tested_on}"
            for run in found[:10]
        )
        raise InputError(f"'{wanted}' fits {len(found)} runs. Give the id of one:{listed}")
    return found[0]


def find_model(runs: Sequence[Run], wanted: str) -> Run:
    """The run that the user means, among those that saved a model."""
    saved = [run for run in runs if "model" in run.extras]
    unsaved = matching_runs(runs, wanted)
    if unsaved and not matching_runs(saved, wanted):
        run = unsaved[-1]
        why = run.tags.get("unsaved", "Repeat it with save_model=true.")
        raise InputError(f"run {run.id[:8]} ({run.label}) saved no model. {why}")
    return find_run(saved or runs, wanted)


def _having(runs: Sequence[Run], name: str, wanted: Any) -> list[Run]:
    """The runs that have one of the wanted values in a column or a setting."""
    if name in DESCRIPTIVE:
        held = [as_text(describe(run)[name]) for run in runs]
    else:
        require_settings(runs, [name])
        held = [run.parameters.get(name, "") for run in runs]
    values = list(map(as_text, wanted))
    accepted = set(map(_comparable, values))
    kept = [
        run
        for run, value in zip(runs, held, strict=True)
        if _comparable(value) in accepted or run.parameters.get(name) in values
    ]
    if not kept:
        known = ", ".join(sorted(set(filter(None, held)))[:20])
        raise InputError(f"no finished run has {name}={values[0]}. There is: {known}.")
    return kept


def _comparable(text: str) -> str | float:
    """A value in the form in which 10 finds 10.0, and 1e-3 finds 0.001."""
    return float(text) if re.fullmatch(r"-?\d+(\.\d*)?(e-\d+)?", text) and len(text) < 15 else text
