"""Filters for one lead. None of them delays the signal."""

from fractions import Fraction
from hashlib import sha256
from threading import Lock

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from scipy import signal as dsp

from components.signal.sliding import median_filter, symmetric_filter

QRS_MEDIAN_S = 0.2
T_WAVE_MEDIAN_S = 0.6
LOW_PASS_HZ = 35.0
LOW_PASS_SPAN_S = 12 / 360  # order 12 at 360 Hz
BASELINE_BELOW_HZ = 0.7
MOST_STEPS_KEPT = 6_000_000  # a step takes 12 bytes; half an hour of a lead has about 40,000

_baselines: dict[tuple[bytes, float], tuple[np.ndarray, np.ndarray]] = {}
_baselines_lock = Lock()


def clean(signal: np.ndarray, fs: float) -> np.ndarray:
    """Apply the field's usual filter: a two-stage median baseline, then a 35 Hz low-pass.

    de Chazal et al. 2004.
    """
    taps = dsp.firwin(odd_width(LOW_PASS_SPAN_S, fs), LOW_PASS_HZ, fs=fs)
    return symmetric_filter(signal - median_baseline(signal, fs), taps)


def median_baseline(signal: np.ndarray, fs: float) -> np.ndarray:
    """A lead's baseline: one median filter takes out the QRS, and a second the T wave.

    This is slow, and many feature sets need it, so the latest baselines are cached. A median
    seldom changes from one sample to the next, so the cache holds only its steps.
    """
    key = sha256(np.ascontiguousarray(signal).data).digest() + signal.dtype.str.encode(), fs
    if steps := _baselines.get(key):
        return np.repeat(*steps)
    baseline = median_filter(signal, odd_width(QRS_MEDIAN_S, fs))
    baseline = median_filter(baseline, odd_width(T_WAVE_MEDIAN_S, fs))
    starts = np.append(0, np.flatnonzero(baseline[1:] != baseline[:-1]) + 1)
    with _baselines_lock:
        _baselines[key] = baseline[starts], np.diff(starts, append=len(signal)).astype(np.int32)
        while sum(len(levels) for levels, _ in _baselines.values()) > MOST_STEPS_KEPT:
            del _baselines[next(iter(_baselines))]
    return baseline


def remove_wavelet_baseline(signal: np.ndarray, fs: float) -> np.ndarray:
    """Remove the baseline by dropping the db8 approximation below about 0.7 Hz."""
    levels = min(round(np.log2(fs / 2 / BASELINE_BELOW_HZ)), pywt.dwt_max_level(len(signal), "db8"))
    bands = pywt.wavedec(np.array(signal), "db8", level=levels)
    bands[0] = np.zeros_like(bands[0])
    return pywt.waverec(bands, "db8")[: len(signal)]


def band_pass(
    signal: np.ndarray, fs: float, low_hz: float, high_hz: float, order: int = 2
) -> np.ndarray:
    """Apply a Butterworth band-pass filter, forwards and backwards."""
    sections = dsp.butter(order, (low_hz, high_hz), "bandpass", fs=fs, output="sos")
    return dsp.sosfiltfilt(sections, signal, padlen=min(round(fs), len(signal) - 1))


def resample(signal: np.ndarray, fs: float, new_fs: float) -> np.ndarray:
    """The signal at another rate. Sample i moves to i × `rate_ratio(fs, new_fs)`."""
    ratio = rate_ratio(fs, new_fs)
    if ratio == 1:
        return signal
    # Polyphase filters turn a constant into a slight ripple, so the offset is taken out first.
    offset = np.median(signal[:: max(1, len(signal) // 10_000)])
    up, down = ratio.numerator, ratio.denominator
    return dsp.resample_poly(signal - offset, up, down, padtype="edge") + offset


def rate_ratio(fs: float, new_fs: float) -> Fraction:
    """The ratio new_fs / fs, as the fraction that `resample` uses."""
    return Fraction(new_fs / fs).limit_denominator(2000)


def bridge_gaps(signal: np.ndarray) -> np.ndarray:
    """Draw a straight line across each run of missing samples. A wholly missing lead is 0."""
    missing = ~np.isfinite(signal)
    if not missing.any():
        return signal
    if missing.all():
        return np.zeros_like(signal)
    edges = np.flatnonzero(ndimage.binary_dilation(missing) & ~missing)
    bridged = signal.copy()
    bridged[missing] = np.interp(np.flatnonzero(missing), edges, signal[edges])
    return bridged


def windows_from(signal: np.ndarray, starts: np.ndarray, size: int) -> np.ndarray:
    """The `size` samples from each start on. Past an end, the first or last sample is repeated."""
    is_cut = (starts < 0) | (starts > len(signal) - size)
    if is_cut.all():
        return signal.take(starts[:, None] + np.arange(size), mode="clip")
    windows = sliding_window_view(signal, size)[np.where(is_cut, 0, starts)]  # copies whole rows
    windows[is_cut] = windows_from(signal, starts[is_cut], size)
    return windows


def windows_around(signal: np.ndarray, at: np.ndarray, half: int) -> np.ndarray:
    """The windows that reach `half` samples to each side of `at`, as (..., at, sample)."""
    return signal.take(at[:, None] + np.arange(-half, half + 1), axis=-1, mode="clip")


def odd_width(seconds: float, fs: float) -> int:
    """A window's length in samples, made odd so that the window has a centre."""
    return 2 * round(seconds * fs / 2) + 1
