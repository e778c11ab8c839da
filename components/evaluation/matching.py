"""Pairing detected beats with reference beats."""

import numpy as np

from components.datasets.formats.annotations import whole_samples

MATCH_WINDOW_S = 0.15


def match_window(fs: float) -> int:
    """The most samples that may lie between a beat and its partner, as in WFDB's bxb."""
    return whole_samples(MATCH_WINDOW_S, fs)


def match_beats(beats: np.ndarray, others: np.ndarray, fs: float) -> np.ndarray:
    """The index of each beat's partner among `others`, or -1 if it has none within 150 ms.

    Both are ascending samples. Each beat has at most one partner.
    """
    if np.array_equal(beats, others):
        return np.arange(len(beats))
    partners = _match(np.asarray(beats).tolist(), np.asarray(others).tolist(), match_window(fs))
    return np.array(partners, np.int64)


def _match(beats: list[float], others: list[float], window: int) -> list[int]:
    """Pair the marks of two lists in the order of time, as ANSI/AAMI EC57 lays down.

    The earlier mark pairs with the other list's current one, unless its own successor is a better
    partner that has no better of its own.
    """
    partners = [-1] * len(beats)
    here, there = [*beats, np.inf], [*others, np.inf]
    i = j = 0
    while i < len(beats) and j < len(others):
        other_is_earlier = there[j] < here[i]
        early, early_next, late, late_next = here[i], here[i + 1], there[j], there[j + 1]
        if other_is_earlier:
            early, early_next, late, late_next = late, late_next, early, early_next
        rival = abs(late - early_next)
        if late - early <= window and (late - early < rival or abs(late_next - early_next) < rival):
            partners[i] = j
            i, j = i + 1, j + 1
        elif other_is_earlier:
            j += 1
        else:
            i += 1
    return partners
