"""The functions that hand a study over, and check one."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from harness.api.calls import Place, session

if TYPE_CHECKING:
    import pandas as pd


def bundle(
    file: Place,
    experiment: str | None = None,
    store: Place | None = None,
    *,
    config_dirs: Place | Sequence[Place] = (),
) -> pd.DataFrame:
    """Write a study as one zip, which a reviewer can check and a co-author can open as a store.

    Parameters
    ----------
    file : the zip to write.
    experiment, store : as for `leaderboard`.
    config_dirs : folders with the options of your own that the runs used, besides ./conf.

    Returns
    -------
    The leaderboard of the runs that it holds.

    Examples
    --------
    >>> harness.bundle("study.zip", experiment="benchmark")
    """
    with session(config_dirs) as options:
        from harness.analysis import stored
        from harness.analysis.bundle.making import make_bundle, require_replaceable
        from harness.analysis.leaderboard import frame
        from harness.display.tables import write_file

        runs, place = stored.finished(store, experiment), Path(file).expanduser()
        require_replaceable(place, runs[0].store)
        made = make_bundle(runs, options)
        write_file(place, made.as_zip())
        return frame(made.runs)


def verify(file: Place, *, rerun: bool = False) -> pd.DataFrame:
    """Compute a bundle's figures again, and check its labels against the public databases.

    Parameters
    ----------
    file : the zip that `bundle` wrote.
    rerun : also make its runs again. This runs the bundle's code, which is otherwise only read.

    Returns
    -------
    A row for each `check`, with its `result`, which is pass, fail or skipped, and the `finding`.

    Examples
    --------
    >>> (harness.verify("study.zip")["result"] == "fail").any()
    """
    with session():
        from harness.analysis.bundle import rerunning, verifying
        from harness.identity.finding import findings_table
        from harness.store.bundles.bundle_file import read_bundle

        held = read_bundle(Path(file).expanduser())
        findings = verifying.verify(held)
        if rerun and not held.altered:
            findings += rerunning.rerun(held)
        table, shown = findings_table(f"Checks of {Path(file).name}", findings)
        table.attrs["tables"] = [shown.as_plain()]
        return table
