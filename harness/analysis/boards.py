"""The leaderboard as people read it: a table for each set of runs that share their beats."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from components.evaluation.metrics import PER_CLASS, SUMMARY
from components.evaluation.uncertainty import LEVEL, Tally, against_the_best
from harness.analysis.citations import cited
from harness.analysis.footnotes import Footnotes, pooled_marks
from harness.analysis.leaderboard import DESCRIPTIVE
from harness.analysis.tallies import of_methods
from harness.config.settings import as_text
from harness.display.notation import SECONDS, figure, heading, interval, mean_and_sd
from harness.display.tables import Table
from harness.store import results
from harness.store.location import Store

USUAL_COLUMNS = ("bcr", "accuracy", "jk", "se_S", "se_V", "macro_f1")
FURTHER_FACTS = (
    "qrs_se",
    "qrs_ppv",
    "unreadable",
    "accuracy_A",
    "accuracy_B",
    "rejected",
    "coverage",
    "n_asked",
    "cv_bcr",
)
SHORT_ID = 6
MOST_TESTED = 30  # rows; with more, a corrected test could show nothing
WORSE = "* Worse than the best, by a paired test over patients: p ≤ 0.05 after Holm's correction."
OF_ASSISTANCE = "Each run is scored on the beats whose labels it was not given."
OF_SEEDS = "With several seeds: their mean ± SD, and an interval that covers patients and seeds."


@dataclass(frozen=True)
class Board:
    """Runs that share a protocol, classes, test beats and budget, and all or none reject beats."""

    rows: pd.DataFrame
    store: Store  # for what a row does not hold

    @property
    def title(self) -> str:
        first = self.rows.iloc[0]
        tested = f"{figure('n_test', first['n_test'])} beats of {first['test_set']}"
        if first["budget"]:  # each run is scored on the beats that it did not ask about
            tested = f"{first['test_set']}, given {first['budget']}"
        parts = [first["protocol"].capitalize(), first["labels"], tested]
        remarks = {"with rejections": first["rejected"] > 0, "SIMULATED": first["simulated"]}
        parts += [f"noise {first['noise']}"] * (first["noise"] != "none")
        return ", ".join([*parts, *(remark for remark, holds in remarks.items() if holds)])

    @property
    def shown(self) -> pd.DataFrame:
        """The rows, without the time that it took to score predictions from elsewhere."""
        return self.rows.assign(**{n: self.rows[n].mask(self.rows["external"]) for n in SECONDS})

    @property
    def is_trained_variously(self) -> bool:
        return bool(self.rows.loc[~self.rows["external"], "train_set"].nunique() > 1)

    def methods(self, sort: str = "bcr", top: int = 0) -> list[dict[str, Any]]:
        """A row per method, with its seeds' means and `_spread`. The best `top` get intervals."""
        seeds: dict[tuple[str, str], list[dict[str, Any]]] = {}
        for row in self.shown.to_dict("records"):
            seeds.setdefault((row["name"], row["experiment"]), []).append(row)
        merged = [_merged(rows) for rows in seeds.values()]
        if len(merged) < len(self.rows):
            direction = 1 if sort in SECONDS else -1
            merged.sort(key=lambda row: (pd.isna(row[sort]), direction * np.nan_to_num(row[sort])))
        for row in merged[: top or None]:
            if len(row["run_ids"]) > 1:
                bounds = self.tallies([row])[0].metrics()
                ends = (f"{name}_{end}" for name in SUMMARY for end in ("low", "high"))
                row |= {end: bounds.get(end) for end in ends if not pd.isna(row.get(end))}
        return merged

    def tallies(self, methods: Sequence[dict[str, Any]]) -> list[Tally]:
        return of_methods(
            self.store, [[self._runs[key] for key in row["run_ids"]] for row in methods]
        )

    def table(
        self,
        columns: Sequence[str] | None = None,
        sort: str = "bcr",
        top: int = 0,
        tested: bool = False,
    ) -> Table:
        """The best `top` methods, or all. The metric that they are sorted by has its interval and,
        if `tested`, a mark where it is worse than the best."""
        everyone, footnotes = self.methods(sort, top), Footnotes()
        rows, bold, notes = everyone[: top or None], [], []
        cells = {
            "Run": [footnotes.marked(row) for row in rows],
            "Id": [row["run_id"][:SHORT_ID] for row in rows],
        }
        if any(len(row["run_ids"]) > 1 for row in rows):
            cells["Seeds"] = [str(len(row["run_ids"])) for row in rows]
            notes.append(OF_SEEDS)
        for name in self._usual_columns(sort) if columns is None else columns:
            if name in DESCRIPTIVE or "." in name:
                cells[name] = [as_text(row[name]) for row in rows]
                continue
            shown = [mean_and_sd(name, row.get(name), row.get(f"{name}_spread")) for row in rows]
            bold += [(place, heading(name)) for place in _best(name, rows)]
            cells[heading(name)] = shown
            if name == sort and name in SUMMARY:
                cells["95%"] = [interval(name, row) for row in rows]
                for place in self._worse(rows, name) if tested else ():
                    shown[place] += "*"
                    notes += [WORSE] * (WORSE not in notes)
        notes += [OF_ASSISTANCE] * bool(self.rows["budget"].iloc[0])
        if self.is_trained_variously:
            cells.setdefault("train_set", [row["train_set"] for row in rows])
        if more := len(everyone) - len(rows):
            notes.append(f"and {more:,} more: `python -m harness leaderboard --top 0` shows all")
        if tested and len(rows) > MOST_TESTED:
            notes.append(f"With over {MOST_TESTED} rows, none is tested against the best.")
        citations = cited(row["pipeline"] for row in rows)
        return Table(self.title, pd.DataFrame(cells), notes + footnotes.notes, bold, citations)

    @cached_property
    def _runs(self) -> dict[str, results.StoredRun]:
        return results.runs_by_id(self.store, self.rows["experiment"])

    def _worse(self, rows: Sequence[dict[str, Any]], metric: str) -> list[int]:
        places = [place for place, row in enumerate(rows) if not pd.isna(row[metric])]
        if not 1 < len(places) <= MOST_TESTED:
            return []
        tests = against_the_best(self.tallies([rows[place] for place in places]), metric)
        return [place for place, p in zip(places, tests, strict=True) if p <= 1 - LEVEL]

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
        facts += [
            f"without patient {run[f'{m}_swing_patient']} {heading(m)} moves by "
            + figure(m, run[f"{m}_swing"])
            for m in ("jk", "bcr")
            if f"{m}_swing" in run
        ]
        return [
            Table(f"{footnotes.marked(run.to_dict())} ({self.title})", pd.DataFrame(summary)),
            Table("", pd.DataFrame(by_class), [", ".join(facts), *footnotes.notes]),
        ]

    def _usual_columns(self, sort: str) -> list[str]:
        present = self.rows.dropna(axis=1, how="all").columns
        usual = [name for name in dict.fromkeys([sort, *USUAL_COLUMNS]) if name in present][:5]
        if self.rows["rejected"].iloc[0] > 0:
            usual[-1] = "rejected"
        return [*usual[:3], "experiment"] if self.rows["experiment"].nunique() > 1 else usual


