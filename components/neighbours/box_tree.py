"""A k-d tree of bounding boxes."""

from typing import Any, NamedTuple

import numpy as np

from components.neighbours.distances import evened
from components.neighbours.lanes import QUERIES
from components.neighbours.screen import Scale, is_screened
from components.runtime.kernels import hot, kernel

LEAF_SIZE = QUERIES  # so that the samples of a leaf make one packet of queries


class BoxTree(NamedTuple):
    """A k-d tree, whose samples are in an order that keeps neighbours together.

    Node 0 is the root. A node holds rows start to stop, which `low` and `high` enclose. Its
    children are `child` and `child + 1`, and come after it; a leaf's `child` is 0.
    """

    rows: np.ndarray  # the last is repeated if need be, since rows are read in pairs
    order: np.ndarray  # each row's index among the samples as they were given
    start: np.ndarray
    stop: np.ndarray
    child: np.ndarray
    low: np.ndarray
    high: np.ndarray
    scale: Scale
    levels: tuple[np.ndarray, ...]  # `rows`, `low` and `high` for the screen, without the root


def grow(rows: np.ndarray, kind: int) -> BoxTree:
    """Build the tree over rows from `distances.coordinates`."""
    order, start, stop, child = _divide(np.array(evened(rows, kind), np.float32, order="C"))
    if len(order) % 2:
        order = np.append(order, order[-1])
    rows = np.ascontiguousarray(rows[order])
    low, high = enclose(rows, start, stop, child)
    scale = Scale.of(rows)
    count = None if is_screened(kind) else 0  # the other distances need no levels
    levels = tuple(scale.paired_levels(each[:count]) for each in (rows, low[1:], high[1:]))
    return BoxTree(rows, order, start, stop, child, low, high, scale, levels)


def neighbourly_order(rows: np.ndarray, kind: int) -> np.ndarray:
    """An order of queries in which each 16 lie close together, and so need the same boxes."""
    return _divide(np.array(evened(rows, kind), np.float32, order="C"))[0]


@kernel
def enclose(rows: np.ndarray, start: Any, stop: Any, child: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each node's bounding box: the least and the greatest value of each column."""
    shape = (len(start), rows.shape[1])
    low, high = np.full(shape, np.inf), np.full(shape, -np.inf)
    for node in range(len(start) - 1, -1, -1):
        lows, highs = (low, high) if child[node] else (rows, rows)
        first, last = (child[node], child[node] + 2) if child[node] else (start[node], stop[node])
        for part in range(first, last):
            for at in range(shape[1]):
                low[node, at] = min(low[node, at], lows[part, at])
                high[node, at] = max(high[node, at], highs[part, at])
    return low, high


def _divide(X: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Halve the samples along their most varied feature, level by level, down to full leaves."""
    order = np.arange(len(X))
    starts, stops, children = [np.array([0])], [np.array([len(X)])], []
    while len(starts[-1]):
        split = stops[-1] - starts[-1] > LEAF_SIZE
        children.append(np.where(split, sum(map(len, starts)) + 2 * (np.cumsum(split) - 1), 0))
        start, stop = starts[-1][split], stops[-1][split]
        leaves = (stop - start + LEAF_SIZE - 1) // LEAF_SIZE
        middle = start + (leaves + 1) // 2 * LEAF_SIZE
        _partition(X, order, start, middle, stop)
        starts.append(np.column_stack([start, middle]).ravel())
        stops.append(np.column_stack([middle, stop]).ravel())
    return order, np.concatenate(starts), np.concatenate(stops), np.concatenate(children)


@kernel
def _partition(X: np.ndarray, order: Any, starts: Any, middles: Any, stops: Any) -> None:
    """Within each range of `order`, move the samples that are low on one feature to the front."""
    keys, sums, squares = np.empty(len(X)), np.empty(X.shape[1]), np.empty(X.shape[1])
    for node in range(len(starts)):
        start, stop = starts[node], stops[node]
        sums[:], squares[:], count = 0.0, 0.0, 0
        for position in range(start, stop, 1 + (stop - start) // 256):  # a sample will do
            row, count = X[order[position]], count + 1
            for at in range(X.shape[1]):
                sums[at] += row[at]
                squares[at] += np.float64(row[at]) * row[at]
        widest = 0
        for at in range(X.shape[1]):
            squares[at] -= sums[at] * sums[at] / count
            widest = at if squares[at] > squares[widest] else widest
        for position in range(start, stop):
            keys[position] = X[order[position], widest]
        _select(keys, order, start, stop - 1, middles[node])


@hot
def _select(keys: np.ndarray, order: np.ndarray, left: int, right: int, target: int) -> None:
    """Hoare's selection: afterwards no key before `target` is greater than one after it."""
    while left < right:
        pivot, i, j = keys[target], left, right
        while i <= j:
            while keys[i] < pivot:
                i += 1
            while keys[j] > pivot:
                j -= 1
            if i <= j:
                keys[i], keys[j], order[i], order[j] = keys[j], keys[i], order[j], order[i]
                i, j = i + 1, j - 1
        if j < target:
            left = i
        if target < i:
            right = j
