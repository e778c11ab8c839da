"""Telling an ECG from the other signals in a file, by its samples alone."""

from enum import IntEnum

import numpy as np

WINDOW_S, MOST_WINDOWS = 2.5, 120  # a window holds a beat at any rate above 24 a minute
LOWEST_RATE_HZ = 80  # a slower signal cannot hold the band of the QRS
QRS_BAND_HZ, PULSE_BAND_HZ = (8, 35), (1.5, 8)
LEAST_MOVES = 10  # in a window, both up and down; a marker or a heart rate has fewer
LEAST_KURTOSIS = 4.0  # noise and the EEG have 3
LEAST_CORRELATION = 0.8  # between the spikes; bursts of muscle or movement have less
SHARP, SMOOTH = 0.04, 0.005  # the power of the QRS band over that of the pulse band
LEAST_SHARE = 0.003  # of all power, in the band of the QRS; breathing has less
SPIKE_REACH_S = 0.15


class Likeness(IntEnum):
    """How much a signal is like an ECG."""

    STEPS = 0  # a constant, a counter or a marker
    WAVES = 1  # breathing or a pulse wave
    NOISE = 2  # an EEG or a movement, but also an ECG that is buried in noise
    ECG = 3


def likeness(values: np.ndarray, fs: float) -> Likeness:
    """Judge a signal by windows from all of its length. An ECG repeats a sharp spike in them."""
    size = min(round(WINDOW_S * fs), len(values))
    if fs < LOWEST_RATE_HZ or size < fs / 2:
        return Likeness.WAVES if fs < LOWEST_RATE_HZ else Likeness.NOISE
    windows = values[: len(values) // size * size].reshape(-1, size)
    windows = windows[:: max(len(windows) // MOST_WINDOWS, 1)]
    steps = np.diff(windows)
    fewer, more = np.sort([(steps > 0).sum(axis=1), (steps < 0).sum(axis=1)], axis=0)
    windows = windows[(fewer >= LEAST_MOVES) & (10 * fewer > more)]
    if not len(windows):
        return Likeness.STEPS

    windows = np.nan_to_num(windows - np.nanmean(windows, axis=1, keepdims=True))
    windows /= np.abs(windows).max(axis=1, keepdims=True)
    # Without its slope, and joined to its mirror image, a window has no jump at its ends.
    level = windows - np.linspace(windows[:, 0], windows[:, -1], size, axis=1)
    spectra = np.fft.rfft(np.hstack([level, -level[:, ::-1]]))
    hertz = np.fft.rfftfreq(2 * size, 1 / fs)
    qrs, pulse = (
        np.fft.irfft(spectra * ((low <= hertz) & (hertz < high)))
        for low, high in (QRS_BAND_HZ, PULSE_BAND_HZ)
    )
    power = np.mean(qrs**2, axis=1) + np.finfo(float).eps
    sharpness = power / (np.mean(pulse**2, axis=1) + np.finfo(float).eps)
    is_spiky = np.maximum(_kurtosis(qrs), _kurtosis(qrs + pulse)) > LEAST_KURTOSIS
    is_beating = is_spiky & (sharpness > SHARP)
    if is_beating.mean() >= 0.4 and _correlation(qrs[is_beating], fs) > LEAST_CORRELATION:
        return Likeness.ECG
    is_fast = (sharpness > SMOOTH) & (power > LEAST_SHARE * windows.var(axis=1))
    return Likeness.NOISE if is_fast.mean() >= 0.25 else Likeness.WAVES


def _kurtosis(windows: np.ndarray) -> np.ndarray:
    squares = windows**2 + np.finfo(float).eps
    return np.mean(squares**2, axis=1) / np.mean(squares, axis=1) ** 2


def _correlation(mirrored: np.ndarray, fs: float) -> float:
    """How well a window's tallest spike usually matches the closest quarter of the others'."""
    if len(mirrored) < 2:
        return 1.0
    reach = round(SPIKE_REACH_S * fs)
    peaks = np.abs(mirrored[:, reach : mirrored.shape[1] // 2 - reach]).argmax(axis=1)
    spikes = np.take_along_axis(mirrored, peaks[:, None] + np.arange(2 * reach + 1), axis=1)
    others = np.corrcoef(spikes)[~np.eye(len(spikes), dtype=bool)].reshape(len(spikes), -1)
    return float(np.median(np.quantile(others, 0.75, axis=1)))
