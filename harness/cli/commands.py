"""What each command does. Each imports only what it needs, so that the light ones start fast."""

import sys
import textwrap
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from components.errors import InputError, did_you_mean
from harness.config.options import DEFAULTS, GROUPS, PLAIN_KEYS, Options, make_importable
from harness.store.location import Store

if TYPE_CHECKING:
    from harness.store.results import StoredRun


def run_command(given: Namespace) -> int:
    from harness.config.overrides import parse

    options, words = _options(given), given.words + [f"store={given.store}"] * bool(given.store)
    # A misspelt name is answered before the heavy imports.
    parse([word for word in words if word.partition("=")[0] in GROUPS], options, multirun=True)

    from harness.running.sweeping import run

    return run(words, given.multirun, options, given.config)


def list_command(given: Namespace) -> None:
    options, groups = _options(given), [*GROUPS, "sweep"]
    if given.group not in (None, *groups):
        raise InputError(
            f"there is no group '{given.group}'.{did_you_mean(given.group, groups)} "
            "Leave it out to see all."
        )
    for group in [given.group] if given.group else groups:
        print(f"{group}=")
        for name in options.files(group):
            about = options.describe(group, name) + " (default)" * (name == DEFAULTS.get(group))
            print(f"  {name:<21}{about}")
    if not given.group:
        print(textwrap.fill(f"Plain keys: {', '.join(PLAIN_KEYS)}"))


def data_command(given: Namespace) -> None:
    from components.datasets import PhysioNetDatabase
    from components.progress import track
    from harness.config.compose import compose
    from harness.config.overrides import expand, parse
    from harness.config.parts import build

    options = _options(given)
    words = [word if "=" in word else f"dataset={word}" for word in given.words]
    [overrides] = expand([parse(words, options, multirun=False)])
    dataset = build(compose(overrides, options)["dataset"])
    names = dataset.catalogue().names
    dataset.prepare(names, **({"repair": True} if isinstance(dataset, PhysioNetDatabase) else {}))
    for name in track(names, "verifying"):
        dataset.annotations(dataset.signals(name))
    print(
        f"{len(names)} {'simulated ' * dataset.simulated}records are whole and verified "
        f"in {dataset.folder}"
    )


def leaderboard_command(given: Namespace) -> None:
    from harness.analysis import leaderboard
    from harness.display.tables import to_csv

    if odd := [word for word in given.filters if "=" not in word]:
        raise InputError(
            f"'{odd[0]}' is not a filter. Write one as GROUP=OPTION, like classifier=opf."
        )
    filters = {
        key: [text, *text.split(",")]
        for key, _, text in (word.partition("=") for word in given.filters)
    }
    runs = leaderboard.select(_finished(given)[1], filters)
    columns = [name.strip() for name in given.columns.split(",")] if given.columns else None
    leaderboard.require_columns(runs, columns or ())
    leaderboard.require_columns(runs, [given.sort], metrics_only=True)
    if "-" not in (given.csv, given.markdown, given.latex):
        leaderboard.show(runs, given.sort, columns, max(given.top, 0))
    if given.csv:
        _deliver(given.csv, to_csv(leaderboard.frame(runs, given.sort, columns)))
    if given.markdown:
        _deliver(given.markdown, leaderboard.markdown(runs, given.sort, columns))
    if given.latex:
        _deliver(given.latex, leaderboard.latex(runs, given.sort, columns))


def compare_command(given: Namespace) -> None:
    from harness.analysis.compare import compare
    from harness.store.results import find_run

    store, runs = _stored(given)
    compare(store, find_run(runs, given.runs[0]), find_run(runs, given.runs[1]), given.metric)


def report_command(given: Namespace) -> None:
    from harness.analysis.report import render

    _deliver(str(given.out), render(*_finished(given)))


def published_command(given: Namespace) -> None:
    from harness.analysis.published import page

    _deliver(given.out, page(_finished(given)[1]))


def score_command(given: Namespace) -> int:
    from harness.running.external import score

    files = [word for word in given.words if "=" not in word or Path(word).exists()]
    words = [word for word in given.words if word not in files] + [f"store={given.store}"] * bool(
        given.store
    )
    return score([Path(file) for file in files], words, given.name, _options(given))


def predict_command(given: Namespace) -> None:
    from harness.labelling.predict import predict, run_with_model

    store, runs = _stored(given)
    leads = given.leads.split(",") if given.leads else None
    predict(
        store,
        run_with_model(runs, given.run),
        given.records,
        given.out,
        given.beats,
        leads,
        given.trust,
        _options(given),
    )


def ui_command(given: Namespace) -> int:
    from harness.cli.ui import serve

    return serve(*_stored(given), given.port)


def _options(given: Namespace) -> Options:
    options = Options.here(given.config_dir)
    make_importable(options.import_paths())
    return options


def _stored(given: Namespace) -> tuple[Store, list["StoredRun"]]:
    """The store, pointed at its artifacts if it has moved, and its runs."""
    from harness.store.results import read_runs
    from harness.store.tracking import relocate

    store, experiment = Store.at(given.store), getattr(given, "experiment", None)
    relocate(store)
    runs = read_runs(store, experiment)
    if experiment and not runs:
        known = sorted({run.experiment for run in read_runs(store)})
        raise InputError(
            f"{store} has no runs in an experiment '{experiment}'. "
            f"It has: {', '.join(known) or 'none'}."
        )
    return store, runs


def _finished(given: Namespace) -> tuple[Store, list["StoredRun"]]:
    from harness.store.results import latest_finished

    store, runs = _stored(given)
    if not (finished := latest_finished(runs)):
        raise InputError(
            f"{store} has no finished run. Make one, as with `python -m harness dataset=demo`."
        )
    return store, finished


def _deliver(file: str, text: str) -> None:
    from harness.display.tables import write_file

    if file == "-":
        sys.stdout.write(text)
    else:
        write_file(Path(file), text)
        print(f"Wrote {file}")
