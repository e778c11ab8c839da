"""The sections of the report, and the page that holds them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isnan, nan
from typing import Any

import pandas as pd

from components.errors import InputError, note
from components.evaluation.metrics import score
from components.labels import NO_BEAT
from components.runtime.progress import track
from components.splits import INTRA_PATIENT
from harness.analysis.boards import Board, boards
from harness.analysis.methods import Row, usual_metric
from harness.analysis.papers import published
from harness.analysis.papers.literature import Literature
from harness.analysis.ranking import Ranking, rankings
from harness.analysis.rendering import Footnotes
from harness.analysis.report.mistakes import mistakes, wrong_beats
from harness.analysis.sweeps.subsets import subsets
from harness.config.options import Options
from harness.display import charts
from harness.display.notation import axis_of, figure, heading, interval
from harness.display.pages import rendered
from harness.display.tables import Table
from harness.store.run import Run

METRICS = ("gmean_se", "bcr", "accuracy", "macro_f1", "se_S", "ppv_S", "se_V", "ppv_V")
METRICS_IF_ANY = ("rejected", "total_s")
CHARTED_METHODS = 20  # of each board; more names would not be legible
DETAILED_RUNS = 12  # of each board
RANKED_METHODS = 12  # of each board; with many more, no test could tell them apart
HEAT_MAPS = (("feature", "classifier"), ("feature", "distance"))


def render(runs: Sequence[Run], options: Options) -> str:
    found = boards(runs)
    ranked = _rankings(runs, found)
    if ranked:  # the boards of the first ranking come first too
        first = ranked[0].rows[0].runs[0].condition.on_any_test_set
        found.sort(key=lambda board: board.runs[0].condition.on_any_test_set != first)
    return rendered(
        "harness.analysis.report",
        "report.html",
        runs=runs,
        verdict=_verdict(ranked[0]) if ranked and ranked[0].ranked else None,
        metrics={usual_metric(board.runs) for board in found},
        rankings=[_ranking(each, options) for each in ranked],
        boards=[_board(board) for board in track(found, "drawing")],
        papers=published.comparison(runs),
        subsets=subsets(runs),
    )


def _rankings(runs: Sequence[Run], found: Sequence[Board]) -> list[Ranking]:
    """The rankings of the best methods of each leaderboard."""
    by_board = [board.methods(usual_metric(board.runs)) for board in found]
    best = {row.name for rows in by_board for row in rows[:RANKED_METHODS]}
    try:
        return rankings([run for run in runs if run.label in best])
    except InputError as error:  # a run's files are missing
        note(f"the report has no ranking: {error}")
        return []


def _verdict(ranking: Ranking) -> dict[str, Any]:
    """What the report opens with: the best method, its score, and its errors by patient."""
    best, metric = ranking.ranked[0], ranking.metric
    return {
        "ranking": ranking,
        "score": f"{heading(metric)} of {figure(metric, best.mean(metric))}",
        "interval": interval(metric, *best.interval(metric)),
        "errors": ranking.results[best.name].errors_by_patient(),
        "notes": Footnotes([best]).notes,
    }


def _ranking(ranking: Ranking, options: Options) -> dict[str, Any]:
    table = _score_first(ranking.table(["gmean_se"]), ranking.score_heading)
    quoted = None
    if literature := Literature.under(ranking, options):
        quoted = _score_first(literature.table(["gmean_se"]), heading(ranking.metric))
    return {"table": table, "forest": ranking.forest(), "quoted": quoted}


def _score_first(table: Table, score: str) -> Table:
    """The table with this column and its interval beside the names, where a phone shows them."""
    names = dict.fromkeys([table.cells.columns[0], score, "95%", *table.cells])
    return replace(table, cells=table.cells.filter(list(names)))


def _board(board: Board) -> dict[str, Any]:
    condition, metric = board.runs[0].condition, usual_metric(board.runs)
    rows = board.methods(metric)
    runs = [run for row in rows for run in row.runs]
    details = [_details(run, with_traces=run is runs[0]) for run in runs[:DETAILED_RUNS]]
    counts = next((detail["counts"] for detail in details if "counts" in detail), None)
    floor = [] if counts is None or condition.rejects else [_floor(counts, condition.averaged)]
    names = [name for name in METRICS if any(name in run.metrics for run in runs)]
    names += [name for name in METRICS_IF_ANY if any(run.metrics.get(name) for run in runs)]
    table = board.table([metric, *names, "experiment"], metric, further=floor).without("Id")
    return {
        "table": _score_first(table, heading(metric)),
        "optimistic": condition.protocol == INTRA_PATIENT,
        "heat_maps": list(_heat_maps(runs, metric)),
        "against_time": _against_time(rows, metric),
        "uncharted": len(rows) > CHARTED_METHODS,
        "details": details,
        "undetailed": len(runs) - len(details),
    }


def _floor(counts: pd.DataFrame, averaged: Sequence[str]) -> Row:
    """The row of a baseline that always answers the commonest class."""
    beats = counts.drop(index=NO_BEAT, errors="ignore").sum(axis=1)
    always = pd.DataFrame(0, beats.index, beats.index).assign(**{beats.idxmax(): beats})
    scores = score(always.to_numpy(), list(beats.index), averaged)
    return Row(f"always {beats.idxmax()} (the floor)", [], pooled=scores)


def _heat_maps(runs: Sequence[Run], metric: str) -> Iterator[tuple[Table, pd.DataFrame]]:
    """The best score for each pair of options of two groups, and each cell's shade from 0 to 1."""
    for groups in HEAT_MAPS:
        own = [run for run in runs if run.parameters.keys() >= set(groups) and not run.stale]
        cells = [[*map(run.parameters.get, groups), run.metrics.get(metric, nan)] for run in own]
        grid = pd.DataFrame(cells, columns=[*groups, metric]).pivot_table(metric, *groups, "max")
        grid = grid[grid.count(axis=1) > 1].dropna(axis=1, how="all")
        if min(grid.shape) > 1:
            above = grid - grid.min(axis=None)
            texts = grid.map(lambda best: figure(metric, best))
            texts = texts.reset_index(names=heading(groups[0]))
            title = f"Best {heading(metric)} by {' × '.join(groups)}"
            yield Table(title, texts), (above / (above.max(axis=None) or 1)).fillna(0)


