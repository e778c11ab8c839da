"""The leaderboard as people read it: a table for each test condition."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan, nan

import pandas as pd

from components.evaluation.metrics import PER_CLASS, SUMMARY
from components.evaluation.uncertainty import LEVEL, against_the_best
from harness.analysis.confusions import confusions_of
from harness.analysis.leaderboard import DESCRIPTIVE, describe, in_order
from harness.analysis.methods import Row, best_first, grouped
from harness.analysis.rendering import Footnotes, Scores, method_table
from harness.config.settings import as_text
from harness.display.notation import figure, heading, interval
from harness.display.tables import Table
from harness.identity.condition import Condition
from harness.store.run import Run

USUAL_COLUMNS = ("bcr", "accuracy", "jk", "se_S", "se_V", "macro_f1")
FURTHER_FACTS = ["qrs_se", "qrs_ppv", "unreadable", "accuracy_A", "accuracy_B", "rejected"]
FURTHER_FACTS += ["coverage", "n_asked", "cv_bcr"]
SHORT_ID = 6
MOST_TESTED = 30  # rows; with more, a corrected test could show nothing


@dataclass(frozen=True)
class Board:
    """Runs with the same test condition, the best first."""

    runs: list[Run]

    @property
    def title(self) -> str:
        return title_of(self.runs[0].condition, self.runs[0].metrics["n_test"])

    def methods(self, sort: str) -> list[Row]:
        """A row for each method, the best first."""
        rows = map(Row.of, grouped(self.runs, lambda run: (run.label, run.experiment)))
        return sorted(rows, key=lambda row: best_first(row.mean(sort), sort))

    def rows(self, sort: str = "bcr", top: int = 0) -> list[Row]:
        """A row for each of the best `top` methods, or for all, with its seeds' joint intervals."""
        rows = self.methods(sort)[: top or None]
        for row in rows:
            if row.seeds > 1:
                pooled = confusions_of([row])[0].metrics()
                ends = [f"{name}_{end}" for name in SUMMARY for end in ("low", "high")]
                row.pooled = {end: pooled.get(end, nan) for end in ends if not isnan(row.mean(end))}
        return rows

    def table(
        self,
        names: Sequence[str] | None = None,
        sort: str = "bcr",
        top: int = 0,
        tested: bool = False,
        further: Sequence[Row] = (),
    ) -> Table:
        """The best `top` methods, or all, and then any `further` rows, with the named columns.

        The metric that they are sorted by has its interval and, if `tested`, a mark where a method
        is worse than the best.
        """
        rows, notes = self.rows(sort, top), []
        if more := len({(run.label, run.experiment) for run in self.runs}) - len(rows):
            notes.append(f"and {more:,} more: `python -m harness leaderboard --top 0` shows all")
        if tested and len(rows) > MOST_TESTED:
            notes.append(f"With over {MOST_TESTED} rows, none is tested against the best.")
        elif tested and sort in SUMMARY:
            _mark_the_worse([row for row in rows if not isnan(row.mean(sort))], sort)
        rows += further
        names = self._usual_columns(sort) if names is None else list(names)
        if len({run.method.trained_on for run in self.runs if not run.is_external}) > 1:
            names.append("train_set")

        columns: dict[str, Scores | list[str]] = {}
        columns["Id"] = [row.runs[0].id[:SHORT_ID] if row.runs else "" for row in rows]
        for name in names:
            if name in DESCRIPTIVE or "." in name:
                columns[heading(name)] = [_text(row, name) for row in rows]
                continue
            columns[heading(name)] = scores = Scores(name, rows, is_tested=name == sort)
            if name == sort and name in SUMMARY:
                columns["95%"] = scores.intervals()
        return method_table(self.title, rows, columns, notes, first="Run")

    def _usual_columns(self, sort: str) -> list[str]:
        present = {name for run in self.runs for name in run.metrics}
        usual = [name for name in dict.fromkeys([sort, *USUAL_COLUMNS]) if name in present][:5]
        if self.runs[0].condition.rejects:
            usual[-1] = "rejected"
        if len({run.experiment for run in self.runs}) > 1:
            return [*usual[:3], "experiment"]
        return usual


def boards(runs: Sequence[Run], sort: str = "bcr") -> list[Board]:
    return [Board(own) for own in grouped(in_order(runs, sort), lambda run: run.condition)]


def title_of(condition: Condition, beats: float) -> str:
    """A test condition in words. An assisted run's title gives its budget, not its beats."""
    tested = f"{figure('n_test', beats)} beats of {condition.tested_on}"
    if condition.budget:
        tested = f"{condition.tested_on}, given {condition.budget}"
    return ", ".join(
        [condition.protocol.capitalize(), condition.labels, tested, *condition.remarks]
    )


def in_full(run: Run) -> list[Table]:
    """All the scores of one run: the summary metrics, and then each class's."""
    row, metrics = Row.of([run]), run.metrics
    names = [name for name in SUMMARY if name in metrics]
    summary = {
        "Metric": [heading(name) for name in names],
        "Score": [figure(name, metrics[name]) for name in names],
        "95% interval": [interval(name, *row.interval(name)) for name in names],
    }
    classes = [name for name in run.condition.classes if {f"se_{name}", f"ppv_{name}"} & {*metrics}]
    by_class = {"Class": classes}
    for prefix in PER_CLASS:
        figures = [figure(prefix, metrics.get(f"{prefix}_{name}")) for name in classes]
        by_class[heading(prefix)] = figures

    facts = [f"Run {run.id[:8]}"]
    if not isnan(seconds := row.mean("total_s")):
        facts.append(f"{seconds:.1f} s")
    for name in FURTHER_FACTS:
        if metrics.get(name):
            facts.append(f"{heading(name)} {figure(name, metrics[name])}")
    for name in ("jk", "bcr"):
        if patient := run.tags.get(f"{name}_swing_patient"):
            swing = figure(name, metrics[f"{name}_swing"])
            facts.append(f"without patient {patient} {heading(name)} moves by {swing}")
    footnotes = Footnotes([row])
    return [
        Table(f"{footnotes.marked(row)} ({Board([run]).title})", pd.DataFrame(summary)),
        Table("", pd.DataFrame(by_class), [", ".join(facts), *footnotes.notes]),
    ]


def _text(row: Row, name: str) -> str:
    """A method's values in a column that is not a metric. Its seeds may have several."""
    values = (
        as_text(describe(run)[name]) if name in DESCRIPTIVE else run.parameters.get(name, "")
        for run in row.runs
    )
    return ",".join(dict.fromkeys(values))


def _mark_the_worse(rows: Sequence[Row], metric: str) -> None:
    if len(rows) > 1:
        for row, p in zip(rows, against_the_best(confusions_of(rows), metric), strict=True):
            row.is_worse = p <= 1 - LEVEL
