"""Two runs on the same beats: the difference, its interval, and the records behind it."""

import pandas as pd

from components.errors import InputError
from components.evaluation.uncertainty import Tally, paired_difference, record_contributions
from harness.analysis.boards import Board
from harness.analysis.leaderboard import frame
from harness.display.notation import UNDEFINED, figure, heading
from harness.display.tables import Table
from harness.store import results
from harness.store.location import Store
from harness.store.results import StoredRun

RECORDS_SHOWN = 5


def compare_runs(store: Store, first: StoredRun, second: StoredRun, metric: str) -> pd.DataFrame:
    """A row per metric that both runs have. `attrs["tables"]` holds the same for people to read."""
    _require_same_beats(first, second)
    tallies = [_tally(store, run) for run in (first, second)]
    table = paired_difference(*tallies)
    table = table[[name in first.metrics and name in second.metrics for name in table.index]]
    if metric not in table.index:
        raise InputError(
            f"these runs do not both have '{metric}'. "
            f"Choose --metric among {', '.join(table.index)}."
        )

    notes = [_introduction("A", first), _introduction("B", second)]
    notes.append(
        f"Intervals resample the {len(tallies[0].records)} records. p is from a permutation test "
        "that swaps A and B within records."
    )
    cells = pd.DataFrame(_row(name, row) for name, row in table.iterrows())
    shown = [
        Table(Board(frame([first])).title, cells, notes),
        _contributions(tallies[0], tallies[1], metric),
    ]
    table = table.rename_axis("metric")
    table.attrs["tables"] = [each.as_plain() for each in shown if len(each.cells)]
    return table


def _introduction(letter: str, run: StoredRun) -> str:
    rejected = run.metrics["rejected"]
    remark = f", which rejects {rejected:.1%} of the beats" if rejected else ""
    return f"{letter}: {run.name} ({run.id[:8]}){remark}"


def _contributions(first: Tally, second: Tally, metric: str) -> Table:
    shares = record_contributions(first, second, metric).dropna()
    shares = shares[shares.abs().nlargest(RECORDS_SHOWN).index]
    shares = shares[shares.abs() > 1e-12]
    cells = {
        "Record": list(shares.index),
        f"Share of A − B in {heading(metric)}": [figure(metric, share, True) for share in shares],
        "Errors of A": [f"{count:,}" for count in first.errors_by_record()[shares.index]],
        "Errors of B": [f"{count:,}" for count in second.errors_by_record()[shares.index]],
    }
    return Table("The records that account for most of it", pd.DataFrame(cells))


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
