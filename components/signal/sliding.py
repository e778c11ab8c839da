"""Filters over a sliding window, for one lead with no gaps. They work in double precision.

They give SciPy's values in a fraction of its time, and its median also holds the GIL.
`python -m benchmarks filters` times both.
"""

import numpy as np

from components.runtime.kernels import bare_kernel, hot

BLOCK = 2048  # samples that are filtered at once, to stay in the processor's cache
GREATEST = 2**63 - 1


def median_filter(signal: np.ndarray, width: int) -> np.ndarray:
    """The median of the odd number of samples around each one. The ends are mirrored."""
    medians = np.empty(len(signal), np.int64)
    if len(signal):
        padded = np.pad(np.asarray(signal, np.float64), width // 2, "symmetric")
        _follow_median(padded.view(np.int64), width, medians)
    return medians.view(np.float64)


def symmetric_filter(signal: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """The signal convolved with an odd number of symmetric taps. The end samples are repeated."""
    filtered = np.empty(len(signal))
    if len(signal):
        padded = np.pad(np.asarray(signal, np.float64), len(taps) // 2, "edge")
        _convolve(padded, np.array(taps[::-1]), filtered)
    return filtered


def gaussian_filter(signal: np.ndarray, sd: float) -> np.ndarray:
    """The signal smoothed by a Gaussian of `sd` samples, which is cut off at four times that."""
    reach = int(4 * sd + 0.5)
    taps = np.exp(-0.5 / (sd * sd) * np.arange(-reach, reach + 1) ** 2)
    return symmetric_filter(signal, taps / taps.sum())


@hot
def _flip_negatives(bits: np.ndarray) -> None:
    """Turn the bits of floats into integers of the same order, or back, in place.

    The compiler vectorises a search for the least integer, but not one for the least float.
    """
    for at in range(len(bits)):
        bits[at] ^= GREATEST if bits[at] < 0 else 0


@bare_kernel
def _follow_median(padded: np.ndarray, width: int, medians: np.ndarray) -> None:
    """Count the window's samples on each side of the median, and move it when one has too many."""
    _flip_negatives(padded)
    half, median, below, above = width // 2, padded[0], 0, 0
    for i in range(width):
        below, above = below + (padded[i] < median), above + (padded[i] > median)
    for at in range(len(medians)):
        window = padded[at : at + width]
        if at:
            old, new = padded[at - 1], window[width - 1]
            below += (new < median) - (old < median)
            above += (new > median) - (old > median)
        while below > half or above > half:
            flip = 0 if above > half else -1  # flipping every bit reverses the order
            start, nearest, beyond = median ^ flip, GREATEST, 0
            for i in range(width):
                value = window[i] ^ flip
                nearest = min(nearest, value if value > start else GREATEST)
            for i in range(width):
                beyond += (window[i] ^ flip) > nearest
            median = nearest ^ flip
            below, above = (beyond, width - below) if flip else (width - above, beyond)
        medians[at] = median
    _flip_negatives(medians)


@bare_kernel
def _convolve(padded: np.ndarray, taps: np.ndarray, filtered: np.ndarray) -> None:
    """Add up the terms in SciPy's order, for many samples at a time."""
    reach = len(taps) // 2
    for start in range(0, len(filtered), BLOCK):
        sums, middle = filtered[start : start + BLOCK], padded[start + reach :]
        for i in range(len(sums)):
            sums[i] = middle[i] * taps[reach]
        for tap in range(reach):
            early, late, weight = (
                padded[start + tap :],
                padded[start + 2 * reach - tap :],
                taps[tap],
            )
            for i in range(len(sums)):
                sums[i] += (early[i] + late[i]) * weight
