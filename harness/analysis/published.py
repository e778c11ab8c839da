"""The papers' figures beside ours, wherever a run has a paper's settings."""

from collections.abc import Sequence

import pandas as pd

from harness.analysis.boards import boards
from harness.analysis.footnotes import Footnotes
from harness.analysis.leaderboard import frame
from harness.config.compose import compose
from harness.config.options import CONF, GROUPS, Options, read_yaml
from harness.config.overrides import Overrides, expand, parse, split_words
from harness.display.notation import figure, heading, interval
from harness.display.tables import Table
from harness.store.results import StoredRun

INTRODUCTION = """\
# Results

Our figures beside the papers' own, in percent but for jκ. An interval holds 95% of the resamples
of the test patients. [methods.md](methods.md) says how we read each paper, and why figures differ.

This page is written by `python -m harness published --out docs/results.md`, from a store that
`make results` fills.
"""
# Shown in full, since they compare the papers with each other.
COMPARISONS = {
    "papers": "## All pipelines on the same beats\n",
    "cross_database": "## On another database\n\n"
    "Our own pipeline was [chosen on 20 supraventricular records](relative.md), so its score on\n"
    "those is a development score. The papers' pipelines have not seen them.\n",
}
COMPARED = ("pipeline", "jk", "bcr", "accuracy", "macro_f1", "se_S", "ppv_S", "se_V", "ppv_V")


def comparison(runs: Sequence[StoredRun]) -> dict[str, Table]:
    """For each paper that has matching runs, a table of text with a row per figure."""
    by_method = {run.tags["method"]: run for run in sorted(runs, key=lambda run: run.started)}
    tables = {}
    for paper, entries in read_yaml(CONF / "published.yaml").items():
        rows, footnotes = [], Footnotes()
        for entry in entries:
            grid, table = parse(split_words(entry.pop("runs")), Options(), True), entry.pop("table")
            for place, overrides in enumerate(expand([grid])):
                for run in _matching(overrides, by_method):
                    for metric, figures in entry.items():
                        theirs = figures[place] if isinstance(figures, list) else figures
                        rows.append(
                            {"Run": footnotes.marked(run)}
                            | _row(run, metric, theirs / 100)
                            | {"Source": table}
                        )
        if rows:
            shown = pd.DataFrame(rows)
            tables[paper] = Table("", shown, footnotes.notes)
            shown["Run"] = shown["Run"].mask(shown["Run"] == shown["Run"].shift(), "")
    return tables


def page(runs: Sequence[StoredRun]) -> str:
    parts = [INTRODUCTION]
    for experiment, opening in COMPARISONS.items():
        if own := [run for run in runs if run.experiment == experiment]:
            parts.append(opening)
        for board in boards(frame(own, "jk")):
            table, footnotes = board.table(COMPARED, "jk"), Footnotes()
            table.cells = table.cells.drop(columns=["Run", "Id"])
            table.cells["pipeline"] = [
                footnotes.marked(row, _pipeline(row)) for _, row in board.rows.iterrows()
            ]
            parts.append(table.markdown())
    for paper, table in comparison(runs).items():
        parts.append(f"## {paper}\n\n{table.markdown()}")
    return "\n".join(parts)


def _pipeline(row: pd.Series) -> str:
    if row["pipeline"] in ("none", ""):
        return str(row["name"] if row["external"] else row["classifier"])
    return str(row["pipeline"]) + f", beats={row['beats']}" * (row["beats"] != "annotated")


def _matching(overrides: Overrides, by_method: dict[str, StoredRun]) -> list[StoredRun]:
    # Composing takes a while, so first see whether any run has the options at all.
    chosen = {key: value for key, value in overrides.items() if key in GROUPS and key != "pipeline"}
    near = [
        run
        for run in by_method.values()
        if all(run.parameters.get(k) == v for k, v in chosen.items())
    ]
    delineators = {run.parameters.get("delineator", "wavelet") for run in near} & Options().files(
        "delineator"
    ).keys()
    methods = (
        compose(overrides | {"delineator": name}, Options()).method()[:32]
        for name in sorted(delineators, reverse=True)
    )
    return [by_method[method] for method in dict.fromkeys(methods) if method in by_method]


def _row(run: StoredRun, metric: str, theirs: float) -> dict[str, str]:
    ours = run.metrics.get(metric, float("nan"))
    return {
        "Metric": heading(metric),
        "Paper": figure(metric, theirs),
        "Ours": figure(metric, ours),
        "95%": interval(metric, run.metrics),
        "Gap": figure(metric, ours - theirs, signed=True),
    }
