"""Opening a store to look at its runs."""

from os import PathLike

from components.errors import InputError
from harness.analysis.context import set_in_context
from harness.store.location import Store
from harness.store.results import StoredRun, latest_finished, mark_stale, read_runs
from harness.store.tracking import relocate

Folder = str | PathLike[str] | None


def everything(folder: Folder, experiment: str | None = None) -> tuple[Store, list[StoredRun]]:
    """The store, pointed at its artifacts if it has moved, and its runs of any status."""
    store = Store.at(folder)
    relocate(store)
    runs = read_runs(store, experiment)
    if experiment and not runs:
        known = ", ".join(sorted({run.experiment for run in read_runs(store)})) or "none"
        raise InputError(f"{store} has no runs in an experiment '{experiment}'. It has: {known}.")
    mark_stale(store, runs)
    set_in_context(latest_finished(runs))
    return store, runs


def finished(folder: Folder, experiment: str | None = None) -> tuple[Store, list[StoredRun]]:
    """The store, and the latest finished run of each combination."""
    store, runs = everything(folder, experiment)
    if not (latest := latest_finished(runs)):
        raise InputError(
            f"{store} has no finished run. Make one, as with `python -m harness dataset=demo`."
        )
    return store, latest


def of_store(store: Store, experiment: str) -> list[StoredRun]:
    """The latest finished run of each combination in an experiment of a store that is open."""
    mark_stale(store, runs := latest_finished(read_runs(store, experiment)))
    set_in_context(runs)
    return runs
