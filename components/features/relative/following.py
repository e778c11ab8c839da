"""Following the patient's usual beat as it drifts.

Exercise, ischaemia and posture change the usual beat by small steps. An ectopic one comes at once.
"""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import uniform_filter1d

STEP_BEATS = 8  # the usual beat is followed in steps of so many beats
ENOUGH = 2  # of a step's beats
USUAL_BEATS = 15  # which are averaged into the usual beat of a moment


def followed(
    rows: np.ndarray,
    is_usual: np.ndarray,
    are_alike: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> np.ndarray:
    """The usual beats, and those that small steps lead to from them, forwards or backwards."""
    is_usual = is_usual.copy()
    steps = [slice(start, start + STEP_BEATS) for start in range(0, len(rows), STEP_BEATS)]
    for in_order in (steps, steps[::-1]):
        latest = None  # the last step that had enough usual beats
        for step in in_order:
            count = np.count_nonzero(is_usual[step])
            if latest is not None and count < ENOUGH:
                usual = rows[latest][is_usual[latest]].mean(axis=0)
                is_usual[step] |= are_alike(rows[step], usual)
                count = np.count_nonzero(is_usual[step])
            if count >= ENOUGH:
                latest = step
    return is_usual


def usual_nearby(rows: np.ndarray, is_usual: np.ndarray) -> np.ndarray:
    """For each beat, the mean of the usual beats that lie nearest to it."""
    usual = np.flatnonzero(is_usual) if is_usual.any() else np.arange(len(rows))
    means = uniform_filter1d(rows[usual], USUAL_BEATS, axis=0)
    return means[np.searchsorted((usual[1:] + usual[:-1]) / 2, np.arange(len(rows)))]
