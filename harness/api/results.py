"""The functions that read stored runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harness.api.calls import Place, session

if TYPE_CHECKING:
    import pandas as pd


def leaderboard(
    experiment: str | None = None,
    store: Place | None = None,
    *,
    where: Mapping[str, Any] | None = None,
    sort: str = "bcr",
    settings: Sequence[str] = (),
) -> pd.DataFrame:
    """The latest finished run of each combination: the table that `leaderboard --csv` writes.

    Runs that can be ranked together follow one another, best first.

    Parameters
    ----------
    experiment : only this experiment's runs.
    store : the folder of mlflow.db; by default, this one.
    where : only runs with this value, or one of these values, in each named column or setting.
    sort : the metric to rank by.
    settings : dotted keys, such as classifier.C, to add as columns.

    Examples
    --------
    >>> harness.leaderboard(where={"classifier": ["opf", "svm"]}, sort="jk")
    """
    with session():
        from harness.analysis import stored
        from harness.analysis.leaderboard import frame

        return frame(stored.finished(store, experiment, where), sort, settings)


def compare(
    first: str,
    second: str,
    *others: str,
    metric: str = "bcr",
    experiment: str | None = None,
    store: Place | None = None,
) -> pd.DataFrame:
    """Compare runs on the same beats, as the first one's scores minus each other's.

    Parameters
    ----------
    first, second, others : each a run's name, with or without its dots, or the start of its id. A
        name stands for all of that method's seeds.
    metric : the one that `attrs["tables"]` traces to patients or, with `others`, tabulates.
    experiment, store : as for `leaderboard`.

    Returns
    -------
    A row per metric, with the columns `first`, `second` and `difference`; `low` and `high`, the
    ends of the difference's 95% interval; and `p`, from a permutation test. With `others`, the
    index is `run` and `metric`, `p` has Holm's correction, and `p_uncorrected` follows it.

    Examples
    --------
    >>> harness.compare("mine", "d svm").loc["bcr"]
    """
    with session():
        from components.errors import Message
        from components.runtime.progress import listener
        from harness.analysis import stored
        from harness.analysis.compare import compare_runs

        runs = stored.everything(store, experiment)
        methods = [stored.find_seeds(runs, name) for name in (first, second, *others)]
        table = compare_runs(methods, metric)
        listener().conclude([Message(text, is_caveat=True) for text in table.attrs["warnings"]])
        return table


def explain(
    run: str, *, out: Place | None = None, experiment: str | None = None, store: Place | None = None
) -> dict[str, pd.DataFrame]:
    """Show where one run errs, and give its EC57 table.

    Parameters
    ----------
    run : a run's name, with or without its dots, or the start of its id.
    out : a folder for each table as CSV, Markdown and LaTeX, and for the curves' pictures.
    experiment, store : as for `leaderboard`.

    Returns
    -------
    The tables that the run can have, of `ec57`, `by_symbol`, `by_rhythm`, `clusters`, `pr`,
    `calibration`, `scores` and `cost`. A note says why each other is missing.

    Examples
    --------
    >>> harness.explain("dechazal2004")["by_rhythm"]
    """
    with session():
        from components.errors import Message
        from components.runtime.progress import listener
        from harness.analysis import stored
        from harness.analysis.explain.explanation import Explanation

        found = Explanation.of(stored.find_run(stored.everything(store, experiment), run))
        if out is not None:
            found.write(Path(out))
        for name, table in found.shown.items():
            found.data[name].attrs["tables"] = [table.as_plain()]
        caveats = [Message(text, is_caveat=True) for text in found.run.caveats]
        listener().conclude([*caveats, *(Message(text, is_caveat=False) for text in found.missing)])
        return found.data


def rank(
    metric: str | None = None,
    experiment: str | None = None,
    store: Place | None = None,
    *,
    where: Mapping[str, Any] | None = None,
    figure: Place | None = None,
    published: bool = False,
    config_dirs: Place | Sequence[Place] = (),
) -> pd.DataFrame:
    """Rank methods by their score over the patients of all test sets.

    Parameters
    ----------
    metric : a summary metric; by default jk, or bcr for classes that have no jk.
    experiment, store, where : as for `leaderboard`.
    figure : a .png, .pdf or .svg file for the forest plot.
    published : add the literature's figures on DS2, as rows that are `quoted` and have no rank.
    config_dirs : folders with a literature.yaml of your own, besides ./conf.

    Returns
    -------
    A row per method, best first: its `rank`; the metric, with `_sd` over seeds and the interval's
    `_low` and `_high`; `p` against the best, corrected for the number of comparisons; and a column
    per test set. Runs that cannot be ranked together have another `ranking`.

    Examples
    --------
    >>> harness.rank(metric="jk", experiment="benchmark")
    """
    with session(config_dirs) as options:
        from harness.analysis import ranking, stored
        from harness.analysis.papers.literature import with_literature

        found = ranking.rankings(stored.finished(store, experiment, where), metric)
        table = with_literature(found, options) if published else ranking.as_frame(found)
        table.attrs["figures"] = ranking.draw(found, Path(figure)) if figure else []
        return table
