"""The leaderboard as people read it: a table for each set of runs that share their beats."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from components.evaluation.metrics import PER_CLASS, SUMMARY
from harness.analysis.footnotes import Footnotes
from harness.analysis.leaderboard import DESCRIPTIVE
from harness.config.settings import as_text
from harness.display.notation import SECONDS, figure, heading, interval
from harness.display.tables import Table

USUAL_COLUMNS = ("bcr", "accuracy", "jk", "se_S", "se_V", "macro_f1")
FURTHER_FACTS = (
    "qrs_se",
    "qrs_ppv",
    "unreadable",
    "accuracy_A",
    "accuracy_B",
    "rejected",
    "coverage",
    "cv_bcr",
)
SHORT_ID = 6


@dataclass(frozen=True)
class Board:
    """Runs that share a protocol, classes and test beats, and all do or all do not reject beats."""

    rows: pd.DataFrame

    @property
    def title(self) -> str:
        first = self.rows.iloc[0]
        tested = f"{figure('n_test', first['n_test'])} beats of {first['test_set']}"
        parts = [first["protocol"].capitalize(), first["labels"], tested]
        remarks = {"with rejections": first["rejected"] > 0, "SIMULATED": first["simulated"]}
        return ", ".join([*parts, *(remark for remark, holds in remarks.items() if holds)])

    @property
    def shown(self) -> pd.DataFrame:
        """The rows, without the time that it took to score predictions from elsewhere."""
        return self.rows.assign(**{n: self.rows[n].mask(self.rows["external"]) for n in SECONDS})

    @property
    def is_trained_variously(self) -> bool:
        return bool(self.rows.loc[~self.rows["external"], "train_set"].nunique() > 1)

    def table(self, columns: Sequence[str] | None = None, sort: str = "bcr", top: int = 0) -> Table:
        """The best `top` runs, or all. The metric that they are sorted by has its interval."""
        rows, footnotes = self.shown[: top or None].to_dict("records"), Footnotes()
        cells = {
            "Run": [footnotes.marked(row) for row in rows],
            "Id": [row["run_id"][:SHORT_ID] for row in rows],
        }
        for name in self._usual_columns(sort) if columns is None else columns:
            if name in DESCRIPTIVE:
                cells[name] = [as_text(row[name]) for row in rows]
                continue
            cells[heading(name)] = [figure(name, row.get(name)) for row in rows]
            if name == sort and name in SUMMARY:
                cells["95%"] = [interval(name, row) for row in rows]
        if self.is_trained_variously:
            cells.setdefault("train_set", [row["train_set"] for row in rows])
        more = len(self.rows) - len(rows)
        notes = [f"and {more:,} more: `python -m harness leaderboard --top 0` shows all"]
        return Table(self.title, pd.DataFrame(cells), notes * bool(more) + footnotes.notes)

    def in_full(self) -> list[Table]:
        """The scores of the first run alone: the summary metrics, then each class's."""
        run, footnotes = self.shown.iloc[0].dropna(), Footnotes()
        names = [name for name in SUMMARY if name in run]
        summary = {
            "Metric": [heading(name) for name in names],
            "Score": [figure(name, run[name]) for name in names],
            "95% interval": [interval(name, run) for name in names],
        }
        found = [name.partition("_")[2] for name in run.index if name.startswith(("se_", "ppv_"))]
        classes = list(dict.fromkeys(found))
        by_class = {"Class": classes}
        for prefix in PER_CLASS:
            figures = [figure(prefix, run.get(f"{prefix}_{name}")) for name in classes]
            by_class[heading(f"{prefix}_").strip()] = figures
        facts = [f"Run {run['run_id'][:8]}"]
        facts += [f"{run['total_s']:.1f} s"] if "total_s" in run else []
        facts += [f"{heading(m)} {figure(m, run[m])}" for m in FURTHER_FACTS if run.get(m)]
        return [
            Table(f"{footnotes.marked(run)} ({self.title})", pd.DataFrame(summary)),
            Table("", pd.DataFrame(by_class), [", ".join(facts), *footnotes.notes]),
        ]

    def _usual_columns(self, sort: str) -> list[str]:
        present = self.rows.dropna(axis=1, how="all").columns
        usual = [name for name in dict.fromkeys([sort, *USUAL_COLUMNS]) if name in present][:5]
        if self.rows["rejected"].iloc[0] > 0:
            usual[-1] = "rejected"
        return [*usual[:3], "experiment"] if self.rows["experiment"].nunique() > 1 else usual


def boards(table: pd.DataFrame) -> list[Board]:
    """The boards of `leaderboard.frame`'s table, in its order."""
    shared = ["simulated", "protocol", "labels", "test_beats", table["rejected"] > 0]
    return [Board(rows) for _, rows in table.groupby(shared, sort=False)]