def boards(table: pd.DataFrame, store: Store) -> list[Board]:
    """The boards of `leaderboard.frame`'s table, in its order."""
    shared = [
        "simulated",
        "protocol",
        "labels",
        "test_beats",
        "noise",
        "budget",
        table["rejected"] > 0,
    ]
    return [Board(rows, store) for _, rows in table.groupby(shared, sort=False)]


def _merged(seeds: list[dict[str, Any]]) -> dict[str, Any]:
    """A figure that any seed lacks, the method lacks."""
    row = seeds[0] | {"run_ids": [seed["run_id"] for seed in seeds]}
    if len(seeds) == 1:
        return row
    table = pd.DataFrame(seeds)
    numbers = table.select_dtypes("number")
    texts = table.drop(columns=numbers.columns).astype(str)
    row |= {name: ",".join(texts[name].unique()) for name in texts if texts[name].nunique() > 1}
    row |= numbers.mean(skipna=False).to_dict() | pooled_marks(seeds)
    return row | numbers.std(skipna=False).add_suffix("_spread").to_dict()


def _best(metric: str, rows: Sequence[dict[str, Any]]) -> list[int]:
    """The rows with the highest score. Sizes and times are no scores."""
    values = pd.Series([row.get(metric) for row in rows], dtype=float)
    is_score = metric in SUMMARY or metric.partition("_")[0] in (*PER_CLASS, "auc")
    return [int(at) for at in values.index[values == values.max()]] if is_score and rows[1:] else []
