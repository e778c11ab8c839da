"""Scores a run's predictions, whether they were made here or elsewhere."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from components.errors import caveat, note, repeat
from components.evaluation import score_curves
from components.evaluation.uncertainty import Confusions
from components.labels import REJECTED, UNSCORED
from components.runtime.sources import digest
from harness.config.settings import Config
from harness.data.records import MISSING
from harness.data.standing import condition_of, raise_caveats_on_what_was_seen
from harness.data.study import Study
from harness.display import charts, curves
from harness.display.tables import to_csv
from harness.identity.condition import Condition
from harness.running.reporting.run_scores import (
    SWING_METRICS,
    Ec57Record,
    ec57_report,
    metrics_of,
    score_tables,
)
from harness.store.run import PATIENTS
from harness.store.tracking import DatasetUse

ANNOTATED = ["symbol", "rhythm"]  # the last columns of predictions.parquet
ANSWER_COLUMNS = ["record", "sample", "detected", "true", *ANNOTATED]
MOST_REJECTED = 0.5  # of a class's beats, before its figures get a caveat
MOST_PATIENT_DIGESTS = 500  # as many as fit in a tag


@dataclass
class Outcome:
    """The predictions, metrics, files and figures that a finished run logs."""

    predictions: pd.DataFrame
    condition: Condition
    datasets: list[DatasetUse]
    assumptions: list[str]
    metrics: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    figures: dict[str, Any] = field(default_factory=dict)  # by file name, less its extension
    curves: dict[str, list[float]] = field(default_factory=dict)  # a value an epoch
    reused_s: float = 0.0  # the time of the fits that it took from the cache
    model: Any = None
    leads: list[str] = field(default_factory=list)  # those that the model needs


def score_answers(
    config: Config,
    study: Study,
    answers: pd.DataFrame,
    withheld: Collection[str] = (),
    given: pd.DataFrame | None = None,
) -> Outcome:
    """Score a table with ANSWER_COLUMNS, `predicted` and `fold`.

    The `withheld` metrics are left out of all that is logged. A column `written` may give, for the
    EC57 report, the beat symbol that was written in place of a class. That report also leaves
    out the beats whose labels were `given`, which are not among the answers.
    """
    repeat(study.messages())
    raise_caveats_on_what_was_seen(config, study)
    first = ["record", "sample", "true", "predicted", "fold"]
    columns = [*first, *answers.columns.drop([*first, *ANNOTATED]), *ANNOTATED]
    predictions = answers.loc[answers["true"] != UNSCORED, columns]
    predictions = predictions.drop(columns="written", errors="ignore")
    names = {record: patient.name for record, patient in study.test_patients.items()}
    confusions = Confusions.of(predictions, study.labels.classes, study.labels.averaged, names)

    def disclosed(table: pd.DataFrame) -> pd.DataFrame:
        ends = ("", "_low", "_high", "_sd", "_swing")
        hidden = [name + end for name in withheld for end in ends]
        return table.drop(columns=hidden, errors="ignore")

    metrics, tags = metrics_of(predictions, confusions), {PATIENTS: _patient_digests(study)}
    _raise_caveats_on_classes(predictions, confusions)
    if "external" not in config.settings:
        del metrics["coverage"]
        if (predictions["detected"] == predictions["sample"]).all() and metrics["qrs_ppv"] == 1:
            del metrics["qrs_se"], metrics["qrs_ppv"]  # no detector was at work
    for metric in SWING_METRICS:
        if metric not in withheld and (swing := confusions.swing(metric)):
            tags[f"{metric}_swing_patient"] = swing[0]
    tables = _tables(study, confusions)
    if "unreadable.csv" in tables:
        references = [study.testing.references[name] for name in confusions.records]
        lost_s = tables["unreadable.csv"].eval("stop_s - start_s").sum()
        metrics["unreadable"] = lost_s / sum(each.length / each.fs for each in references)
    if study.tests_whole_records:
        given = answers[:0] if given is None else given
        found, read = study.testing.found, study.testing.references
        records = {
            name: Ec57Record(read[name].annotations, read[name].fs, found[name].unreadable)
            for name in answers["record"].unique()
        }
        tables["ec57.csv"] = ec57_report(study.labels, records, answers, given)

    condition = condition_of(config, study, rejects=bool(metrics["rejected"]))
    outcome = Outcome(
        predictions, condition, _datasets(config, study), study.assumptions, tags=tags
    )
    outcome.metrics = disclosed(pd.DataFrame([metrics], dtype=float)).iloc[0].dropna().to_dict()
    for name, table in tables.items():
        outcome.files[name] = to_csv(disclosed(table).reset_index()).encode()
    outcome.files["predictions.parquet"] = _parquet(predictions)
    outcome.figures["confusion"] = charts.confusion(tables["confusion.csv"], condition.simulated)
    return outcome


def add_curves(outcome: Outcome, plots: Collection[str]) -> None:
    """Log the points and the picture of each of these plots that is made from class scores."""
    if "roc" in plots:
        table = score_curves.roc(outcome.predictions)
        outcome.files["roc.csv"] = to_csv(table.reset_index()).encode()
        outcome.figures["roc"] = charts.roc({"": table})
    for name in sorted(curves.CHARTS.keys() & plots):
        table = score_curves.POINTS[name](outcome.predictions)
        if len(table):
            outcome.files[f"{name}.csv"] = to_csv(table).encode()
            outcome.figures[name] = curves.CHARTS[name](table, outcome.condition.simulated)
        else:
            note(f"plots=[{name}] draws nothing. {score_curves.NEEDS[name]}")


def _patient_digests(study: Study) -> str:
    """Short digests of the test records, by which runs on overlapping test sets find each other."""
    signals = {patient.signal[:10] for patient in study.test_patients.values()}
    return " ".join(sorted(signals)[:MOST_PATIENT_DIGESTS])


def _raise_caveats_on_classes(predictions: pd.DataFrame, confusions: Confusions) -> None:
    beats = confusions.counts.sum(axis=(0, 1, 3))[:-1]
    sizes = dict(zip(confusions.classes, beats, strict=True))
    present = [name for name in confusions.averaged if sizes[name]]
    if len(present) == 1:
        caveat(
            f"the test beats are all of class {present[0]}, so +P, κ and the averages over classes "
            "say nothing of how well the classes are told apart. Test on more records."
        )
    is_rejected = predictions["predicted"] == REJECTED
    for name, share in is_rejected.groupby(predictions["true"]).mean().items():
        if share > MOST_REJECTED and name in confusions.averaged:
            caveat(f"{share:.0%} of the {name} beats are rejected, and no figure counts them.")


def _tables(study: Study, confusions: Confusions) -> dict[str, pd.DataFrame]:
    """The run's CSV files other than the EC57 report, by name."""
    patients = pd.DataFrame(map(asdict, study.test_patients.values()), list(study.test_patients))
    tables = score_tables(confusions) | {
        "patients.csv": patients.rename(columns={"name": "patient"}).rename_axis("record"),
        "leads.csv": _leads(study),
    }
    if len(stretches := _unreadable(study, confusions.records)):
        tables["unreadable.csv"] = stretches
    return tables


