"""Runs on the same beats: their differences, the intervals, and the patients behind them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from components.errors import InputError
from components.evaluation.uncertainty import (
    RESAMPLES,
    Confusions,
    deciding_patient,
    holm,
    paired_difference,
    patient_contributions,
)
from harness.analysis.boards import SHORT_ID, title_of
from harness.analysis.confusions import confusions_of
from harness.analysis.leaderboard import MESSAGE_SEPARATOR
from harness.analysis.methods import Row
from harness.analysis.rendering import ASSISTANCE_NOTE, Footnotes, Scores, method_table, seeds_note
from harness.display.notation import UNDEFINED, figure, heading, mean_and_sd, p_value
from harness.display.tables import Table
from harness.store.run import Run

PATIENTS_SHOWN = 5
BY_CLASS = ("se_S", "se_V")  # the further columns of an ablation table
ONE_PATIENT = "With one patient there is nothing to resample, so there is no interval and no p."


def compare_runs(methods: Sequence[Sequence[Run]], metric: str) -> pd.DataFrame:
    """The first method's scores minus each other's, with each method given as its seeds.

    There is a row per metric that all have and, with over two methods, per `run` after the first.
    `attrs["tables"]` holds the same for people to read.
    """
    rows = [Row.of(seeds) for seeds in methods]
    for row in rows[1:]:
        _require_same_beats(rows[0].runs[0], row.runs[0])
    runs = [run for row in rows for run in row.runs]
    confusions = confusions_of(rows, shared_only=True)
    pairs = [paired_difference(confusions[0], other) for other in confusions[1:]]
    held = [*(pair.index for pair in pairs), *(run.metrics for run in runs)]
    shared = [name for name in pairs[0].index if all(name in names for names in held)]
    if metric not in shared:
        raise InputError(
            f"these runs do not {'both' if len(rows) == 2 else 'all'} have '{metric}'. "
            f"Choose --metric among {', '.join(shared)}."
        )
    pairs = [pair.loc[shared].rename_axis("metric") for pair in pairs]

    names = ["A", "B"] if len(rows) == 2 else [row.name for row in rows]
    unlike = []
    for row, name, other in zip(rows[1:], names[1:], confusions[1:], strict=True):
        unlike += _other_differences(rows[0].runs[0], row.runs[0], names[0], name)
        if decider := deciding_patient(confusions[0], other, metric):
            unlike.append(
                f"patient {decider[0]} decides this result: without them, {names[0]} − {name} in "
                f"{heading(metric)} is {figure(metric, decider[1], signed=True)}."
            )
    if len(rows) == 2:
        table = pairs[0]
        shown = _tables_of_two(rows, confusions, table, metric, unlike)
    else:
        table = pd.concat(pairs, keys=names[1:], names=["run"])
        if "p" in table:
            table["p_uncorrected"] = table["p"]
            table["p"] = (
                table["p"].groupby("metric").transform(lambda p: holm(p.to_numpy(), len(p)))
            )
        shown = [_ablation_table(rows, confusions, table.xs(metric, level=1), metric, unlike)]
    table.attrs["warnings"] = [*(text for row in rows for text in row.caveats), *unlike]
    table.attrs["tables"] = [each.as_plain() for each in shown if len(each.cells)]
    table.attrs["runs"] = [row.name for row in rows]
    table.attrs["simulated"] = any(run.condition.simulated for run in runs)
    return table


def as_csv_rows(table: pd.DataFrame) -> pd.DataFrame:
    """A comparison with the runs' names and caveats in columns, since a file keeps no `attrs`."""
    rows, facts = table.reset_index(), table.attrs
    if "run" not in rows:
        rows.insert(0, "run", facts["runs"][1])
    caveats = MESSAGE_SEPARATOR.join(dict.fromkeys(facts["warnings"]))
    return rows.assign(first_run=facts["runs"][0], simulated=facts["simulated"], caveats=caveats)


def _tables_of_two(
    rows: Sequence[Row],
    confusions: Sequence[Confusions],
    table: pd.DataFrame,
    metric: str,
    caveats: Sequence[str],
) -> list[Table]:
    """Every metric of A and of B, and the patients behind the difference in one."""
    (a, b), footnotes = confusions, Footnotes(rows)
    notes = [_introduction("A", rows[0], footnotes), _introduction("B", rows[1], footnotes)]
    if any(len(row.runs) > 1 for row in rows):
        notes.append(seeds_note(rows))
    if any(row.runs[0].condition.budget for row in rows):
        notes.append(f"Both are scored on the {_beats(a):,} beats whose labels neither was given.")
    notes += [*footnotes.notes, *(f"Caveat: {text}" for text in caveats)]
    notes.append(_how_tested(a, "swaps A and B within patients"))
    spreads = [a.seed_sd(), b.seed_sd()]
    cells = pd.DataFrame(_row(name, row, spreads) for name, row in table.iterrows())
    return [Table(_title(rows), cells, notes), _contributions(a, b, metric)]


