"""Measures for comparing beats' windows, which the other modules here share."""

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from components.features.relative.timing import around
from components.features.shared_steps import ratio, unit

LOOKALIKES = 15
NEARBY_BEATS = 31
SMALL_MV = 0.005
ROWS_AT_ONCE = 96  # their distances to all the others stay in the processor's cache


def lookalikes_of(rows: np.ndarray) -> np.ndarray:
    """The indices of each row's nearest rows, itself included."""
    count, squares, doubled = min(LOOKALIKES, len(rows)), np.vecdot(rows, rows), -2 * rows.T
    nearest = np.empty((len(rows), count), np.int64)
    for start in range(0, len(rows), ROWS_AT_ONCE):
        gaps = rows[start : start + ROWS_AT_ONCE] @ doubled
        gaps += squares
        nearest[start : start + ROWS_AT_ONCE] = gaps.argpartition(count - 1, axis=1)[:, :count]
    return nearest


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
