"""Stored runs as confusion matrices by patient."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from components.datasets.catalogue import Catalogue, first_of_group
from components.errors import InputError
from components.evaluation.uncertainty import Tally
from harness.store import results
from harness.store.location import Store
from harness.store.results import StoredRun


def tallies(store: Store, runs: Sequence[StoredRun], shared_only: bool = False) -> list[Tally]:
    """Of runs on the same beats. Records that any of them took for one person are one in all.

    `shared_only` leaves out of all the beats whose labels any of them was given.
    """
    classes, averaged = runs[0].tags["classes"].split(), averaged_classes(store, runs[0])
    given = [_given(store, run) for run in runs if run.budget and shared_only]
    tables = (_without(results.predictions(store, run), given) for run in runs)
    counted = [Tally.of(table, classes, averaged) for table in tables]
    records = sorted({record for tally in counted for record in tally.records})
    counted = [tally.over(records) for tally in counted]
    known = [_patients(store, run, counted[0].records) for run in runs]
    people: dict[tuple[int, str], list[str]] = {}
    for number, patients in enumerate(known):
        for record, patient in patients.items():
            people.setdefault((number, patient), []).append(record)
    names = min(known, key=lambda patients: len(set(patients.values())))
    patient_of = {record: names[first] for record, first in first_of_group(people.values()).items()}
    return [replace(tally, patient_of=patient_of) for tally in counted]


def _given(store: Store, run: StoredRun) -> pd.MultiIndex:
    asked = results.table(store, run, "asked.csv").dropna(subset="answer")
    return pd.MultiIndex.from_arrays([asked.index, asked["sample"]])


def _without(predictions: pd.DataFrame, given: Sequence[pd.MultiIndex]) -> pd.DataFrame:
    for beats in given:
        own = pd.MultiIndex.from_frame(predictions[["record", "sample"]])
        predictions = predictions[~own.isin(beats)]
    if predictions.empty:
        raise InputError("every beat was given to one of these runs. Compare smaller budgets.")
    return predictions


def averaged_classes(store: Store, run: StoredRun) -> list[str]:
    unaveraged = results.config(store, run)["labels"].get("unaveraged") or ()
    left_out = unaveraged.split() if isinstance(unaveraged, str) else list(map(str, unaveraged))
    return [name for name in run.tags["classes"].split() if name not in left_out]


def _patients(store: Store, run: StoredRun, records: list[str]) -> dict[str, str]:
    if "tested_on" in run.tags:
        return results.table(store, run, "patients.csv", as_text=True)["patient"].to_dict()
    config = results.config(store, run)  # release 1.0.0 kept only the setting
    groups = (config["test_dataset"] or config["dataset"]).get("same_patient") or ()
    catalogue = Catalogue("", records, same_patient=groups)
    return {record: catalogue.patient(record) for record in records}


def of_methods(
    store: Store, methods: Sequence[Sequence[StoredRun]], shared_only: bool = False
) -> list[Tally]:
    """A tally for each method, from its seeds. All are on the same beats."""
    each = iter(tallies(store, [run for seeds in methods for run in seeds], shared_only))
    return [Tally.of_seeds([next(each) for _ in seeds]) for seeds in methods]
