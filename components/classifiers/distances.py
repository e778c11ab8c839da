"""Six distances, from 16 queries to two samples or to two boxes of samples at once.

Each is made of one gap and one size per feature, totalled in one of three ways. For a box, the gap
is taken at its nearest point and the size at its farthest, so the same code gives a lower bound.
"""

from typing import Any

import numpy as np

from components.classifiers.lanes import QUERIES, greater, lesser, load, magnitude, pair
from components.kernels import inlined

DISTANCES = (
    "manhattan",
    "euclidean",
    "chi_square",
    "canberra",
    "squared_chi_square",
    "bray_curtis",
)
MANHATTAN, EUCLIDEAN, CHI_SQUARE, CANBERRA, SQUARED_CHI_SQUARE, BRAY_CURTIS = range(6)

# Dividing is slow, so this many terms are added as one fraction first. Their denominators'
# product stays within float64 if each lies between TINY and twice LARGEST.
TERMS_PER_DIVISION = 8
TINY = 1e-30
LARGEST = 1e30


def coordinates(X: np.ndarray, kind: int) -> np.ndarray:
    """The rows that the kernels read: the features, then Σ|x|. Chi-square divides by that sum."""
    total = np.abs(X).sum(axis=1, keepdims=True)
    return np.hstack([X / np.where(total > 0, total, 1) if kind == CHI_SQUARE else X, total])


def evened(rows: np.ndarray, kind: int) -> np.ndarray:
    """The features, warped so that equal steps are about equally far. It guides the tree only."""
    X = rows[:, :-1]
    if kind in (CHI_SQUARE, SQUARED_CHI_SQUARE):
        return np.sign(X) * np.sqrt(np.abs(X))
    if kind == CANBERRA:
        return np.arcsinh(X / (0.1 * np.abs(X).mean(axis=0) + TINY))
    return X


def rooted(values: np.ndarray, kind: int) -> np.ndarray:
    """True distances from the kernels' values, which leave out a final square root."""
    return np.sqrt(values) if kind in (EUCLIDEAN, CHI_SQUARE) else values


@inlined
def to_samples(kind: int, packet: np.ndarray, rows: np.ndarray, first: int) -> Any:
    """The distances from a packet of queries to rows `first` and `first + 1`."""
    return _specialised(kind, False, packet, rows, rows, first)


@inlined
def to_boxes(kind: int, packet: np.ndarray, low: np.ndarray, high: np.ndarray, first: int) -> Any:
    """Lower bounds of the distances from a packet to any sample in two neighbouring boxes."""
    slack = 1 - 1e-12  # rounding must not lift a bound above a distance
    return _specialised(kind, True, packet, low, high, first) * pair(slack, slack)


@inlined
def _specialised(kind: int, boxes: bool, packet: Any, low: Any, high: Any, first: int) -> Any:
    """With `kind` a constant, the compiler makes a loop without branches for each distance."""
    if kind == MANHATTAN:
        return _sum_of_gaps(MANHATTAN, boxes, packet, low, high, first)
    if kind == EUCLIDEAN:
        return _sum_of_gaps(EUCLIDEAN, boxes, packet, low, high, first)
    if kind == CHI_SQUARE:
        return _sum_of_ratios(CHI_SQUARE, boxes, packet, low, high, first)
    if kind == CANBERRA:
        return _sum_of_ratios(CANBERRA, boxes, packet, low, high, first)
    if kind == SQUARED_CHI_SQUARE:
        return _sum_of_ratios(SQUARED_CHI_SQUARE, boxes, packet, low, high, first)
    return _ratio_of_sums(BRAY_CURTIS, boxes, packet, low, high, first)


@inlined
def _term(kind: int, boxes: bool, packet: Any, low: Any, high: Any, first: int, at: int) -> Any:
    """The gap and the size of one feature."""
    x = load(packet, at * QUERIES)
    y = far = _column(low, first, at)
    if boxes:
        top = _column(high, first, at)
        y, far = lesser(greater(x, y), top), greater(magnitude(y), magnitude(top))
    gap = x - y
    if kind == BRAY_CURTIS:
        return magnitude(gap), magnitude(x) + far if boxes else magnitude(x + y)
    if kind == CHI_SQUARE:
        last = low.shape[1] - 1
        size = magnitude(x) * load(packet, last * QUERIES) + magnitude(far) * _column(
            high, first, last
        )
        return gap * gap, greater(size, pair(TINY, TINY))
    size = greater(magnitude(x) + magnitude(y), pair(TINY, TINY))
    return magnitude(gap) if kind == MANHATTAN or kind == CANBERRA else gap * gap, size  # noqa: SIM109


@inlined
def _column(rows: np.ndarray, first: int, at: int) -> Any:
    row, column = np.uint64(first), np.uint64(at)  # unsigned, so no test for negative indices
    return pair(rows[row, column], rows[row + np.uint64(1), column])


@inlined
def _sum_of_gaps(kind: int, boxes: bool, packet: Any, low: Any, high: Any, first: int) -> Any:
    total = pair(0.0, 0.0)
    for at in range(low.shape[1] - 1):
        total = total + _term(kind, boxes, packet, low, high, first, at)[0]
    return total


@inlined
def _ratio_of_sums(kind: int, boxes: bool, packet: Any, low: Any, high: Any, first: int) -> Any:
    gaps = sizes = pair(0.0, 0.0)
    for at in range(low.shape[1] - 1):
        gap, size = _term(kind, boxes, packet, low, high, first, at)
        gaps, sizes = gaps + gap, sizes + size
    return gaps / greater(sizes, pair(TINY, TINY))


@inlined
def _sum_of_ratios(kind: int, boxes: bool, packet: Any, low: Any, high: Any, first: int) -> Any:
    total, features = pair(0.0, 0.0), low.shape[1] - 1
    for start in range(0, features, TERMS_PER_DIVISION):
        above, below = _term(kind, boxes, packet, low, high, first, start)
        for at in range(start + 1, min(start + TERMS_PER_DIVISION, features)):
            gap, size = _term(kind, boxes, packet, low, high, first, at)
            above, below = above * size + gap * below, below * size
        total = total + above / below
    return total
