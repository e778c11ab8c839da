"""Stored runs as confusion matrices by patient."""

from collections.abc import Sequence
from dataclasses import replace

from components.datasets.catalogue import Catalogue, first_of_group
from components.evaluation.uncertainty import Tally
from harness.store import results
from harness.store.location import Store
from harness.store.results import StoredRun


def tallies(store: Store, runs: Sequence[StoredRun]) -> list[Tally]:
    """Of runs on the same beats. Records that any of them took for one person are one in all."""
    classes, averaged = runs[0].tags["classes"].split(), averaged_classes(store, runs[0])
    counted = [Tally.of(results.predictions(store, run), classes, averaged) for run in runs]
    known = [_patients(store, run, counted[0].records) for run in runs]
    people: dict[tuple[int, str], list[str]] = {}
    for number, patients in enumerate(known):
        for record, patient in patients.items():
            people.setdefault((number, patient), []).append(record)
    names = min(known, key=lambda patients: len(set(patients.values())))
    patient_of = {record: names[first] for record, first in first_of_group(people.values()).items()}
    return [replace(tally, patient_of=patient_of) for tally in counted]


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


def of_methods(store: Store, methods: Sequence[Sequence[StoredRun]]) -> list[Tally]:
    """A tally for each method, from its seeds. All are on the same beats."""
    each = iter(tallies(store, [run for seeds in methods for run in seeds]))
    return [Tally.of_seeds([next(each) for _ in seeds]) for seeds in methods]
