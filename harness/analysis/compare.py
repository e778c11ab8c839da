"""Two runs on the same beats: the difference, its interval, and the patients behind it."""

from collections.abc import Sequence

import pandas as pd

from components.errors import InputError
from components.evaluation.uncertainty import (
    Tally,
    deciding_patient,
    paired_difference,
    patient_contributions,
)
from harness.analysis.boards import OF_SEEDS, Board
from harness.analysis.context import trained_on
from harness.analysis.footnotes import Footnotes
from harness.analysis.leaderboard import frame
from harness.analysis.tallies import of_methods
from harness.display.notation import UNDEFINED, figure, heading, mean_and_sd, p_value
from harness.display.tables import Table
from harness.store.location import Store
from harness.store.results import StoredRun

PATIENTS_SHOWN = 5


def compare_runs(
    store: Store, firsts: Sequence[StoredRun], seconds: Sequence[StoredRun], metric: str
) -> pd.DataFrame:
    """A row per metric that both methods have, each given as its seeds.

    `attrs["tables"]` holds the same for people to read.
    """
    first, second, runs = firsts[0], seconds[0], [*firsts, *seconds]
    _require_same_beats(first, second)
    a, b = of_methods(store, [firsts, seconds], shared_only=True)
    table = paired_difference(a, b)
    table = table[[all(name in run.metrics for run in runs) for name in table.index]]
    if metric not in table.index:
        raise InputError(
            f"these runs do not both have '{metric}'. "
            f"Choose --metric among {', '.join(table.index)}."
        )

    footnotes, unlike = Footnotes(), _unlike(first, second)
    if decider := deciding_patient(a, b, metric):
        unlike.append(
            f"patient {decider[0]} decides this result: without them, A − B in {heading(metric)} "
            f"is {figure(metric, decider[1], signed=True)}."
        )
    notes = [_introduction("A", firsts, footnotes), _introduction("B", seconds, footnotes)]
    notes += [OF_SEEDS] * (len(runs) > 2)
    if first.budget or second.budget:
        shared = a.counts[:, :, :-1].sum() // a.counts.shape[1]
        notes.append(f"Both are scored on the {shared:,} beats whose labels neither was given.")
    notes += [*footnotes.notes, *(f"Warning: {doubt}" for doubt in unlike)]
    notes.append(
        f"Intervals resample the {len(a.patients)} patients. p is from a permutation test that "
        "swaps A and B within patients."
        if len(a.patients) > 1
        else "With one patient there is nothing to resample, so there is no interval and no p."
    )
    spreads = [a.seed_sd(), b.seed_sd()]
    cells = pd.DataFrame(_row(name, row, spreads) for name, row in table.iterrows())
    shown = [Table(_title(store, first, second), cells, notes), _contributions(a, b, metric)]
    table = table.rename_axis("metric")
    table.attrs["warnings"] = [*(doubt for run in runs for doubt in run.warnings), *unlike]
    table.attrs["tables"] = [each.as_plain() for each in shown if len(each.cells)]
    return table


def _introduction(letter: str, seeds: Sequence[StoredRun], footnotes: Footnotes) -> str:
    rejected = seeds[0].metrics["rejected"]
    remark = f", which rejects {rejected:.1%} of the beats" if rejected else ""
    remark += f", given {seeds[0].budget}" * bool(seeds[0].budget)
    which = f"{len(seeds)} seeds" if seeds[1:] else seeds[0].id[:8]
    return f"{letter}: {footnotes.marked(seeds)} ({which}){remark}"


def _unlike(first: StoredRun, second: StoredRun) -> list[str]:
    """What else than their methods the difference may be due to."""
    doubts = []
    if (a := first.tags["protocol"]) != (b := second.tags["protocol"]):
        doubts.append(f"A is {a} and B is {b}, so the difference is not one of methods alone.")
    elif first.budget != second.budget:
        doubts.append("A and B have other budgets, so the difference is not one of methods alone.")
    if (a := trained_on(first)) != (b := trained_on(second)) and "unknown" not in (a, b):
        doubts.append(f"A was trained on {a}, and B on {b}.")
    if (a := first.test[1]) != (b := second.test[1]):
        doubts.append(f"the noise is {a} for A, and {b} for B.")
    if first.metrics["rejected"] or second.metrics["rejected"]:
        doubts.append("rejected beats are not scored, so A and B are not judged on the same ones.")
    return doubts


def _title(store: Store, first: StoredRun, second: StoredRun) -> str:
    rows = frame([first]).assign(
        simulated="true" in (first.tags["simulated"], second.tags["simulated"])
    )
    protocols = dict.fromkeys(run.tags["protocol"] for run in (first, second))
    budget = " and ".join(dict.fromkeys(filter(None, [first.budget, second.budget])))
    return Board(rows.assign(protocol=" against ".join(protocols), budget=budget), store).title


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


def _row(name: str, row: pd.Series, spreads: Sequence[pd.Series]) -> dict[str, str]:
    ends = [figure(name, row.get(end), signed=True) for end in ("low", "high")]
    return {
        "Metric": heading(name),
        "A": mean_and_sd(name, row["first"], spreads[0][name]),
        "B": mean_and_sd(name, row["second"], spreads[1][name]),
        "A − B": figure(name, row["difference"], signed=True),
        "95% interval": " to ".join(ends) if "low" in row else UNDEFINED,
        "p": p_value(row.get("p")),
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
