"""The Bayesian classifier with Parzen densities."""

from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin

from components.classifiers.box_tree import (
    MAX_DEPTH,
    BoxTree,
    Search,
    fill_packet,
    grow,
    in_packets,
    nearest,
    neighbourly_order,
    new_packet,
    push_children,
)
from components.classifiers.distances import EUCLIDEAN, coordinates, to_boxes, to_samples
from components.classifiers.lanes import QUERIES, WIDTH, load, store
from components.errors import require_positive
from components.kernels import kernel
from components.validation import query_data, training_data

# A sample whose window weighs less than e^-40 of the nearest one's is lost in rounding.
NEGLIGIBLE_EXPONENT = 40.0
# The default bandwidth, as a share of the median distance between neighbouring training samples.
NARROW = 0.5


class ParzenClassifier(ClassifierMixin, BaseEstimator):
    """A Gaussian window on each training sample; a class's prior is its share of the samples.

    Weights are taken relative to the nearest sample's, so none underflows in any dimension.

    Parameters
    ----------
    bandwidth : the window's SD. By default, half the median distance from a training sample to
        its nearest distinct neighbour.
    """

    def __init__(self, bandwidth: float | None = None) -> None:
        self.bandwidth = bandwidth

    def check_settings(self) -> None:
        require_positive("classifier.bandwidth", self.bandwidth)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.check_settings()
        self.samples_, self.labels_ = training_data(self, X, y)
        self.bandwidth_ = self.bandwidth or NARROW * _median_spacing(self.samples_)
        self.tuned_ = {} if self.bandwidth else {"bandwidth": self.bandwidth_}
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        rows = coordinates(query_data(self, X), EUCLIDEAN)
        tree = grow(coordinates(self.samples_, EUCLIDEAN), EUCLIDEAN)
        order = neighbourly_order(rows, EUCLIDEAN)
        closest = _closest_squared(tree, np.full(len(self.labels_), -1), rows, order)
        sums = np.zeros((len(rows), len(self.classes_)))
        labels, spread = self.labels_[tree.order], 2.0 * self.bandwidth_**2
        in_packets(partial(_add_windows, tree, labels, spread, rows, closest, sums), order)
        return sums / sums.sum(axis=1, keepdims=True)


def _median_spacing(samples: np.ndarray) -> float:
    rows = coordinates(np.unique(samples, axis=0), EUCLIDEAN)
    if len(rows) == 1:
        return 1.0
    tree = grow(rows, EUCLIDEAN)
    squared = _closest_squared(tree, np.arange(len(rows)), rows, tree.order[: len(rows)])
    return float(np.sqrt(np.median(squared))) or 1.0


def _closest_squared(
    tree: BoxTree, identity: np.ndarray, rows: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """Each query's squared distance to the nearest sample whose `identity` is not its index."""
    size, count = len(identity), len(rows)
    search = Search.over(tree, np.zeros(size), np.arange(size), identity, np.full(count, np.inf))
    value, found, own = np.empty(count), np.empty(count, np.int64), np.arange(count)
    in_packets(
        partial(nearest, EUCLIDEAN, tree, search, rows, own, value=value, found=found), order
    )
    return value


@kernel
def _add_windows(
    tree: BoxTree,
    labels: np.ndarray,
    spread: float,
    rows: np.ndarray,
    closest: np.ndarray,
    sums: np.ndarray,
    queries: np.ndarray,
) -> None:
    """Add exp((closest − squared distance) / spread) to each query's sum for the sample's class."""
    packet, lanes, limit = new_packet(rows), np.empty(WIDTH), np.empty(QUERIES)
    nodes, bounds = np.empty(MAX_DEPTH, np.int64), np.empty((MAX_DEPTH, QUERIES))
    for offset in range(0, len(queries), QUERIES):
        members = queries[offset : offset + QUERIES]
        fill_packet(packet, rows, members)
        limit[:] = -1.0
        for lane, query in enumerate(members):
            limit[lane] = closest[query] + NEGLIGIBLE_EXPONENT * spread
        nodes[0], depth = 0, 1
        while depth:
            depth -= 1
            node = nodes[depth]
            left = tree.child[node]
            if left:
                bound = to_boxes(EUCLIDEAN, packet, tree.low, tree.high, left)
                store(lanes, 0, bound)
                depth = push_children(left, bound <= load(limit, 0), lanes, nodes, bounds, depth)
                continue
            for row in range(tree.start[node], tree.stop[node], 2):
                squared = to_samples(EUCLIDEAN, packet, tree.rows, row)
                wanted = squared <= load(limit, 0)
                if wanted:
                    store(lanes, 0, squared)
                    for bit in range(min(WIDTH, (tree.stop[node] - row) * QUERIES)):
                        if wanted >> bit & 1:
                            query, label = members[bit % QUERIES], labels[row + bit // QUERIES]
                            sums[query, label] += np.exp((closest[query] - lanes[bit]) / spread)
