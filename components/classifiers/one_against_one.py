"""From a decision for each pair of classes to one answer."""

from itertools import combinations

import numpy as np

SUREST = 1e-7  # LIBSVM's bound on a pair's probability


def class_pairs(classes: int) -> list[tuple[int, int]]:
    """(0, 1), (0, 2), ...: the order of every table of pairs here. Positive favours the first."""
    return list(combinations(range(classes), 2))


def votes(first_wins: np.ndarray, classes: int) -> np.ndarray:
    """Each class's total over its pairs, from the first class's share of each pair, 0 to 1."""
    first, second = np.array(class_pairs(classes), int).reshape(-1, 2).T
    member = np.eye(classes)
    return first_wins @ member[first] + (1.0 - first_wins) @ member[second]


def ranked_votes(probabilities: np.ndarray, classes: int) -> np.ndarray:
    """Votes, plus less than one for the summed probability, which thus settles ties."""
    return votes(probabilities >= 0.5, classes) + votes(probabilities, classes) / classes


def coupled(probabilities: np.ndarray, classes: int) -> np.ndarray:
    """Class probabilities that agree best with those of the pairs.

    The second method of Wu, Lin and Weng 2004, with the stopping rule that LIBSVM gives it.
    """
    probabilities = np.clip(probabilities, SUREST, 1 - SUREST)
    if classes == 2:
        return np.hstack([probabilities, 1 - probabilities])
    first, second = np.array(class_pairs(classes), int).reshape(-1, 2).T
    beats = np.zeros((len(probabilities), classes, classes))
    beats[:, first, second], beats[:, second, first] = probabilities, 1 - probabilities
    Q = -beats * beats.transpose(0, 2, 1)
    Q[:, range(classes), range(classes)] = np.square(beats).sum(axis=1)

    result = np.full((len(Q), classes), 1 / classes)
    rows = np.arange(len(Q))
    for _ in range(max(100, classes)):
        p = result[rows]
        Qp = np.vecdot(Q, p[:, None])
        unsettled = np.abs(Qp - np.vecdot(p, Qp)[:, None]).max(axis=1) >= 0.005 / classes
        rows, Q, p, Qp = rows[unsettled], Q[unsettled], p[unsettled], Qp[unsettled]
        if not len(rows):
            break
        for at in range(classes):
            step = ((np.vecdot(p, Qp) - Qp[:, at]) / Q[:, at, at])[:, None]
            p[:, at] += step[:, 0]
            p, Qp = p / (1 + step), (Qp + step * Q[:, at]) / (1 + step)
        result[rows] = p
    return result
