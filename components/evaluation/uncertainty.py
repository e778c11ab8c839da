"""Intervals and paired tests that resample patients, since one patient's beats are alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from components.evaluation.metrics import SUMMARY, confusions_by, score_stack

RESAMPLES = 2000
LEVEL = 0.95
# Fixed, so that the same predictions always get the same intervals.
RESAMPLING_SEED = 0


@dataclass(frozen=True)
class Tally:
    """A run's confusion matrices, shape (records, repeats, classes + 1, classes + 1).

    Folds that test each beat once are pooled into one repeat. Otherwise a fold is a repeat, and
    a metric is its mean over the repeats in which it is defined.
    """

    counts: np.ndarray
    records: list[str]
    classes: Sequence[str]
    averaged: Sequence[str]
    patient_of: Mapping[str, str] = field(default_factory=dict)  # by default, a record is a person

    @classmethod
    def of(
        cls,
        predictions: pd.DataFrame,
        classes: Sequence[str],
        averaged: Sequence[str],
        patient_of: Mapping[str, str] | None = None,
    ) -> "Tally":
        """Count a table with the columns record, sample, true, predicted and fold."""
        record, records = pd.factorize(predictions["record"], sort=True)
        repeat, folds = pd.factorize(predictions["fold"], sort=True)
        beats = predictions[["record", "sample", "true"]]
        if len(folds) == 1 or not beats.duplicated().any():
            repeat, folds = np.zeros_like(repeat), folds[:1]
        groups, size = record * len(folds) + repeat, len(records) * len(folds)
        counts = confusions_by(groups, size, predictions, classes)
        shape = (len(records), len(folds), *counts.shape[1:])
        return cls(counts.reshape(shape), list(records), classes, averaged, patient_of or {})

    @cached_property
    def patients(self) -> list[str]:
        return list(dict.fromkeys(self._owners))

    @cached_property
    def by_patient(self) -> np.ndarray:
        """`counts`, with each patient's records added up."""
        counts = np.zeros((len(self.patients), *self.counts.shape[1:]), self.counts.dtype)
        np.add.at(counts, pd.Index(self.patients).get_indexer(self._owners), self.counts)
        return counts

    @property
    def _owners(self) -> list[str]:
        return [self.patient_of.get(record, record) for record in self.records]

    def by_repeat(self) -> pd.DataFrame:
        """A row of metrics per repeat."""
        return pd.DataFrame(score_stack(self.counts.sum(axis=0), self.classes, self.averaged))

    def by_record(self) -> pd.DataFrame:
        """A row of metrics per record."""
        scores = score_stack(self.counts.sum(axis=1), self.classes, self.averaged)
        return pd.DataFrame(scores, index=pd.Index(self.records, name="record"))

    def errors_by_patient(self) -> pd.Series:
        """Wrong, missed and false beats."""
        hits = np.trace(self.by_patient, axis1=2, axis2=3).sum(axis=1)
        return pd.Series(self.by_patient.sum(axis=(1, 2, 3)) - hits, self.patients)

    def weighted(self, weights: np.ndarray) -> pd.DataFrame:
        """The summary metrics for each row of patient weights."""
        return self.summarise(np.tensordot(weights, self.by_patient, axes=1))

    def summarise(self, counts: np.ndarray) -> pd.DataFrame:
        """The summary metrics of counts of shape (samples, repeats, classes + 1, classes + 1)."""
        scores = score_stack(counts, self.classes, self.averaged)
        names = [name for name in SUMMARY if name in scores]
        return pd.DataFrame({name: pd.DataFrame(scores[name]).mean(axis=1) for name in names})

    @cached_property
    def resampled(self) -> pd.DataFrame:
        """The summary metrics of bootstrap samples, the same ones for any run on these people."""
        size = len(self.patients)
        generator = np.random.default_rng(RESAMPLING_SEED)
        return self.weighted(generator.multinomial(size, np.full(size, 1 / size), RESAMPLES) * 1.0)

    def metrics(self) -> dict[str, float]:
        """Every defined metric; summary ones also have `_low`, `_high` and, over repeats, `_sd`."""
        repeats = self.by_repeat()
        scores = repeats.mean().dropna().to_dict()
        summary = [name for name in SUMMARY if name in scores]
        if len(repeats) > 1:
            scores |= repeats[summary].std().dropna().add_suffix("_sd").to_dict()
        if len(self.patients) > 1:
            low, high = interval(self.resampled[summary])
            scores |= low.add_suffix("_low").to_dict() | high.add_suffix("_high").to_dict()
        return scores


def interval(samples: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The central 95% of each column's defined values."""
    bounds = samples.quantile([(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return bounds.iloc[0], bounds.iloc[1]


def paired_difference(first: Tally, second: Tally) -> pd.DataFrame:
    """A row per summary metric: both values, first − second, its interval, and p.

    p comes from a two-sided permutation test that swaps the two runs' results within patients.
    """
    everyone = np.ones((1, len(first.patients)))
    table = pd.DataFrame(
        {"first": first.weighted(everyone).iloc[0], "second": second.weighted(everyone).iloc[0]}
    )
    table["difference"] = table["first"] - table["second"]
    if len(first.patients) > 1:
        table["low"], table["high"] = interval(first.resampled - second.resampled)
        generator = np.random.default_rng(RESAMPLING_SEED)
        swaps = generator.integers(0, 2, (RESAMPLES, len(first.patients))) * 1.0
        moved = np.tensordot(swaps, second.by_patient - first.by_patient, axes=1)
        swapped = first.summarise(first.counts.sum(axis=0) + moved)
        swapped -= second.summarise(second.counts.sum(axis=0) - moved)
        as_extreme = swapped.abs().ge(table["difference"].abs() - 1e-12).sum()
        table["p"] = (as_extreme + 1) / (swapped.count() + 1)
    return table.dropna(subset="difference")


def patient_contributions(first: Tally, second: Tally, metric: str) -> pd.Series:
    """What `first` would lose in a metric if it had the other's results on one patient."""
    pooled = first.counts.sum(axis=0)
    exchanged = first.summarise(pooled + second.by_patient - first.by_patient)[metric]
    losses = first.summarise(pooled[None])[metric].iloc[0] - exchanged
    return losses.set_axis(first.patients)
