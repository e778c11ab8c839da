"""Two runs on the same beats: the difference, its interval, and the records behind it."""

import pandas as pd

from components.errors import InputError
from components.evaluation.uncertainty import Tally, paired_difference, record_contributions
from harness.analysis.leaderboard import Board
from harness.cli import terminal
from harness.display.notation import UNDEFINED, figure, heading
from harness.store import results
from harness.store.location import Store
from harness.store.results import StoredRun

RECORDS_SHOWN = 5


def compare(store: Store, first: StoredRun, second: StoredRun, metric: str) -> None:
    _require_same_beats(first, second)
    tallies = [_tally(store, run) for run in (first, second)]
    table = paired_difference(*tallies)
    table = table[[name in first.metrics and name in second.metrics for name in table.index]]
    if metric not in table.index:
        raise InputError(
            f"these runs do not both have '{metric}'. "
            f"Choose --metric among {', '.join(table.index)}."
        )

    terminal.paragraph(Board([first]).title, "bold")
    for letter, run in zip("AB", (first, second), strict=True):
        rejected = f", which rejects {run.metrics['rejected']:.1%} of the beats" * (
            run.metrics["rejected"] > 0
        )
        terminal.paragraph(f"{letter}: {run.name} ({run.id[:8]}){rejected}")
    terminal.say()
    terminal.show_table(pd.DataFrame(_row(name, row) for name, row in table.iterrows()))
    terminal.paragraph(
        f"\nIntervals resample the {len(tallies[0].records)} records. p is from a permutation test "
        "that swaps A and B within records.",
        "dim",
    )

    shares = record_contributions(tallies[0], tallies[1], metric).dropna()
    shares = shares[shares.abs().sort_values(ascending=False).index[:RECORDS_SHOWN]]
    if len(shares := shares[shares.abs() > 1e-12]):
        wrong = [tally.errors_by_record() for tally in tallies]
        cells = {
            "Record": shares.index,
            f"Share of A − B in {heading(metric)}": [
                figure(metric, share, signed=True) for share in shares
            ],
            "Errors of A": [f"{wrong[0][name]:,}" for name in shares.index],
            "Errors of B": [f"{wrong[1][name]:,}" for name in shares.index],
        }
        terminal.show_table(pd.DataFrame(cells), "The records that account for most of it")


def _row(name: str, row: pd.Series) -> dict[str, str]:
    ends = [figure(name, row.get(end), signed=True) for end in ("low", "high")]
    return {
        "Metric": heading(name),
        "A": figure(name, row["first"]),
        "B": figure(name, row["second"]),
        "A − B": figure(name, row["difference"], signed=True),
        "95% interval": " to ".join(ends) if "low" in row else UNDEFINED,
        "p": ("<0.001" if row["p"] < 0.001 else f"{row['p']:.3f}") if "p" in row else UNDEFINED,
    }


def _tally(store: Store, run: StoredRun) -> Tally:
    classes = run.tags["classes"].split()
    unaveraged = results.config(store, run)["labels"].get("unaveraged") or ()
    return Tally.of(
        results.predictions(store, run),
        classes,
        [name for name in classes if name not in unaveraged],
    )


def _require_same_beats(first: StoredRun, second: StoredRun) -> None:
    if first.tags["test_beats"] != second.tags["test_beats"]:
        a, b = (
            f"{run.tags['test_set']} with labels={run.parameters['labels']}"
            for run in (first, second)
        )
        raise InputError(
            f"these runs have different test beats: {a}, and {b}. "
            "Run both with the same dataset, split, labels and, if the split is random, seed."
        )
