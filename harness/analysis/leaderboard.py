"""Runs side by side, ranked only against runs that were tested on the same beats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from components.errors import InputError, did_you_mean
from components.evaluation.metrics import PER_CLASS, SUMMARY
from harness.cli import terminal
from harness.config.options import GROUPS
from harness.display.notation import figure, heading, interval, is_seconds
from harness.display.tables import markdown_text, to_latex, to_markdown
from harness.store.results import StoredRun

DESCRIPTIVE = ("run_id", "run_name", "experiment", "protocol", *GROUPS)
# After the metrics: what else tells rows apart.
TRAILING = ("lead", "seed", "simulated", "external", "test_beats")
SIZES_AND_TIMES = (
    "rejected",
    "n_train",
    "n_test",
    "n_features",
    "features_s",
    "tune_s",
    "fit_s",
    "predict_s",
    "total_s",
)
USUAL_COLUMNS = ("bcr", "accuracy", "jk", "se_S", "se_V")
SHORT_ID = 6


@dataclass(frozen=True)
class Board:
    """Runs that share a protocol, classes and test beats, and all do or all do not reject beats."""

    runs: list[StoredRun]

    @property
    def title(self) -> str:
        run = self.runs[0]
        parts = [
            run.tags["protocol"].capitalize(),
            run.parameters.get("labels", ""),
            run.tags["test_set"],
        ]
        parts += ["with rejections"] * _rejects(run) + ["SIMULATED"] * (
            run.tags["simulated"] == "true"
        )
        return ", ".join(parts)

    def cells(self, columns: Sequence[str] | None, sort: str) -> pd.DataFrame:
        """The table as text. The metric that it is sorted by comes with its interval."""
        if columns is None:
            present = {name for run in self.runs for name in run.metrics}
            usual = [name for name in (sort, *USUAL_COLUMNS, "macro_f1") if name in present]
            usual = list(dict.fromkeys(usual))[:5]
            if _rejects(self.runs[0]):
                usual[-1] = "rejected"
            several = len({run.experiment for run in self.runs}) > 1
            columns = [*usual[:3], "experiment"] if several else usual
        rows = [describe(run) for run in self.runs]
        table = {
            "Run": [run.name for run in self.runs],
            "Id": [run.id[:SHORT_ID] for run in self.runs],
        }
        for name in columns:
            if name in (*DESCRIPTIVE, *TRAILING):
                table[name] = [row[name] for row in rows]
                continue
            table[heading(name)] = [figure(name, run.metrics.get(name)) for run in self.runs]
            if name == sort and name in SUMMARY:
                table["95%"] = [interval(name, run.metrics) for run in self.runs]
        return pd.DataFrame(table)


def describe(run: StoredRun) -> dict[str, str]:
    """The columns that are not metrics."""
    row = {"run_id": run.id, "run_name": run.name, "experiment": run.experiment}
    row |= {name: run.tags.get(name, "") for name in ("protocol", "simulated", "test_beats")}
    row |= {name: run.parameters.get(name, "") for name in (*GROUPS, "lead", "seed")}
    return row | {
        "lead": row["lead"].replace("null", ""),
        "external": run.tags.get("external", "false"),
    }


def boards(runs: Sequence[StoredRun], sort: str = "bcr") -> list[Board]:
    """Inter-patient boards first; within each, the best run first, or for a time the fastest."""
    direction = 1 if is_seconds(sort) else -1
    grouped: dict[tuple[object, ...], list[StoredRun]] = {}
    for run in sorted(
        runs, key=lambda run: (sort not in run.metrics, direction * run.metrics.get(sort, 0))
    ):
        tags = run.tags
        order = (
            tags["simulated"],
            tags["protocol"] == "intra-patient",
            tags["protocol"] != "inter-patient",
        )
        key = (*order, run.parameters.get("labels", ""), tags["test_beats"], _rejects(run))
        grouped.setdefault(key, []).append(run)
    return [Board(grouped[key]) for key in sorted(grouped)]


def select(runs: Sequence[StoredRun], filters: Mapping[str, Sequence[str]]) -> list[StoredRun]:
    """The runs whose columns each have one of the given values."""
    for name in filters.keys() - {*DESCRIPTIVE, *TRAILING}:
        raise InputError(
            f"cannot filter by '{name}'.{did_you_mean(name, DESCRIPTIVE)} Name a group, "
            "like classifier=opf."
        )
    for name, values in filters.items():
        known = sorted({describe(run)[name] for run in runs})
        runs = [run for run in runs if describe(run)[name] in values]
        if not runs:
            raise InputError(
                f"no finished run has {name}={','.join(values)}. "
                f"There is: {', '.join(known[:20]) or 'nothing yet'}."
            )
    return list(runs)


def require_columns(
    runs: Sequence[StoredRun], names: Sequence[str], metrics_only: bool = False
) -> None:
    known = {*SUMMARY, *(name for run in runs for name in run.metrics)}
    known |= set() if metrics_only else {*DESCRIPTIVE, *TRAILING}
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known)
            raise InputError(
                f"these runs have no {'metric' if metrics_only else 'column'} '{name}'.{hint} Some "
                f"are {', '.join(SUMMARY)}."
            )


def frame(
    runs: Sequence[StoredRun], sort: str = "bcr", columns: Sequence[str] | None = None
) -> pd.DataFrame:
    """The CSV's table, board after board, with metrics as unrounded fractions."""
    ranked = [run for board in boards(runs, sort) for run in board.runs]
    described = pd.DataFrame([describe(run) for run in ranked], columns=[*DESCRIPTIVE, *TRAILING])
    metrics = pd.DataFrame([run.metrics for run in ranked])
    classes = dict.fromkeys(name for run in ranked for name in run.tags["classes"].split())
    order = [
        *SUMMARY,
        *(f"{prefix}_{name}" for name in classes for prefix in PER_CLASS),
        *SIZES_AND_TIMES,
    ]
    order += sorted(set(metrics) - set(order))
    table = pd.concat([described, metrics.reindex(columns=order)], axis=1)
    for name in ("n_train", "n_test", "n_features"):
        if (table[name].dropna() % 1 == 0).all():
            table[name] = table[name].astype("Int64")
    if columns:  # what a score was measured on stays with it
        return table[list(dict.fromkeys([*DESCRIPTIVE[:4], *columns, "simulated", "test_beats"]))]
    return table[[*DESCRIPTIVE, *order, *TRAILING]]


def markdown(runs: Sequence[StoredRun], sort: str, columns: Sequence[str] | None) -> str:
    return "\n".join(
        f"**{markdown_text(b.title)}**\n\n{to_markdown(b.cells(columns, sort))}"
        for b in boards(runs, sort)
    )


def latex(runs: Sequence[StoredRun], sort: str, columns: Sequence[str] | None) -> str:
    return "\n".join(
        to_latex(b.cells(columns, sort).drop(columns="Id"), b.title) for b in boards(runs, sort)
    )


def show(
    runs: Sequence[StoredRun], sort: str = "bcr", columns: Sequence[str] | None = None, top: int = 0
) -> None:
    for board in boards(runs, sort):
        shown = Board(board.runs[: top or None])
        terminal.show_table(shown.cells(columns, sort), board.title)
        if more := len(board.runs) - len(shown.runs):
            terminal.paragraph(
                f"and {more:,} more: `python -m harness leaderboard --top 0` shows all", "dim"
            )


def _rejects(run: StoredRun) -> bool:
    return run.metrics.get("rejected", 0) > 0
