"""What classifiers that answer by their class scores share."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin


class LikeliestClassMixin(ClassifierMixin):
    """Gives `predict` to a classifier that has `predict_proba`."""

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)  # first, so that an unfitted model says so
        return self.classes_[best]
