"""Measures for comparing beats' windows, which the other modules here share."""

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from components.features.relative.timing import around
from components.features.shared_steps import ratio, unit
from components.runtime.kernels import bare_kernel

LOOKALIKES = 15
NEARBY_BEATS = 31
SMALL_MV = 0.005
ROWS_AT_ONCE = 96  # their distances to all the others stay in the processor's cache


def lookalikes_of(rows: np.ndarray) -> np.ndarray:
    """The indices of each row's nearest rows, itself included."""
    count, squares, doubled = min(LOOKALIKES, len(rows)), np.vecdot(rows, rows), -2 * rows.T
    nearest = np.zeros((len(rows), count + 1), np.int64)  # one more, to show a tie for last place
    least = np.full(nearest.shape, np.inf)
    for start in range(0, len(rows), ROWS_AT_ONCE):
        part = slice(start, start + ROWS_AT_ONCE)
        products = rows[part] @ doubled
        _keep_least(products, squares, least[part], nearest[part])
        # Ties are rare. NumPy breaks them, as it did for the models that have been saved.
        for row in np.flatnonzero((least[part, 1:] == least[part, :-1]).any(axis=1)):
            nearest[start + row, :count] = (products[row] + squares).argpartition(count - 1)[:count]
    return nearest[:, :count]


@bare_kernel
def _keep_least(
    products: np.ndarray, squares: np.ndarray, least: np.ndarray, columns: np.ndarray
) -> None:
    """Sort each row's least values of products + squares into `least`, and note their columns."""
    last = least.shape[1] - 1
    for row in range(len(products)):
        worst = np.inf
        for column in range(len(squares)):
            value = products[row, column] + squares[column]
            if value < worst:
                at = last
                while at and least[row, at - 1] > value:
                    least[row, at], columns[row, at] = least[row, at - 1], columns[row, at - 1]
                    at -= 1
                least[row, at], columns[row, at] = value, column
                worst = least[row, last]


def detrended(rows: np.ndarray) -> np.ndarray:
    """The rows, each with its best-fitting straight line removed."""
    ramp = unit(np.linspace(-1, 1, rows.shape[1]))
    rows = rows - np.outer(rows @ ramp, ramp)
    return rows - rows.mean(axis=1, keepdims=True)


def nearby_median(values: np.ndarray) -> np.ndarray:
    return around(pd.Series(values), NEARBY_BEATS).median().to_numpy()


def nearby_mean(rows: np.ndarray, beats: int, counted: np.ndarray | bool = True) -> np.ndarray:
    """For each beat, the mean of the `counted` rows among the `beats` around it; 0 if none is."""
    weights = np.broadcast_to(counted, len(rows)).astype(float)[:, None]
    sums, counts = (
        beats * uniform_filter1d(values, beats, axis=0, mode="constant")
        for values in (rows * weights, weights)
    )
    return ratio(sums, counts.round())


def rms(rows: np.ndarray) -> np.ndarray:
    """Each row's root mean square, raised a little so that it can be divided by."""
    return np.sqrt(np.square(rows).mean(axis=-1)) + SMALL_MV
