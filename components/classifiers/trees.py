"""Regression trees as plain arrays: growing one with random thresholds, and evaluating many.

A tree is an array of `NODE`s, whose first is its root. A beat goes to a node's `left` child if its
`feature` is at most the `threshold`, or else to its `right` one. A leaf gives its `value`. A node
comes before its children.
"""

import re
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from components.runtime.kernels import bare_kernel, kernel
from components.runtime.threads import in_threads

NODE = np.dtype(
    [("feature", "i4"), ("threshold", "f8"), ("left", "i4"), ("right", "i4"), ("value", "f8")]
)
LEAF = -1  # the feature of a node that has no children
BINS = 63
L2_PENALTY = 10.0  # on a leaf's value
BEATS_PER_TASK = 512


class Bins(NamedTuple):
    """A table whose values are replaced by how many of their feature's `edges` lie below them.

    It is kept both ways round, since sums run along a beat and splits along a feature.
    """

    by_beat: np.ndarray
    by_feature: np.ndarray
    edges: list[np.ndarray]


def binned(features: np.ndarray) -> Bins:
    """Sort each feature's values into bins of about equally many beats."""
    table = np.empty(features.shape[::-1], np.uint8)

    def edges_of(feature: int) -> np.ndarray:
        column = np.ascontiguousarray(features[:, feature])
        values, counts = np.unique(column, return_counts=True)
        last = np.arange(len(values) - 1)  # the last value of each bin but the highest
        if len(values) > BINS:
            quantiles = np.arange(1, BINS) * len(column) / BINS
            last = np.unique(np.cumsum(counts).searchsorted(quantiles).clip(max=last[-1]))
        edges = (values[last] + values[last + 1]) / 2
        table[feature] = edges.searchsorted(column)
        return edges

    edges = in_threads(edges_of, range(len(table)))
    return Bins(np.ascontiguousarray(table.T), table, edges)


class _Leaf(NamedTuple):
    """A leaf of a growing tree, and the best split that was drawn for it."""

    rows: np.ndarray
    histograms: np.ndarray
    value: float
    gain: float
    feature: int
    last_left_bin: int


