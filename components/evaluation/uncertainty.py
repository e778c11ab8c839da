"""Intervals and paired tests that resample patients, since one patient's beats are alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import lcm

import numpy as np
import pandas as pd
from scipy import stats

from components.evaluation.metrics import SUMMARY, confusions_by, score_stack

RESAMPLES, MOST_RESAMPLES = 2000, 20_000
NEARLY_GONE = 1 / 3  # of a difference
LEVEL = 0.95
# Fixed, so that the same predictions always get the same intervals.
RESAMPLING_SEED = 0
# Ectopic beats lie in few of the patients, so each is less than a whole degree of freedom.
PATIENTS_PER_DEGREE, FEWEST_DEGREES = 4, 3
# With fewer seeds, Student's t would stretch an interval over nearly all that a score can be.
ENOUGH_SEEDS = 3


@dataclass(frozen=True)
class Confusions:
    """A run's confusion matrices, shape (records, repeats, classes + 1, classes + 1).

    Folds that test each beat once are pooled into one repeat. Otherwise a fold is a repeat, and
    a metric is its mean over the repeats in which it is defined. With several `seeds`, each has an
    equal block of the repeats.
    """

    counts: np.ndarray
    records: list[str]
    classes: Sequence[str]
    averaged: Sequence[str]
    patient_of: Mapping[str, str] = field(default_factory=dict)  # by default, a record is a person
    seeds: int = 1

    @classmethod
    def of(
        cls,
        predictions: pd.DataFrame,
        classes: Sequence[str],
        averaged: Sequence[str],
        patient_of: Mapping[str, str] | None = None,
    ) -> "Confusions":
        """Count a table with the columns record, sample, true, predicted and fold."""
        record, records = pd.factorize(predictions["record"], sort=True)
        repeat, folds = pd.factorize(predictions["fold"], sort=True)
        repeats = len(folds)
        if repeats < 2 or not predictions.duplicated(["record", "sample", "true"]).any():
            repeat, repeats = np.zeros_like(repeat), 1
        groups = record * repeats + repeat
        counts = confusions_by(groups, len(records) * repeats, predictions, classes)
        shape = (len(records), repeats, *counts.shape[1:])
        return cls(counts.reshape(shape), list(records), classes, averaged, patient_of or {})

    def over(self, records: Sequence[str]) -> "Confusions":
        """The same results listed by these records. A record that they lack has no beats."""
        padded = np.pad(self.counts, [(0, 1), (0, 0), (0, 0), (0, 0)])
        rows = pd.Index(self.records).get_indexer(records)
        return replace(self, counts=padded[rows], records=list(records))

    @classmethod
    def of_seeds(cls, runs: Sequence["Confusions"]) -> "Confusions":
        """One method's runs on the same records, which differ only in their seed."""
        counts = np.concatenate(_aligned([run.counts for run in runs]), axis=1)
        return replace(runs[0], counts=counts, seeds=len(runs))

    @classmethod
    def of_test_sets(cls, runs: Sequence["Confusions"]) -> "Confusions":
        """One method's results on several test sets, whose records must have different names."""
        counts = np.concatenate(_aligned([run.counts for run in runs]))
        records = [record for run in runs for record in run.records]
        return replace(runs[0], counts=counts, records=records)

    @cached_property
    def patients(self) -> list[str]:
        return list(dict.fromkeys(self._owners))

    @cached_property
    def by_patient(self) -> np.ndarray:
        """The counts with each patient's records added up."""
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
        """Each patient's number of wrong, missed and false beats."""
        hits = np.trace(self.by_patient, axis1=2, axis2=3).sum(axis=1)
        return pd.Series((self.by_patient.sum(axis=(1, 2, 3)) - hits) // self.seeds, self.patients)

    def weighted(self, weights: np.ndarray) -> pd.DataFrame:
        """The summary metrics for each row of patient weights."""
        # Not a matrix product, whose threads would go on spinning beside the rest of the run.
        return self.summarise(np.einsum("sp,p...->s...", weights, self.by_patient * 1.0))

    def summarise(self, counts: np.ndarray) -> pd.DataFrame:
        """The summary metrics of counts of shape (samples, repeats, classes + 1, classes + 1)."""
        scores = score_stack(counts, self.classes, self.averaged)
        names = [name for name in SUMMARY if name in scores]
        values = np.stack([scores[name] for name in names], axis=-1)
        with np.errstate(invalid="ignore"):  # the mean over the repeats in which each is defined
            means = np.nansum(values, axis=1) / (~np.isnan(values)).sum(axis=1)
        return pd.DataFrame(means, columns=names)

    @cached_property
    def estimate(self) -> pd.Series:
        """The summary metrics of all patients."""
        return self.weighted(np.ones((1, len(self.patients)))).iloc[0]

    @cached_property
    def without_each(self) -> pd.DataFrame:
        """The summary metrics with each patient in turn left out."""
        return self.summarise(self.by_patient.sum(axis=0) - self.by_patient).set_axis(self.patients)

    @cached_property
    def resampled(self) -> pd.DataFrame:
        """The summary metrics of bootstrap samples, the same ones for any run on these people.

        A few patients understate how much people differ, so the samples are spread as much wider
        as Student's t is than the normal distribution.
        """
        size = len(self.patients)
        generator = np.random.default_rng(RESAMPLING_SEED)
        drawn = self.weighted(generator.multinomial(size, np.full(size, 1 / size), RESAMPLES) * 1.0)
        freedom = max((size - 1) / PATIENTS_PER_DEGREE, min(size - 1, FEWEST_DEGREES), 1)
        tail = (1 + LEVEL) / 2
        widening = (
            stats.t.ppf(tail, freedom) / stats.norm.ppf(tail) * (size / max(size - 1, 1)) ** 0.5
        )
        return self.estimate + widening * (drawn - self.estimate)

    def seed_sd(self) -> pd.Series:
        """How much the summary metrics differ between seeds; NaN for one seed."""
        return self.summarise(np.array(np.split(self.counts.sum(axis=0), self.seeds))).std()

    def seed_errors(self, count: int, stream: int = 0) -> pd.DataFrame:
        """Draws of how far the mean of these seeds may be from that of all seeds.

        Two seeds are given the degrees of freedom of three, so their draws may be too narrow.
        """
        spread = self.seed_sd().fillna(0) / self.seeds**0.5
        draws = np.random.default_rng([RESAMPLING_SEED, stream]).standard_t(
            max(self.seeds, ENOUGH_SEEDS) - 1, count
        )
        return pd.DataFrame(np.outer(draws, spread), columns=spread.index)

    def swing(self, metric: str) -> tuple[str, float] | None:
        """The patient whose absence changes a metric most, and by how much."""
        if metric not in self.estimate or len(self.patients) < 2:
            return None
        changes = (self.without_each[metric] - self.estimate[metric]).abs().dropna()
        return (changes.idxmax(), float(changes.max())) if len(changes) else None

    def metrics(self) -> dict[str, float]:
        """Every defined metric; summary ones also have `_low`, `_high` and, over repeats, `_sd`."""
        repeats = self.by_repeat()
        scores = repeats.mean().dropna().to_dict()
        summary = [name for name in SUMMARY if name in scores]
        if len(repeats) > 1:
            scores |= repeats[summary].std().dropna().add_suffix("_sd").to_dict()
        if len(self.patients) > 1:
            low, high = interval((self.resampled + self.seed_errors(RESAMPLES))[summary])
            least = [-1 if name in ("kappa", "jk") else 0 for name in summary]
            low, high = low.clip(lower=least), high.clip(upper=1)
            scores |= low.add_suffix("_low").to_dict() | high.add_suffix("_high").to_dict()
        return scores


def interval(samples: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The central 95% of each column's defined values."""
    bounds = samples.quantile([(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return bounds.iloc[0], bounds.iloc[1]


def paired_difference(
    first: Confusions, second: Confusions, resamples: int = RESAMPLES
) -> pd.DataFrame:
    """A row per summary metric: both values, first − second, its interval, and p.

    p comes from a two-sided permutation test that swaps the two runs' results within patients.
    What other seeds might give is added to both the interval and the test.
    """
    table = pd.DataFrame({"first": first.estimate, "second": second.estimate})
    table["difference"] = table["first"] - table["second"]
    if len(first.patients) > 1:
        by_seed = first.seed_errors(resamples) - second.seed_errors(resamples, stream=1)
        low, high = interval(first.resampled - second.resampled + by_seed[:RESAMPLES])
        table["low"], table["high"] = low.clip(lower=-1), high.clip(upper=1)
        ours, theirs = _aligned([first.by_patient, second.by_patient])
        generator = np.random.default_rng(RESAMPLING_SEED)
        swaps = generator.integers(0, 2, (resamples, len(first.patients))) * 1.0
        moved = np.tensordot(swaps, theirs - ours, axes=1)
        swapped = first.summarise(ours.sum(axis=0) + moved) + by_seed
        swapped -= second.summarise(theirs.sum(axis=0) - moved)
        as_extreme = swapped.abs().ge(table["difference"].abs() - 1e-12).sum()
        table["p"] = (as_extreme + 1) / (swapped.count() + 1)
    return table.dropna(subset="difference")


def against_the_best(runs: Sequence[Confusions], metric: str) -> np.ndarray:
    """The p of each run's difference from the best, after Holm's correction; NaN for the best.

    Which is best is known only afterwards, so the correction is for every pair of them.
    """
    best = int(np.argmax([run.estimate[metric] for run in runs]))
    found = np.full(len(runs), np.nan)
    others = [place for place in range(len(runs)) if place != best]
    if len(runs[best].patients) < 2 or not others:
        return found
    pairs, resamples = _pairs_and_resamples(len(runs))
    tests = (paired_difference(runs[best], runs[place], resamples) for place in others)
    raw = np.array([test.loc[metric, "p"] for test in tests])
    found[others] = holm(raw, pairs)
    return found


def holm(p: np.ndarray, tests: int) -> np.ndarray:
    """These p-values after Holm's correction for so many tests."""
    order = np.argsort(p, kind="stable")
    corrected = np.maximum.accumulate(p[order] * (tests - np.arange(len(p))))
    return np.minimum(corrected, 1)[np.argsort(order)]


def least_p(methods: int) -> float:
    """The least p that `against_the_best` can give among so many methods."""
    pairs, resamples = _pairs_and_resamples(methods)
    return min(pairs / (resamples + 1), 1)


def _pairs_and_resamples(methods: int) -> tuple[int, int]:
    pairs = methods * (methods - 1) // 2
    return pairs, int(np.clip(2 * pairs / (1 - LEVEL), RESAMPLES, MOST_RESAMPLES))


def deciding_patient(
    first: Confusions, second: Confusions, metric: str
) -> tuple[str, float] | None:
    """A patient without whom a difference is gone or reversed, and the difference then."""
    whole = first.estimate[metric] - second.estimate[metric]
    rest = (first.without_each[metric] - second.without_each[metric]).dropna()
    if not abs(whole) > 1e-12 or not len(rest) or (rest / whole).min() > NEARLY_GONE:
        return None
    return (patient := (rest / whole).idxmin()), float(rest[patient])


def _aligned(counts: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The counts with their repeats multiplied to the same number, which changes no mean."""
    repeats = lcm(*(each.shape[1] for each in counts))
    return [np.repeat(each, repeats // each.shape[1], axis=1) for each in counts]


def patient_contributions(first: Confusions, second: Confusions, metric: str) -> pd.Series:
    """For each patient, what `first` would lose in a metric with `second`'s results on them."""
    ours, theirs = _aligned([first.by_patient, second.by_patient])
    losses = first.estimate[metric] - first.summarise(ours.sum(axis=0) + theirs - ours)[metric]
    return losses.set_axis(first.patients)
