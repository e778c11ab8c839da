"""The optimum-path forest classifier."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin

from components.classifiers.opf.spanning_tree import minimax_costs, spanning_tree
from components.errors import require_choice
from components.learning.validation import query_data, training_data
from components.neighbours.box_tree import grow, neighbourly_order
from components.neighbours.distances import DISTANCES, TINY, coordinates, rooted, widest_first
from components.neighbours.search import Found, nearest


class _Queries(NamedTuple):
    """The queries as the kernels read them, and an order that keeps neighbours together."""

    rows: np.ndarray
    order: np.ndarray


class OPFClassifier(ClassifierMixin, BaseEstimator):
    """The supervised optimum-path forest on the complete graph, exact and in linear memory.

    Prototypes are the ends of the spanning tree's edges that join two classes. A sample's cost is
    the least, over paths from a prototype, of the path's longest edge. A query takes the label of
    the sample that minimises max(cost, distance); among equals, that of the lowest cost, then the
    earliest. Albuquerque et al. 2016, section 2.4.

    Parameters
    ----------
    distance : manhattan, euclidean, chi_square, canberra, squared_chi_square or bray_curtis.

    Attributes
    ----------
    prototypes_ : the indices of the prototypes.
    costs_ : each training sample's cost, shape (samples,).
    """

    def __init__(self, distance: str = "manhattan") -> None:
        self.distance = distance

    def check_settings(self) -> None:
        require_choice("distance", self.distance, DISTANCES)

    def compile_kernels(self) -> None:
        X = np.random.default_rng(0).random((40, 2))
        OPFClassifier(self.distance).fit(X, X[:, 0] > 0.5).predict(X)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.check_settings()
        self.samples_, self.labels_ = training_data(self, X, y)
        self.order_ = widest_first(self.samples_)
        rows = coordinates(self.samples_, self.order_, self._kind)
        edges = spanning_tree(grow(rows, self._kind), rows, self._kind)
        crossing = self.labels_[edges.first] != self.labels_[edges.second]
        self.prototypes_ = np.union1d(edges.first[crossing], edges.second[crossing])
        is_prototype = np.isin(np.arange(len(rows)), self.prototypes_)
        # These costs lack the distance's final square root, which the kernels leave out.
        self.kernel_costs_ = minimax_costs(edges, is_prototype)
        if not is_prototype.any():  # there is only one class
            self.kernel_costs_[:] = 0.0
        return self

    @property
    def costs_(self) -> np.ndarray:
        return rooted(self.kernel_costs_, self._kind)

    def predict(self, X: ArrayLike) -> np.ndarray:
        queries = self._queries(X)
        # Most samples are of one class. Its best offer is not needed: any that beats those of the
        # other classes gives the same label, and is found much sooner.
        is_common = self.labels_ == np.bincount(self.labels_).argmax()
        if is_common.all():
            return self.classes_.repeat(len(queries.rows))
        rare = self._best_offers(queries, ~is_common)
        common = self._best_offers(queries, is_common, to_beat=rare.values)
        labels = self.labels_[[rare.samples, common.samples]]
        return self.classes_[np.choose(self._winner([rare, common]), labels)]

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Class scores that sum to 1, inversely proportional to each class's best cost."""
        queries, labels = self._queries(X), range(len(self.classes_))
        offers = [self._best_offers(queries, self.labels_ == label) for label in labels]
        values = np.transpose([own.values for own in offers])
        scores = 1 / np.maximum(rooted(values, self._kind), TINY)
        scores /= scores.sum(axis=1, keepdims=True)
        # Equal offers give equal scores; lift the class that `predict` names by the last bit.
        scores[np.arange(len(scores)), self._winner(offers)] = np.nextafter(scores.max(axis=1), 1)
        return scores

    @property
    def _kind(self) -> int:
        return DISTANCES.index(self.distance)

    def _queries(self, X: ArrayLike) -> _Queries:
        rows = coordinates(query_data(self, X), self.order_, self._kind)
        return _Queries(rows, neighbourly_order(rows, self._kind))

    def _best_offers(
        self, queries: _Queries, is_offering: np.ndarray, to_beat: np.ndarray | None = None
    ) -> Found:
        """For each query, the least max(cost, distance) among some samples, and its sample.

        With `to_beat`, the search stops at the first offer below that. If all are above it, the
        value is infinite.
        """
        subset = np.flatnonzero(is_offering)
        tree = grow(coordinates(self.samples_[subset], self.order_, self._kind), self._kind)
        found = nearest(self._kind, tree, *queries, self.kernel_costs_[subset], to_beat=to_beat)
        values, samples = found.values[:, 0], found.samples[:, 0]
        return Found(np.where(samples >= 0, values, np.inf), subset[samples])

    def _winner(self, offers: list[Found]) -> np.ndarray:
        """Which of several offers each query takes: by value, then by cost, then the earliest."""
        values, samples = map(np.array, zip(*offers, strict=True))
        return np.lexsort((samples, self.kernel_costs_[samples], values), axis=0)[0]
