"""Cross-validation inside a training fold."""

import warnings
from collections.abc import Sequence

import numpy as np

from components.errors import InputError, MethodWarning, require_positive
from components.evaluation.metrics import score

CRITERIA = ("bcr", "gmean_se", "macro_f1", "accuracy")
FEWEST_PER_CLASS = 40


def require_folds(setting: str, count: int | None) -> None:
    require_positive(setting, count, whole=True, or_null=True)
    if count == 1:
        raise InputError(
            f"{setting} cannot be 1, which leaves nothing to train on. Give 2 or more."
        )


def tuning_folds(
    y: np.ndarray, groups: np.ndarray | None, count: int | None, seed: int
) -> np.ndarray:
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
    folds[shuffled[np.argsort(labels[shuffled], kind="stable")]] = np.arange(len(labels)) % (
        count or 10
    )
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


def pooled_scores(
    true: np.ndarray, predicted: np.ndarray, classes: Sequence[str]
) -> dict[str, float]:
    """The metrics of all folds' predictions together, since most records lack most classes."""
    size = len(classes)
    confusion = np.bincount(true * size + predicted, minlength=size * size).reshape(size, size)
    return score(confusion, [str(name) for name in classes])


def class_weights(labels: np.ndarray, classes: int) -> np.ndarray:
    """N / N_class for each class, so that every class weighs the same in all."""
    return len(labels) / np.maximum(np.bincount(labels, minlength=classes), 1)