def _datasets(config: Config, study: Study) -> list[DatasetUse]:
    roles = {"dataset": "train" if study.is_crossed else "train and test", "test_dataset": "test"}
    roles |= {"extra_dataset": "train", "unlabelled": "unlabelled"}
    uses = []
    for records, names in study.names.items():
        name, dataset = config.options[records.group], records.dataset
        if config[records.group].get("path") and not config[records.group].get("url"):
            name += f" {records.catalogue.title}"
        if dataset.simulated:
            name += " (simulated)"
        checksum = digest([records.checksums[record] for record in names])
        source = config[records.group].get("url") or str(dataset.folder)
        uses.append(DatasetUse(name, checksum, source, roles[records.group]))
    return uses


def _leads(study: Study) -> pd.DataFrame:
    rows = [
        {"record": name, "of": records.group}
        | dict(zip("AB", records.references[name].lead_names, strict=False))
        for records, names in study.names.items()
        for name in names
    ]
    return pd.DataFrame(rows).set_index("record")


def _unreadable(study: Study, names: list[str]) -> pd.DataFrame:
    records = study.testing
    if not (names := [name for name in names if len(records.found[name].unreadable)]):
        return pd.DataFrame()
    tables = [records.found[name].stretches(records.references[name].fs) for name in names]
    return pd.concat(tables, keys=names, names=["record"]).droplevel(1)


def _parquet(predictions: pd.DataFrame) -> bytes:
    detected = predictions["detected"].astype("Int64").mask(predictions["detected"] == MISSING)
    texts = list(predictions.select_dtypes(exclude="number"))  # numbers seldom repeat
    table = predictions.assign(detected=detected)
    return bytes(table.to_parquet(index=False, compression="zstd", use_dictionary=texts))