@dataclass
class Grower:
    """The growing of one tree, which takes a Newton step on a loss.

    Each leaf draws one random threshold per feature (Geurts et al. 2006), and the leaf whose best
    one gains most is split next. Random thresholds carry over to new patients better than the best.

    Parameters
    ----------
    features : the columns that the tree may use.
    derivatives : the loss's gradient and curvature at each beat, shape (beats, 2).
    """

    bins: Bins
    features: np.ndarray
    derivatives: np.ndarray
    generator: np.random.Generator

    def grow(self, most_leaves: int) -> tuple[np.ndarray, np.ndarray]:
        """The tree, and the value that it gives each training beat."""
        rows = np.arange(len(self.derivatives), dtype=np.uint32)
        self._edge_counts = np.array([len(self.bins.edges[each]) for each in self.features])
        self._fewest_beats = min(20, 1 + len(rows) // 20)
        tree, size = np.zeros(2 * most_leaves - 1, NODE), 1
        leaves = {0: self._leaf(rows, self._histograms(rows))}
        while len(leaves) < most_leaves:
            node = max(leaves, key=lambda node: leaves[node].gain)
            if leaves[node].gain <= 0:
                break
            parent = leaves.pop(node)
            threshold = self.bins.edges[parent.feature][parent.last_left_bin]
            tree[node] = parent.feature, threshold, size, size + 1, 0
            leaves[size], leaves[size + 1] = self._children(parent)
            size += 2
        values = np.empty(len(rows))
        for node, leaf in leaves.items():
            tree[node] = LEAF, 0, 0, 0, leaf.value
            values[leaf.rows] = leaf.value
        return tree[:size], values

    def _children(self, parent: _Leaf) -> tuple[_Leaf, _Leaf]:
        goes_left = self.bins.by_feature[parent.feature].take(parent.rows) <= parent.last_left_bin
        left, right = parent.rows.compress(goes_left), parent.rows.compress(~goes_left)
        # Only the smaller side is summed. The other has what remains of the parent's sums.
        if len(left) <= len(right):
            sums = self._histograms(left)
            return self._leaf(left, sums), self._leaf(right, parent.histograms - sums)
        sums = self._histograms(right)
        return self._leaf(left, parent.histograms - sums), self._leaf(right, sums)

    def _histograms(self, rows: np.ndarray) -> np.ndarray:
        """The sums of these beats' derivatives, shape (features, bins, 2)."""
        sums = np.zeros((len(self.features), BINS, 2))
        _add_to_bins(self.bins.by_beat, self.features, rows, self.derivatives, sums)
        return sums

    def _leaf(self, rows: np.ndarray, histograms: np.ndarray) -> _Leaf:
        drawn = (self.generator.random(len(self.features)) * self._edge_counts).astype(int)
        value, gain, best = _best_split(histograms, drawn, self._fewest_beats / max(len(rows), 1))
        return _Leaf(rows, histograms, value, gain, self.features[best], drawn[best])


@bare_kernel
def _add_to_bins(
    table: np.ndarray,
    features: np.ndarray,
    rows: np.ndarray,
    derivatives: np.ndarray,
    sums: np.ndarray,
) -> None:
    for row in rows:
        gradient, curvature = derivatives[row, 0], derivatives[row, 1]
        for at in range(len(features)):
            own = table[row, np.uint64(features[at])]
            sums[at, own, 0] += gradient
            sums[at, own, 1] += curvature


@bare_kernel
def _best_split(
    histograms: np.ndarray, last_left_bins: np.ndarray, least_share: float
) -> tuple[float, float, int]:
    """A leaf's value, and the gain and place of the best split that leaves each side its share.

    The share is one of curvature, which stands in for the count of beats. Chen and Guestrin 2016,
    equations 5 and 7.
    """
    gradient = curvature = 0.0
    for own in range(BINS):
        gradient += histograms[0, own, 0]
        curvature += histograms[0, own, 1]
    best_gain, best = 0.0, 0
    for at in range(len(histograms)):
        left_gradient = left_curvature = 0.0
        for own in range(last_left_bins[at] + 1):
            left_gradient += histograms[at, own, 0]
            left_curvature += histograms[at, own, 1]
        gain = (
            left_gradient**2 / (left_curvature + L2_PENALTY)
            + (gradient - left_gradient) ** 2 / (curvature - left_curvature + L2_PENALTY)
            - gradient**2 / (curvature + L2_PENALTY)
        )
        if gain > best_gain and least_share <= left_curvature / curvature <= 1 - least_share:
            best_gain, best = gain, at
    return -gradient / (curvature + L2_PENALTY), best_gain, best


def joined(trees: list[np.ndarray], classes: int) -> tuple[np.ndarray, np.ndarray]:
    """All the trees' nodes in one array, and where each tree starts, shape (rounds, classes)."""
    starts = np.cumsum([0, *map(len, trees[:-1])], dtype=np.int64)
    return np.concatenate(trees), starts.reshape(-1, classes)


def tree_sums(nodes: np.ndarray, roots: np.ndarray, queries: np.ndarray) -> np.ndarray:
    """The sum of the values that each class's trees give each beat, shape (beats, classes)."""
    sums = np.zeros((len(queries), roots.shape[1]))

    def add_up(start: int) -> None:
        columns = np.ascontiguousarray(queries[start : start + BEATS_PER_TASK].T)
        own, places = np.zeros((roots.shape[1], columns.shape[1])), np.empty(columns.shape[1], "i8")
        _add_leaves(nodes, np.append(roots, len(nodes)), columns, places, own)
        sums[start : start + BEATS_PER_TASK] = own.T

    in_threads(add_up, range(0, len(queries), BEATS_PER_TASK))
    return sums


@partial(kernel, boundscheck=True)  # since the nodes may come from a damaged file
def _add_leaves(
    nodes: np.ndarray, starts: np.ndarray, columns: np.ndarray, places: np.ndarray, sums: np.ndarray
) -> None:
    """Take all beats through each split in turn, which needs no branch that depends on a beat."""
    for number in range(len(starts) - 1):
        tree = nodes[starts[number] : starts[number + 1]]
        places[:] = 0
        for place in range(len(tree)):
            if tree[place]["feature"] != LEAF:
                _split(places, place, columns[tree[place]["feature"]], tree[place])
        for beat in range(len(places)):
            sums[number % len(sums), beat] += tree[places[beat]]["value"]


@bare_kernel
def _split(places: np.ndarray, place: int, column: np.ndarray, node: np.void) -> None:
    """Move the beats that have reached this node on to its children."""
    threshold, left, right = node["threshold"], node["left"], node["right"]
    for beat in range(len(places)):
        child = left if column[beat] <= threshold else right
        places[beat] = child if places[beat] == place else places[beat]


def from_lightgbm(text: str) -> tuple[np.ndarray, np.ndarray]:
    """The `joined` trees of a model that an earlier release kept in LightGBM's text format."""
    header, *blocks = (
        dict(re.findall(r"^(\w+)=(.*)", block, re.M)) for block in text.split("\nTree=")
    )
    trees = []
    for block in blocks:
        splits = int(block["num_leaves"]) - 1
        tree = np.zeros(2 * splits + 1, NODE)
        tree["feature"][:splits] = block["split_feature"].split()
        tree["threshold"][:splits] = block["threshold"].split()
        for side in ("left", "right"):
            children = np.array(block[f"{side}_child"].split(), int)  # leaf n is written as −n − 1
            tree[side][:splits] = np.where(children < 0, splits - children - 1, children)
        tree["feature"][splits:] = LEAF
        tree["value"][splits:] = block["leaf_value"].split()
        trees.append(tree)
    return joined(trees, int(header["num_class"]))
