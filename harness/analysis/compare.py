"""Two runs on the same beats: the difference, its interval, and the patients behind it."""

import pandas as pd

from components.errors import InputError
from components.evaluation.uncertainty import Tally, paired_difference, patient_contributions
from harness.analysis.boards import Board
from harness.analysis.context import trained_on
from harness.analysis.footnotes import Footnotes
from harness.analysis.leaderboard import frame
from harness.analysis.tallies import tallies
from harness.display.notation import UNDEFINED, figure, heading
from harness.display.tables import Table
from harness.store.location import Store
from harness.store.results import StoredRun

PATIENTS_SHOWN = 5


def compare_runs(store: Store, first: StoredRun, second: StoredRun, metric: str) -> pd.DataFrame:
    """A row per metric that both runs have. `attrs["tables"]` holds the same for people to read."""
    _require_same_beats(first, second)
    a, b = tallies(store, [first, second])
    table = paired_difference(a, b)
    table = table[[name in first.metrics and name in second.metrics for name in table.index]]
    if metric not in table.index:
        raise InputError(
            f"these runs do not both have '{metric}'. "
            f"Choose --metric among {', '.join(table.index)}."
        )

    footnotes, unlike = Footnotes(), _unlike(first, second)
    notes = [_introduction("A", first, footnotes), _introduction("B", second, footnotes)]
    notes += [*footnotes.notes, *(f"Warning: {doubt}" for doubt in unlike)]
    notes.append(
        f"Intervals resample the {len(a.patients)} patients. p is from a permutation test that "
        "swaps A and B within patients."
        if len(a.patients) > 1
        else "With one patient there is nothing to resample, so there is no interval and no p."
    )
    cells = pd.DataFrame(_row(name, row) for name, row in table.iterrows())
    shown = [Table(_title(first, second), cells, notes), _contributions(a, b, metric)]
    table = table.rename_axis("metric")
    table.attrs["warnings"] = [*first.warnings, *second.warnings, *unlike]
    table.attrs["tables"] = [each.as_plain() for each in shown if len(each.cells)]
    return table


def _introduction(letter: str, run: StoredRun, footnotes: Footnotes) -> str:
    rejected = run.metrics["rejected"]
    remark = f", which rejects {rejected:.1%} of the beats" if rejected else ""
    return f"{letter}: {footnotes.marked(run)} ({run.id[:8]}){remark}"


def _unlike(first: StoredRun, second: StoredRun) -> list[str]:
    """What else than their methods the difference may be due to."""
    doubts = []
    if (a := first.tags["protocol"]) != (b := second.tags["protocol"]):
        doubts.append(f"A is {a} and B is {b}, so the difference is not one of methods alone.")
    if (a := trained_on(first)) != (b := trained_on(second)) and "unknown" not in (a, b):
        doubts.append(f"A was trained on {a}, and B on {b}.")
    if first.metrics["rejected"] or second.metrics["rejected"]:
        doubts.append("rejected beats are not scored, so A and B are not judged on the same ones.")
    return doubts


def _title(first: StoredRun, second: StoredRun) -> str:
    rows = frame([first]).assign(
        simulated="true" in (first.tags["simulated"], second.tags["simulated"])
    )
    protocols = dict.fromkeys(run.tags["protocol"] for run in (first, second))
    return Board(rows.assign(protocol=" against ".join(protocols))).title


def _contributions(first: Tally, second: Tally, metric: str) -> Table:
    shares = patient_contributions(first, second, metric).dropna()
    shares = shares[shares.abs().nlargest(PATIENTS_SHOWN).index]
    shares = shares[shares.abs() > 1e-12]
    cells = {
        "Patient": list(shares.index),
        f"Share of A − B in {heading(metric)}": [figure(metric, share, True) for share in shares],
        "Errors of A": [f"{count:,}" for count in first.errors_by_patient()[shares.index]],
        "Errors of B": [f"{count:,}" for count in second.errors_by_patient()[shares.index]],
    }
    return Table("The patients that account for most of it", pd.DataFrame(cells))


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