def _ablation_table(
    rows: Sequence[Row],
    confusions: Sequence[Confusions],
    differences: pd.DataFrame,
    metric: str,
    caveats: Sequence[str],
) -> Table:
    """A row per method, with one metric and its difference from the first method's."""
    stored = [run.metrics for row in rows for run in row.runs]
    further = [name for name in BY_CLASS if all(name in metrics for metrics in stored)]
    for row, own in zip(rows, confusions, strict=True):  # on the beats that all are scored on
        row.pooled = own.by_repeat().mean().to_dict() | own.seed_sd().add_suffix("_sd").to_dict()
    texts = pd.DataFrame(
        _difference(metric, row, len(rows) - 1) for _, row in differences.iterrows()
    )
    columns: dict[str, Scores | list[str]] = {"Id": [row.runs[0].id[:SHORT_ID] for row in rows]}
    columns[heading(metric)] = Scores(metric, rows)
    for name, column in texts.rename(columns={"A − B": "First − this"}).items():
        columns[name] = ["", *column]
    columns |= {heading(name): Scores(name, rows) for name in further}
    how = f"swaps two runs within patients, after Holm's correction for {len(texts)} comparisons"
    notes = [_how_tested(confusions[0], how)]
    table = method_table(_title(rows), rows, columns, notes, first="Run")
    shared = f"All are scored on the {_beats(confusions[0]):,} beats whose labels none was given."
    table.notes = [shared if note == ASSISTANCE_NOTE else note for note in table.notes]
    table.notes += [f"Caveat: {text}" for text in caveats]
    return table


def _beats(confusions: Confusions) -> int:
    return int(confusions.counts[:, :, :-1].sum() // confusions.counts.shape[1])


def _how_tested(confusions: Confusions, swaps: str) -> str:
    if (patients := len(confusions.patients)) == 1:
        return ONE_PATIENT
    return f"Intervals resample the {patients} patients. p is from a permutation test that {swaps}."


def _introduction(letter: str, row: Row, footnotes: Footnotes) -> str:
    run = row.runs[0]
    which = f"{row.seeds} seeds" if row.seeds > 1 else run.id[:8]
    text = f"{letter}: {footnotes.marked(row)} ({which})"
    if run.condition.rejects:
        text += f", which rejects {run.metrics['rejected']:.1%} of the beats"
    if run.condition.budget:
        text += f", given {run.condition.budget}"
    return text


def _other_differences(first: Run, second: Run, one: str, other: str) -> list[str]:
    """Caveats for all that differs, besides their methods, between two runs of these names."""
    caveats, a, b = [], first.condition, second.condition
    not_alone = "so the difference is not one of methods alone."
    if a.protocol != b.protocol:
        caveats.append(f"{one} is {a.protocol} and {other} is {b.protocol}, {not_alone}")
    elif a.budget != b.budget:
        caveats.append(f"{one} and {other} have different budgets, {not_alone}")
    trained = first.method.trained_on, second.method.trained_on
    if trained[0] != trained[1] and not (first.is_external or second.is_external):
        caveats.append(f"{one} was trained on {trained[0]}, and {other} on {trained[1]}.")
    if a.noise != b.noise:
        caveats.append(f"the noise is {a.noise_text} for {one}, and {b.noise_text} for {other}.")
    if a.rejects or b.rejects:
        caveats.append(
            f"rejected beats are not scored, so {one} and {other} are not judged on the same ones."
        )
    return caveats


def _title(rows: Sequence[Row]) -> str:
    conditions = [row.runs[0].condition for row in rows]
    joint = replace(
        conditions[0],
        protocol=" against ".join(dict.fromkeys(each.protocol for each in conditions)),
        budget=next((each.budget for each in conditions if each.budget), None),
        simulated=any(each.simulated for each in conditions),
    )
    return title_of(joint, rows[0].runs[0].metrics["n_test"])


def _contributions(first: Confusions, second: Confusions, metric: str) -> Table:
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
    return {
        "Metric": heading(name),
        "A": mean_and_sd(name, row["first"], spreads[0][name]),
        "B": mean_and_sd(name, row["second"], spreads[1][name]),
    } | _difference(name, row)


def _difference(name: str, row: pd.Series, tests: int = 1) -> dict[str, str]:
    ends = [figure(name, row.get(end), signed=True) for end in ("low", "high")]
    return {
        "A − B": figure(name, row["difference"], signed=True),
        "95% interval": " to ".join(ends) if "low" in row else UNDEFINED,
        "p": p_value(row.get("p"), max(tests / (RESAMPLES + 1), 0.001)),
    }


def _require_same_beats(first: Run, second: Run) -> None:
    if first.condition.test_beats != second.condition.test_beats:
        a, b = (
            f"{run.metrics['n_test']:,.0f} beats of {run.condition.tested_on} "
            f"with labels={run.condition.labels}"
            for run in (first, second)
        )
        raise InputError(
            f"these runs have different test beats: {a}, and {b}. "
            "Run both with the same dataset, split, labels and, if the split is random, seed."
        )
