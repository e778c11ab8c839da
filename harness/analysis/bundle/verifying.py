"""Computes a bundle's figures again from its predictions. None of its code is run."""

import io
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from components.errors import InputError
from components.evaluation.uncertainty import Confusions
from components.runtime.progress import track
from harness.analysis.bundle.databases import Database, public_databases
from harness.analysis.bundle.documents import documents
from harness.analysis.confusions import patients_of
from harness.display.tables import to_csv
from harness.identity.finding import FAIL, PASS, SKIPPED, Finding
from harness.identity.names import counted
from harness.running.provenance import code_version
from harness.running.reporting.run_scores import metrics_of, score_tables
from harness.store.bundles.bundle_file import Bundle, BundledRun

TOLERANCE = 1e-9
# The metrics that say how a run was made. They are not functions of its predictions.
NOT_OF_PREDICTIONS = re.compile(r".*_s|n_(?!test).*|cv_.*|unreadable")
# The metrics that resample patients. Releases before 1.2.0 did so in another way.
OF_RESAMPLING = re.compile(r".*_(low|high|swing)")
DECIMAL = re.compile(r"\d+\.\d+")
MOST_NAMED = 5


def verify(bundle: Bundle) -> list[Finding]:
    """A finding on the bundle's files, on its runs' figures and labels, and on its tables."""
    databases = public_databases(bundle.runs)
    altered = [f"{name} is not as bundle.json lists it" for name in bundle.altered]
    findings = [_finding("files", altered, "Every file matches its SHA-256.")]
    runs = counted(len(bundle.runs), "run")
    wrong = wrong_figures(bundle.runs)
    findings.append(_finding("figures", wrong, f"The predictions give the scores of {runs}."))
    if any("legacy" in run.tags for run in bundle.runs):
        text = "The stored intervals of runs from before release 1.2.0 cannot be computed again."
        findings.append(Finding("figures", SKIPPED, text))
    wrong = _guarded(_wrong_documents(bundle))
    findings.append(_finding("tables", wrong, "The tables and methods.md follow from the runs."))
    return [*findings, *_check_labels(bundle.runs, databases)]


def wrong_figures(runs: Sequence[BundledRun]) -> list[str]:
    """A sentence on each stored score of these runs that their predictions do not give."""
    return _faults_of(runs, _wrong_figures)


def _check_labels(runs: Sequence[BundledRun], databases: dict[str, Database]) -> Iterator[Finding]:
    """Hold the runs' labels and EC57 tables against the public databases, or say why not."""
    if public := [run for run in runs if run.id in databases]:
        wrong = _faults_of(public, lambda run: databases[run.id].wrong_labels(run))
        names = " and ".join(sorted({own.name for own in databases.values()}))
        text = f"The reference labels of {counted(len(public), 'run')} are those of {names}."
        yield _finding("labels", wrong, text)
    if own := sorted({run.condition.tested_on for run in runs if run.id not in databases}):
        text = (
            f"The labels of {'; '.join(own)} could not be checked, because those records are "
            "simulated or are the authors' own."
        )
        yield Finding("labels", SKIPPED, text)

    tables, with_table = {}, [run for run in runs if "ec57.csv" in run.files]
    for run in with_table:
        if run.id in databases and not wrong:
            tables[run.id] = databases[run.id].ec57(run)
    if computed := [run for run in with_table if tables.get(run.id) is not None]:
        wrong = _faults_of(computed, lambda run: _wrong_table(run, "ec57.csv", tables[run.id]))
        yield _finding("ec57", wrong, f"The EC57 tables of {counted(len(computed), 'run')} hold.")
    if others := len(with_table) - len(computed):
        text = (
            f"The EC57 tables of {counted(others, 'run')} could not be computed again. That needs "
            "a public database, reference labels that agree with it, and a prediction made here "
            "for each of its beats."
        )
        yield Finding("ec57", SKIPPED, text)


def _wrong_figures(run: BundledRun) -> Iterator[str]:
    predictions, condition = run.predictions(), run.condition
    people = {record: patient.name for record, patient in patients_of(run, predictions).items()}
    confusions = Confusions.of(predictions, condition.classes, condition.averaged, people)
    computed = metrics_of(predictions, confusions)
    for name, stored in run.metrics.items():
        is_old = "legacy" in run.tags and OF_RESAMPLING.fullmatch(name)
        if is_old or (name not in computed and NOT_OF_PREDICTIONS.fullmatch(name)):
            continue
        if not abs(stored - (found := computed.get(name, np.nan))) <= TOLERANCE:
            yield f"{name} is {stored:.9g}, but its predictions give {found:.9g}"
    for name, table in score_tables(confusions).items():
        yield from _wrong_table(run, name, table)


def _wrong_table(run: BundledRun, name: str, table: pd.DataFrame) -> Iterator[str]:
    held, computed = run.artifact(name).decode(), to_csv(table.reset_index())
    # Release 1.0.0 left some cells empty that have a value today.
    if column := _differing_column(held, computed, may_lack_values="legacy" in run.tags):
        yield f"{name} differs from its predictions in the column {column}"


def _wrong_documents(bundle: Bundle) -> Iterator[str]:
    """The derived files that differ. Another version may use other words, but no other figure."""
    is_same_version = bundle.made_with == code_version()
    for name, text in documents(bundle)[0].items():
        held = bundle.files.get(name, b"").decode()
        if name.endswith(".csv"):
            if column := _differing_column(held, text, with_text=is_same_version):
                yield f"{name} differs from the runs in the column {column}"
        elif DECIMAL.findall(held) != DECIMAL.findall(text) or (is_same_version and held != text):
            yield f"{name} differs from what the runs give"


def _differing_column(
    held: str, computed: str, with_text: bool = True, may_lack_values: bool = False
) -> str | None:
    """The first column of a held CSV file that the computed one lacks, or has other values in."""
    theirs, ours = (pd.read_csv(io.StringIO(text)) for text in (held, computed))
    for name in theirs:
        if name not in ours or len(theirs) != len(ours):
            return str(name)
        if theirs[name].dtype.kind in "fi" and ours[name].dtype.kind in "fi":
            agrees = np.isclose(theirs[name], ours[name], 0, TOLERANCE, equal_nan=True)
            if may_lack_values:
                agrees |= theirs[name].isna().to_numpy()
            if not agrees.all():
                return str(name)
        elif (with_text or name in ("name", "run_id")) and not theirs[name].equals(ours[name]):
            return str(name)
    return None


def _faults_of(runs: Sequence[BundledRun], check: Callable[..., Iterator[str]]) -> list[str]:
    return [
        f"run {run.id[:8]} ({run.method.name}): {fault}"
        for run in track(runs, "verifying")
        for fault in _guarded(check(run))
    ]


def _guarded(faults: Iterator[str]) -> list[str]:
    """The faults that a check finds. A file that it cannot make sense of is a fault too."""
    try:
        return list(faults)
    except (InputError, ValueError, LookupError, TypeError, OSError) as error:
        return [f"its files cannot be read ({error})"]


def _finding(check: str, faults: Sequence[str], if_none: str) -> Finding:
    if not faults:
        return Finding(check, PASS, if_none)
    more = f"; and {len(faults) - MOST_NAMED} more" if len(faults) > MOST_NAMED else ""
    return Finding(check, FAIL, f"{'; '.join(faults[:MOST_NAMED])}{more}.")