def _against_time(rows: Sequence[Row], metric: str) -> Any:
    timed = [
        row for row in rows[:CHARTED_METHODS] if not isnan(row.mean("fit_s") + row.mean(metric))
    ]
    if len(timed) < 2:
        return None
    label, scale = axis_of(metric)
    seconds = [[row.mean(name) for name in ("tune_s", "fit_s", "predict_s")] for row in timed]
    points = {
        "x": pd.DataFrame(seconds).sum(axis=1).clip(lower=0.01),
        "y": [scale * row.mean(metric) for row in timed],
        "kind": [row.runs[0].parameters["classifier"] for row in timed],
        "name": list(map(Footnotes(rows).marked, timed)),
    }
    return charts.scatter(pd.DataFrame(points), "Tuning, fit and prediction (s)", label, log_x=True)


def _details(run: Run, with_traces: bool) -> dict[str, Any]:
    """A run's confusion matrix, its scores by record and its mistakes, if it has the files."""
    row = Row.of([run])
    details: dict[str, Any] = {"run": run, "name": Footnotes([row]).marked(row)}
    try:
        counts, records = run.table("confusion.csv"), run.table("per_record.csv")
        cells = counts.map("{:,}".format).reset_index(names="True ↓ predicted →")
        shades = counts.div(counts.sum(axis=1).clip(lower=1), axis=0)
        details |= {"counts": counts, "confusion": (Table("", cells), shades)}
        details["records"] = _by_record(records, counts, wrong_beats(run.predictions()))
        if with_traces:
            details["traces"] = mistakes(run)
    except InputError as error:
        details["problem"] = str(error)
    return details


def _by_record(records: pd.DataFrame, counts: pd.DataFrame, wrong: pd.DataFrame) -> Table:
    """Each record's errors and its scores in the four largest classes, the most errors first."""
    errors = wrong["record"].value_counts().reindex(records.index, fill_value=0)
    errors = errors.sort_values(ascending=False, kind="stable")
    records = records.loc[errors.index]
    largest = counts.drop(index=NO_BEAT, errors="ignore").sum(axis=1).nlargest(4).index
    classes = [name for name in counts.index if name in largest]
    names = ["accuracy", "gmean_se"]
    names += [f"{prefix}_{name}" for name in classes for prefix in ("n", "se", "ppv")]
    cells = {"Record": list(records.index), "Errors": [f"{count:,}" for count in errors]}
    for name in filter(records.__contains__, names):
        cells[heading(name)] = [figure(name, own) for own in records[name]]
    return Table("", pd.DataFrame(cells))
