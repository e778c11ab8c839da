"""A classifier of your own."""

from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist


class NearestMedian:
    """The class whose median beat is nearest. `fit` and `predict` are all that is needed."""

    def fit(self, X: pd.DataFrame, y: np.ndarray) -> Self:
        self.medians_ = X.groupby(y).median()
        return self

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        return self.medians_.index[cdist(X, self.medians_, "cityblock").argmin(axis=1)].to_numpy()
