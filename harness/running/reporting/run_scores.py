"""The metrics and tables that follow from a run's predictions. `verify` computes them again."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from components.datasets.formats.annotations import Annotations
from components.evaluation import ec57, score_curves
from components.evaluation.uncertainty import Confusions
from components.labels import NO_BEAT, REJECTED, LabelScheme
from harness.data.records import MISSING

SWING_METRICS = ("jk", "bcr")


class Ec57Record(NamedTuple):
    """A record's reference annotations and rate, and the stretches that a detector gave up on."""

    annotations: Annotations
    fs: float
    unreadable: np.ndarray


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


def score_tables(confusions: Confusions) -> dict[str, pd.DataFrame]:
    """The confusion matrix and the scores by record and by fold, by the names of their files."""
    beats = confusions.counts.sum(axis=(1, 3))[:, :-1]
    sizes = pd.DataFrame(beats, confusions.records, confusions.classes).add_prefix("n_")
    tables = {
        "confusion.csv": _confusion(confusions),
        "per_record.csv": sizes.join(confusions.by_record()).rename_axis("record"),
    }
    if confusions.counts.shape[1] > 1:
        tables["per_fold.csv"] = confusions.by_repeat().rename_axis("fold")
    return tables


def ec57_report(
    labels: LabelScheme,
    records: Mapping[str, Ec57Record],
    answers: pd.DataFrame,
    given: pd.DataFrame,
) -> pd.DataFrame:
    """The EC57 report, without the `given` beats. Where folds repeat beats, each has its own."""
    if answers["fold"].nunique() > 1 and answers.duplicated(["record", "sample", "true"]).any():
        reports = {
            fold: ec57_report(labels, records, own, given[given["fold"] == fold])
            for fold, own in answers.groupby("fold")
        }
        return pd.concat(reports, names=["fold"])
    codes, classes = pd.factorize(answers["predicted"], use_na_sentinel=False)
    symbols = np.array([labels.symbol_of.get(name, "") for name in classes], str)[codes]
    if "written" in answers:
        symbols = np.where(answers["written"] == "", symbols, np.array(answers["written"], str))
    samples, matrices = answers["detected"].fillna(MISSING).to_numpy(np.int64), {}
    usual = {own: labels.symbol_of[labels.class_of[own]] for own in labels.foreign_symbols}
    for name, rows in answers.groupby("record").indices.items():
        rows = rows[samples[rows] != MISSING]
        rows = rows[np.argsort(samples[rows])]
        test = Annotations(samples[rows], symbols[rows], np.zeros(len(rows)))
        true, fs, unreadable = records[name]
        if len(given):
            is_kept = ~np.isin(true.samples, given["sample"][given["record"] == name])
            true = true.take(is_kept)
        if usual:
            true = true._replace(symbols=np.array([usual.get(s, s) for s in true.symbols], str))
        matrices[name] = ec57.compare(true, test, fs, unreadable)
    return ec57.report(matrices)


def _confusion(confusions: Confusions) -> pd.DataFrame:
    names = [*confusions.classes, NO_BEAT]
    table = pd.DataFrame(confusions.counts.sum(axis=(0, 1)), names, names).rename_axis("true")
    all_found = not table[NO_BEAT].any() and not table.loc[NO_BEAT].any()
    return table.drop(index=NO_BEAT, columns=NO_BEAT) if all_found else table
