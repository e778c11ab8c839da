"""Each patient's confusion matrix, for methods that were tested on the same beats."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from components.errors import InputError
from components.evaluation.uncertainty import Confusions
from harness.analysis.methods import Row, grouped
from harness.identity.patient import Patient, same_people
from harness.store import legacy
from harness.store.run import Run


def confusions_of(rows: Sequence[Row], shared_only: bool = False) -> list[Confusions]:
    """The results of each method, over its seeds and over the test sets that all of them have.

    A beat that is in several test sets counts once. Records that any run took for one person's
    are so in all. `shared_only` leaves out the beats whose labels any of the runs was given.
    """
    runs = [run for row in rows for run in row.runs]
    test_sets = list(dict.fromkeys(run.condition.test_beats for run in rows[0].runs))
    given = [_given(run) for run in runs if shared_only and run.condition.budget]
    owners: list[dict[str, Patient]] = []
    counted = [
        [_count(seed, test_sets, given, owners) for seed in grouped(row.runs, lambda run: run.seed)]
        for row in rows
    ]
    records = sorted({name for seeds in counted for own in seeds for name in own.records})
    patient_of = _patient_names(owners)
    return [
        replace(Confusions.of_seeds([own.over(records) for own in seeds]), patient_of=patient_of)
        for seeds in counted
    ]


def _count(
    runs: Sequence[Run],
    test_sets: Sequence[str],
    given: Sequence[pd.MultiIndex],
    owners: list[dict[str, Patient]],
) -> Confusions:
    """The results of one seed on all the test sets. Each run's patients are added to `owners`."""
    parts, earlier = [], list[pd.MultiIndex]()
    for run in sorted(runs, key=lambda run: test_sets.index(run.condition.test_beats)):
        predictions = run.predictions()
        patients = patients_of(run, predictions)
        predictions = _without(predictions, given)
        if len(runs) > 1:
            signals = predictions["record"].map({n: own.signal for n, own in patients.items()})
            beats = pd.MultiIndex.from_arrays([signals, predictions["sample"]])
            if earlier:
                predictions = predictions[~beats.isin(earlier[0].append(earlier[1:]))]
            earlier.append(beats)
        own = Confusions.of(predictions, run.condition.classes, run.condition.averaged)
        prefix = f"{test_sets.index(run.condition.test_beats):03}/"
        parts.append(replace(own, records=[prefix + record for record in own.records]))
        owners.append({prefix + record: patient for record, patient in patients.items()})
    return Confusions.of_test_sets(parts)


def patients_of(run: Run, predictions: pd.DataFrame) -> dict[str, Patient]:
    """The patient of each of a run's test records."""
    if "legacy" in run.tags:
        return legacy.patients(run, predictions)
    table = run.table("patients.csv", text_columns=4)
    return {record: Patient(*fields) for record, *fields in table.itertuples()}


def _patient_names(owners: Sequence[dict[str, Patient]]) -> dict[str, str]:
    """A name for each record's person, taken from the run that sees the fewest people."""
    firsts = same_people(pair for patients in owners for pair in patients.items())
    names: dict[str, str] = {}
    for patients in sorted(owners, key=lambda own: len({each.name for each in own.values()})):
        for record, patient in patients.items():
            if firsts[record] not in names:
                is_taken = patient.name in names.values()  # by someone of another test set
                names[firsts[record]] = record if is_taken else patient.name
    return {record: names[first] for record, first in firsts.items()}


def _given(run: Run) -> pd.MultiIndex:
    """The record and the sample of each beat whose label an expert gave."""
    asked = run.table("asked.csv").dropna(subset="answer")
    return pd.MultiIndex.from_arrays([asked.index, asked["sample"]])


def _without(predictions: pd.DataFrame, given: Sequence[pd.MultiIndex]) -> pd.DataFrame:
    for beats in given:
        own = pd.MultiIndex.from_frame(predictions[["record", "sample"]])
        predictions = predictions[~own.isin(beats)]
    if predictions.empty:
        raise InputError("every beat was given to one of these runs. Compare smaller budgets.")
    return predictions
