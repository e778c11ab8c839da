"""Scores a run's predictions, whether they were made here or elsewhere."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from components.datasets.formats.annotations import Annotations
from components.errors import caveat, note, repeat
from components.evaluation import ec57, score_curves
from components.evaluation.uncertainty import Confusions
from components.labels import NO_BEAT, REJECTED, UNSCORED
from components.runtime.sources import digest
from harness.config.settings import Config
from harness.data.records import MISSING
from harness.data.standing import condition_of, raise_caveats_on_what_was_seen
from harness.data.study import Study
from harness.display import charts, curves
from harness.display.tables import to_csv
from harness.identity.condition import Condition
from harness.store.run import PATIENTS
from harness.store.tracking import DatasetUse

ANNOTATED = ["symbol", "rhythm"]  # the last columns of predictions.parquet
ANSWER_COLUMNS = ["record", "sample", "detected", "true", *ANNOTATED]
SWING_METRICS = ("jk", "bcr")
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
        tables["ec57.csv"] = _ec57(study, answers, given, by_fold=confusions.counts.shape[1] > 1)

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


def metrics_of(predictions: pd.DataFrame, confusions: Confusions) -> dict[str, float]:
    """Every metric that follows from a run's predictions, as made or as read from their file.

    A run stores these, less those that are withheld or that say nothing of it.
    """
    is_beat = predictions["true"] != NO_BEAT
    is_found = predictions["detected"].fillna(MISSING) != MISSING
    metrics = confusions.metrics()
    metrics["n_test"] = is_beat.sum() / confusions.counts.shape[1]
    metrics["rejected"] = (predictions["predicted"] == REJECTED).mean()
    metrics["qrs_se"] = metrics["coverage"] = is_found[is_beat].mean()
    metrics["qrs_ppv"] = is_beat[is_found].sum() / max(is_found.sum(), 1)
    for name in ("S", "V"):
        if f"sp_{name}" in metrics:
            metrics[f"fpr_{name}"] = 1 - metrics[f"sp_{name}"]
    for metric in SWING_METRICS:
        if swing := confusions.swing(metric):
            metrics[f"{metric}_swing"] = swing[1]
    for column in predictions.filter(regex="^predicted_"):
        is_right = predictions[column] == predictions["true"]
        metrics[column.replace("predicted", "accuracy")] = is_right.mean()
    for name, members, scores in score_curves.scored_classes(predictions):
        metrics[f"auc_{name}"] = roc_auc_score(members, scores.fillna(0))
    return {name: float(value) for name, value in metrics.items()}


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
    beats = confusions.counts.sum(axis=(1, 3))[:, :-1]
    sizes = pd.DataFrame(beats, confusions.records, confusions.classes).add_prefix("n_")
    patients = pd.DataFrame(map(asdict, study.test_patients.values()), list(study.test_patients))
    tables = {
        "confusion.csv": _confusion(confusions),
        "per_record.csv": sizes.join(confusions.by_record()).rename_axis("record"),
        "patients.csv": patients.rename(columns={"name": "patient"}).rename_axis("record"),
        "leads.csv": _leads(study),
    }
    if len(stretches := _unreadable(study, confusions.records)):
        tables["unreadable.csv"] = stretches
    if confusions.counts.shape[1] > 1:
        tables["per_fold.csv"] = confusions.by_repeat().rename_axis("fold")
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


def _confusion(confusions: Confusions) -> pd.DataFrame:
    names = [*confusions.classes, NO_BEAT]
    table = pd.DataFrame(confusions.counts.sum(axis=(0, 1)), names, names).rename_axis("true")
    all_found = not table[NO_BEAT].any() and not table.loc[NO_BEAT].any()
    return table.drop(index=NO_BEAT, columns=NO_BEAT) if all_found else table


def _parquet(predictions: pd.DataFrame) -> bytes:
    detected = predictions["detected"].astype("Int64").mask(predictions["detected"] == MISSING)
    texts = list(predictions.select_dtypes(exclude="number"))  # numbers seldom repeat
    table = predictions.assign(detected=detected)
    return bytes(table.to_parquet(index=False, compression="zstd", use_dictionary=texts))


def _ec57(study: Study, answers: pd.DataFrame, given: pd.DataFrame, by_fold: bool) -> pd.DataFrame:
    """The EC57 report. Where folds repeat records, there is one for each fold."""
    if by_fold:
        reports = {
            fold: _ec57(study, own, given[given["fold"] == fold], False)
            for fold, own in answers.groupby("fold")
        }
        return pd.concat(reports, names=["fold"])
    codes, classes = pd.factorize(answers["predicted"], use_na_sentinel=False)
    symbols = np.array([study.labels.symbol_of.get(name, "") for name in classes], str)[codes]
    if "written" in answers:
        symbols = np.where(answers["written"] == "", symbols, np.array(answers["written"], str))
    samples, matrices, labels = answers["detected"].to_numpy(), {}, study.labels
    usual = {own: labels.symbol_of[labels.class_of[own]] for own in labels.foreign_symbols}
    for name, rows in answers.groupby("record").indices.items():
        rows = rows[samples[rows] != MISSING]
        rows = rows[np.argsort(samples[rows])]
        reference = study.testing.references[name]
        test = Annotations(samples[rows], symbols[rows], np.zeros(len(rows)))
        true = reference.annotations
        if len(given):
            is_kept = ~np.isin(true.samples, given["sample"][given["record"] == name])
            true = true.take(is_kept)
        if usual:
            true = true._replace(symbols=np.array([usual.get(s, s) for s in true.symbols], str))
        matrices[name] = ec57.compare(
            true, test, reference.fs, study.testing.found[name].unreadable
        )
    return ec57.report(matrices)
