"""Audits the runs of a request, and stores the findings with them."""

import json
from collections.abc import Callable
from dataclasses import asdict

import numpy as np
import pandas as pd

from components.errors import StorageError
from components.runtime.progress import collected_messages, listener, track
from components.splits import INTRA_PATIENT
from harness.config.options import Options
from harness.config.request import Request
from harness.config.settings import Config
from harness.data.record_features import RecordFeatures
from harness.data.study import Study
from harness.identity.condition import TRANSDUCTIVE
from harness.identity.finding import FAIL, PASS, SKIPPED, Finding, findings_table
from harness.running.audit.delay import check_real_time, features_of
from harness.running.audit.shuffling import check_labels
from harness.running.isolation import Isolation, fullest_fold
from harness.running.runner import FoldResult, run_fold
from harness.running.sweeping import run_all
from harness.store.run import AUDIT, CONDITION, Run
from harness.store.tracking import add_tags

RECORDS_TRIED = 3  # whose features are computed again, whole and cut short


def audit_all(request: Request, options: Options) -> pd.DataFrame:
    """A row for each check of each run. `attrs["tables"]` has them as a command shows them."""
    batch = run_all(request, options)
    listener().conclude([], batch.setbacks(), batch.error())
    rows, tables = [], []
    for run in batch.runs:
        config = batch.configs[run.id]
        with collected_messages():  # those of the method are stored with its run already
            findings = _audit(config, run)
        _store(run, findings)
        title = ", ".join([f"Audit of {config.title}", *run.condition.remarks])
        cells, shown = findings_table(title, findings)
        tables.append(shown.as_plain())
        rows.append(
            cells.assign(name=run.method.name, run_id=run.id, simulated=run.condition.simulated)
        )
    table = pd.concat(rows, ignore_index=True)
    table.attrs["tables"] = tables
    return table


def _audit(config: Config, run: Run) -> list[Finding]:
    """Make the run's fullest fold again, and put each check to it."""
    study = Study.of(config)
    table, number = study.features(config)[0], fullest_fold(study)
    result = run_fold(config, study, table.copy(), number, {}, keeps_a_copy=True)
    names = pd.unique(result.data.test_records).tolist()
    names = names[:: max(len(names) // RECORDS_TRIED, 1)][:RECORDS_TRIED]
    kept = {name: RecordFeatures(study.testing, config).table(name) for name in names}
    isolation = Isolation.of(study, number, result.unasked, result.data, result.answers)
    checks: dict[str, Callable[[], Finding]] = {
        "labels": lambda: check_labels(config, study, table, study.folds[number]),
        "other_patients": lambda: _check_other_patients(isolation, study, run),
        "real_time": lambda: check_real_time(config, study.testing, kept, result.unasked),
        "repeatable": lambda: _check_repeatable(config, study, run, result, kept),
    }
    findings = []
    for name in track(list(checks), "auditing"):
        try:
            findings.append(checks[name]())
        except StorageError:
            raise
        except Exception as error:  # a user's method may raise anything on such unusual input
            text = f"The method failed on this check's input ({type(error).__name__}: {error})."
            findings.append(Finding(name, SKIPPED, text))
    return findings


def _check_other_patients(isolation: Isolation, study: Study, run: Run) -> Finding:
    check, patients = "other_patients", list(isolation.rows)
    if study.unlabelled_is_test:
        return Finding(check, FAIL, "Its fit sees all test patients, as unlabelled=test declares.")
    if len(patients) < 2:
        return Finding(check, SKIPPED, "No fold tests more than one patient.")
    if dependence := isolation.dependence(patients):
        is_news = run.condition.protocol not in (INTRA_PATIENT, TRANSDUCTIVE)
        return Finding(check, FAIL, f"The method is transductive: {dependence}", is_news)
    return Finding(
        check, PASS, f"None of the {len(patients)} test patients' answers depend on the others."
    )


def _check_repeatable(
    config: Config, study: Study, run: Run, again: FoldResult, kept: dict[str, pd.DataFrame]
) -> Finding:
    """Hold a second fit's answers against the stored ones, and fresh features against the cache."""
    check, records, advice = "repeatable", study.testing, "Seed all that it draws at random."
    for name, table in kept.items():
        fresh = features_of(config, records.signals(name), records.found[name])
        if not np.allclose(fresh, table):
            text = f"The features of record {name} change when they are computed again. {advice}"
            return Finding(check, FAIL, text, is_caveat=True)
    place = ["record", "sample", "true", "fold"]
    both = run.predictions().merge(again.rows, on=place, suffixes=("", "_again"))
    if changed := (both["predicted"] != both["predicted_again"]).sum():
        text = f"{changed:,} of {len(both):,} answers change when it is run again with its seed."
        return Finding(check, FAIL, f"{text} {advice}", is_caveat=True)
    return Finding(
        check, PASS, f"A second fit with the same seed repeats all {len(both):,} answers."
    )


def _store(run: Run, findings: list[Finding]) -> None:
    """Keep the findings with the run, and correct its protocol if they show that it is wrong."""
    tags = {AUDIT: json.dumps([asdict(each) for each in findings])}
    tags |= {f"audit.{each.check}": each.result for each in findings}
    if tags["audit.other_patients"] == FAIL:
        condition = run.condition.under(TRANSDUCTIVE)
        tags |= {CONDITION: condition.as_json(), "protocol": condition.protocol}
    add_tags(run.store, run.id, tags)
