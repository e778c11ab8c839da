"""What the terminal shows. Names are never read as markup."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from components.evaluation.metrics import PER_CLASS, SUMMARY
from harness.display.notation import figure, heading, interval
from harness.display.tables import is_figures

if TYPE_CHECKING:
    from harness.running.job import Verdict
    from harness.store.location import Store
    from harness.store.results import StoredRun

NARROWEST_TEXT = 22

_out = Console(markup=False, highlight=False, emoji=False)


def say(text: str = "", style: str = "") -> None:
    _out.print(text, style=style, soft_wrap=True)


def paragraph(text: str, style: str = "") -> None:
    """Wrapped to the terminal's width."""
    _out.print(text, style=style)


def show_table(cells: pd.DataFrame, title: str = "") -> None:
    """A table of text. Columns that do not fit follow in another, after the first one again."""
    if title:
        paragraph(f"\n{title}", "bold")
    widths = {name: max(map(len, [str(name), *map(str, cells[name])])) for name in cells}
    rigid = {name for name in cells if is_figures(cells[name]) or widths[name] <= NARROWEST_TEXT}
    needs = {name: 1 + (widths[name] if name in rigid else NARROWEST_TEXT) for name in cells}
    first, *others = cells.columns
    parts = [[first]]
    for name in others:
        if len(parts[-1]) > 1 and sum(needs[column] for column in [*parts[-1], name]) > _out.width:
            parts.append([first])
        parts[-1].append(name)
    for columns in parts:
        spare = _out.width - sum(1 + widths[name] for name in columns)
        padding = (0, 0, 0, 1) if spare >= len(columns) else 0
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=padding)
        for name in columns:
            side = "right" if is_figures(cells[name]) and name != first else "left"
            table.add_column(str(name), justify=side, no_wrap=name in rigid, overflow="fold")  # type: ignore[arg-type]
        for row in cells[columns].to_numpy():
            table.add_row(*map(str, row))
        _out.print(table)


def show_verdict(verdict: "Verdict", number: int, total: int) -> None:
    """One line as each run ends."""
    metrics = verdict.metrics
    result = verdict.status
    if "total_s" in metrics and verdict.status == "finished":
        result = f"BCR {figure('bcr', metrics.get('bcr'))}, {metrics['total_s']:.1f} s"
    if total > 1:
        say(f"[{number}/{total}] {verdict.name}: {result}")
    for message in verdict.warnings:
        say(f"warning: {message}", "yellow")


def show_run(run: "StoredRun") -> None:
    """A single run's scores."""
    metrics, simulated = run.metrics, ", SIMULATED" * (run.tags["simulated"] == "true")
    names = [name for name in SUMMARY if name in metrics]
    summary = {
        "Metric": map(heading, names),
        "Score": [figure(name, metrics[name]) for name in names],
        "95% interval": [interval(name, metrics) for name in names],
    }
    show_table(
        pd.DataFrame({k: list(v) for k, v in summary.items()}),
        f"{run.name} ({run.tags['protocol']}, {run.tags['test_set']}{simulated})",
    )
    classes = [
        name
        for name in run.tags["classes"].split()
        if any(f"{p}_{name}" in metrics for p in ("se", "ppv"))
    ]
    by_class = {
        heading(f"{prefix}_").strip(): [
            figure(prefix, metrics.get(f"{prefix}_{name}")) for name in classes
        ]
        for prefix in PER_CLASS
    }
    say()
    show_table(pd.DataFrame({"Class": classes} | by_class))
    further = ("qrs_se", "qrs_ppv", "accuracy_A", "accuracy_B", "rejected", "coverage", "cv_bcr")
    facts = [
        f"{heading(name)} {figure(name, metrics[name])}" for name in further if metrics.get(name)
    ]
    paragraph("\n" + ", ".join([f"Run {run.id[:8]}", f"{metrics['total_s']:.1f} s", *facts]))


def show_closing(
    finished: int, skipped: Mapping[str, str], failures: Sequence["Verdict"], store: "Store"
) -> None:
    if finished != 1 or skipped or failures:
        say(f"\n{finished} finished, {len(skipped)} skipped, {len(failures)} failed")
    for failure in failures:
        where = f" (run {failure.run_id[:8]} has the traceback)" if failure.run_id else ""
        say(f"failed {failure.name}: {failure.reason}{where}", "red")
    say(f"Stored in {store}. `python -m harness ui` shows the runs.", "dim")
