"""Small neural networks, trained on noisy copies of the features."""

from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator
from sklearn.neural_network import MLPClassifier

from components.classifiers.likeliest import LikeliestClassMixin, require_finite_scores
from components.classifiers.spread import feature_spread
from components.errors import require_between, require_positive
from components.learning.tuning import class_weights
from components.learning.validation import query_data, training_data
from components.runtime.threads import in_threads

LIMIT_SD = 3.0  # standardised features are squashed to this, so that no outlier dominates
BATCH = 256
QUERIES_PER_CALL = 4096
FEWEST_STEPS = 200  # a small training set is repeated until it gives about this many


@dataclass(eq=False, repr=False)
class NetworkClassifier(LikeliestClassMixin, BaseEstimator):
    """A classifier that averages several perceptrons, each with one hidden layer.

    Fresh noise in every epoch keeps them from relying on a few features, which helps on new
    patients.

    Parameters
    ----------
    networks, units, epochs : how many there are, their width, and the passes over the beats.
    noise : the SD of what is added to each standardised feature in training.
    balance : a beat weighs (N / N_class) to this power: 0 for none, 1 for equal classes.

    Attributes
    ----------
    layers_ : for each network, the hidden weights and biases, then those of the output.
    """

    networks: int = 4
    units: int = 64
    epochs: int = 6
    noise: float = 0.7
    balance: float = 0.5
    random_state: int = 0

    def check_settings(self) -> None:
        for name in ("networks", "units", "epochs"):
            require_positive(f"classifier.{name}", getattr(self, name), whole=True)
        require_between("classifier.noise", self.noise, 0, LIMIT_SD)
        require_between("classifier.balance", self.balance, 0, 1)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.check_settings()
        features, labels = training_data(self, X, y)
        self.mean_ = features.mean(axis=0)
        self.spread_ = feature_spread(features)
        copies = ceil(BATCH * max(FEWEST_STEPS / self.epochs, 1) / len(labels))
        rows = np.tile(np.arange(len(labels)), copies)
        inputs, labels = self._squashed(features).astype(np.float32)[rows], labels[rows]
        weights = class_weights(labels, len(self.classes_))[labels] ** self.balance
        # With two classes scikit-learn would use one output. A third class that never occurs makes
        # it use one output per class, as it does for more.
        outputs = np.arange(max(len(self.classes_), 3))

        def train(seed: int) -> list[np.ndarray]:
            generator, noisy = np.random.default_rng(seed), np.empty_like(inputs)
            network = MLPClassifier(
                self.units,
                alpha=0.01,
                batch_size=BATCH,
                learning_rate_init=0.002,
                random_state=np.random.RandomState(seed),
            )
            for _ in range(self.epochs):
                generator.standard_normal(dtype=np.float32, out=noisy)
                noisy *= self.noise
                noisy += inputs
                network.partial_fit(noisy, labels, weights / weights.mean(), outputs)
            layers = zip(network.coefs_, network.intercepts_, strict=True)
            return [part for layer in layers for part in layer]

        seeds = np.random.SeedSequence(self.random_state).generate_state(self.networks)
        self.layers_ = in_threads(train, seeds)
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        queries = query_data(self, X)
        parts = np.split(queries, range(QUERIES_PER_CALL, len(queries), QUERIES_PER_CALL))
        return np.vstack(in_threads(self._probabilities, parts))

    def _probabilities(self, queries: np.ndarray) -> np.ndarray:
        inputs = self._squashed(queries)
        scores = [
            np.maximum(inputs @ hidden + hidden_bias, 0) @ output + output_bias
            for hidden, hidden_bias, output, output_bias in self.layers_
        ]
        logits = np.array(scores)[..., : len(self.classes_)]
        advice = "Its weights are unusable, so train it again."
        require_finite_scores(type(self).__name__, np.hstack(scores), advice)
        return softmax(logits, axis=2).mean(axis=0)

    def _squashed(self, features: np.ndarray) -> np.ndarray:
        values = features - self.mean_  # the only copy, since the table may be large
        values /= self.spread_
        values /= LIMIT_SD
        return np.multiply(np.tanh(values, out=values), LIMIT_SD, out=values)
