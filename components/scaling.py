"""Scalers that scikit-learn does not have."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.preprocessing import StandardScaler


class TansigScaler(StandardScaler):
    """tanh of the standardised feature, which bounds outliers (Zhang et al. 2014, section 3.3)."""

    def transform(self, X: ArrayLike, copy: bool | None = None) -> np.ndarray:
        return np.tanh(super().transform(X, copy=copy))

    def inverse_transform(self, X: ArrayLike, copy: bool | None = None) -> np.ndarray:
        return super().inverse_transform(np.arctanh(X), copy=copy)
