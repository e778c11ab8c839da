"""A classifier of your own."""

from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist


class NearestMedian:
    """The class whose median beat is nearest. `fit` and `predict` are all that is needed."""

    def fit(self, X: pd.DataFrame, y: np.ndarray) -> Self:
        medians = X.groupby(y).median()
        # A saved model can hold arrays, but no DataFrame.
        self.classes_, self.medians_ = medians.index.to_numpy(str), medians.to_numpy()
        return self

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        return self.classes_[cdist(X, self.medians_, "cityblock").argmin(axis=1)]
