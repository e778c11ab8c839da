"""A selector of your own."""

from typing import Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin


class Uncorrelated(SelectorMixin, BaseEstimator):
    """Drops each feature that is nearly a copy of an earlier one."""

    def __init__(self, limit: float = 0.95) -> None:
        self.limit = limit

    def fit(self, X: pd.DataFrame, y: np.ndarray) -> Self:
        self.feature_names_in_, self.n_features_in_ = X.columns.to_numpy(object), X.shape[1]
        correlations = X.corr().abs().fillna(0).to_numpy()
        self.scores_ = 1 - np.tril(correlations, -1).max(axis=1)  # logged with the run
        return self

    def _get_support_mask(self) -> np.ndarray:
        return self.scores_ > 1 - self.limit
