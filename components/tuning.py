"""Cross-validation inside a training fold."""

import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from components.errors import InputError, MethodWarning, require_positive
from components.evaluation.metrics import score
from components.kernels import working_time

CRITERIA = ("bcr", "gmean_se", "macro_f1", "accuracy")
FEWEST_PER_CLASS = 40

Groups = np.ndarray | None  # each beat's patient or record, whose beats stay in one fold
Mask = np.ndarray | None  # the beats that may be used; None for all


class Winner(NamedTuple):
    """The chosen settings, their cross-validated scores, and how long the choice took."""

    settings: dict[str, Any]
    scores: dict[str, float]
    seconds: float = 0.0

    def record(self, estimator: Any) -> None:
        """Set the fitted attributes that a run logs."""
        estimator.tuned_ = self.settings
        estimator.cv_bcr_ = self.scores.get("bcr")
        estimator.tune_s_ = self.seconds


class Trial:
    """One cross-validation: the `rows` that take part, and their `labels`, `groups` and `folds`.

    Labels index `classes`. The rows are the `usable` ones, or about `sample` of them.
    """

    def __init__(
        self,
        labels: np.ndarray,
        classes: Iterable[str],
        groups: Groups,
        usable: Mask,
        folds: int | None,
        seed: int,
        sample: int | None = None,
    ) -> None:
        self._started = working_time()
        self.classes = [str(name) for name in classes]
        self.rows = np.arange(len(labels)) if usable is None else np.flatnonzero(usable)
        if sample:
            self.rows = self.rows[tuning_sample(labels[self.rows], sample, seed)]
        self.labels = labels[self.rows]
        self.groups = None if groups is None else groups[self.rows]
        self.folds = tuning_folds(self.labels, self.groups, folds, seed)

    def winner(self, candidates: Iterable[tuple[dict, np.ndarray]], criterion: str) -> Winner:
        """The best of (settings, held-out predictions), given simplest first; that wins a tie."""
        scored = [Winner(settings, self.scores(predicted)) for settings, predicted in candidates]
        best = max(scored, key=lambda candidate: candidate.scores.get(criterion, 0))
        return best._replace(seconds=working_time() - self._started)

    def scores(self, predicted: np.ndarray) -> dict[str, float]:
        """The metrics of all folds' predictions together, since most records lack most classes."""
        size = len(self.classes)
        counts = np.bincount(self.labels * size + predicted, minlength=size * size)
        return score(counts.reshape(size, size), self.classes)


def require_folds(setting: str, count: int | None) -> None:
    require_positive(setting, count, whole=True, or_null=True)
    if count == 1:
        raise InputError(
            f"{setting} cannot be 1, which leaves nothing to train on. Give 2 or more."
        )


def tuning_folds(y: np.ndarray, groups: Groups, count: int | None, seed: int) -> np.ndarray:
    """The fold of each beat. Groups stay whole; without groups, each class is dealt evenly.

    `count` None gives each group a fold of its own, or ten folds where there are no groups.
    """
    _, labels = np.unique(y, return_inverse=True)
    if groups is not None:
        names, group = np.unique(groups, return_inverse=True)
        if len(names) > 1:
            return _deal_groups(labels, group, min(count or len(names), len(names)))[group]
        warnings.warn(
            "all training beats are one person's, so tuning cannot hold out whole records, "
            "and its cross-validated figures are optimistic. Train on more records.",
            MethodWarning,
            stacklevel=1,
        )
    shuffled = np.random.default_rng(seed).permutation(len(labels))
    folds = np.empty(len(labels), np.int64)
    by_class = shuffled[np.argsort(labels[shuffled], kind="stable")]
    folds[by_class] = np.arange(len(labels)) % (count or 10)
    return folds


def _deal_groups(labels: np.ndarray, group: np.ndarray, count: int) -> np.ndarray:
    """Each group, the weightiest first, joins the fold that has least of its classes so far."""
    shares = np.zeros((group.max() + 1, labels.max() + 1))
    np.add.at(shares, (group, labels), 1)
    shares /= shares.sum(axis=0)
    held, fold_of = np.zeros((count, shares.shape[1])), np.empty(len(shares), np.int64)
    for turn, member in enumerate(np.argsort(-shares.max(axis=1), kind="stable")):
        fold_of[member] = turn if turn < count else (held @ shares[member]).argmin()
        held[fold_of[member]] += shares[member]
    return fold_of


def tuning_sample(y: np.ndarray, size: int, seed: int) -> np.ndarray:
    """About `size` rows, in the classes' proportions, but with up to 40 of each rare class."""
    generator, rows = np.random.default_rng(seed), []
    for label in np.unique(y):
        members = np.flatnonzero(y == label)
        wanted = max(round(len(members) * size / len(y)), FEWEST_PER_CLASS)
        rows.append(generator.choice(members, min(wanted, len(members)), replace=False))
    return np.sort(np.concatenate(rows))


def class_weights(labels: np.ndarray, classes: int) -> np.ndarray:
    """N / N_class for each class, so that every class weighs the same in all."""
    return len(labels) / np.maximum(np.bincount(labels, minlength=classes), 1)
