"""A wavelet delineator, after Martínez et al. 2004.

The wavelet is a Gaussian's derivative, so a transform is the slope of the lead at one scale. A wave
is a pair of opposite slopes, and ends where its outer slope has faded. QRS complexes are found
first and cut out. P and T are then found on the mean of a beat and those neighbours that are like
it, which keeps the waves that are locked to the beat and cancels noise and fibrillation.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from components.delineators.marks import MARKS
from components.errors import InputError
from components.filters import bridge_gaps, rate_ratio, resample
from components.kernels import hot, kernel

FS = 250  # the working rate: one sample is 4 ms
BEFORE, AFTER = round(0.45 * FS), round(0.85 * FS)  # what may belong to a beat
QRS_CORE = round(0.06 * FS)  # a beat's steepest slope is this near its position
QRS_REACH = round(0.16 * FS)
LONGEST_PR = round(0.34 * FS)
SHORTEST_ST = round(0.06 * FS)
LONGEST_SLUR, SLUR_DEPTH = round(0.06 * FS), 0.15  # the depth is a share of the QRS's height
USUAL_PR = round(0.16 * FS)
BEND = 0.009 * FS  # weighs curvature against slope, so that a peak is not mistaken for rest
NOISE_FLOOR = 2.0  # times the median activity around the beat
LONE_P_MV = 0.04  # the least P wave that stands out of the noise of a single beat
NEIGHBOURS = 8  # on each side
ALIKE_QRS, ALIKE_RR = 0.9, 0.12  # a neighbour's least correlation, and greatest change of interval


class Search(NamedTuple):
    """How one kind of wave is looked for."""

    scale_s: float  # the SD of the wavelet's Gaussian
    on_fade: float  # the share of its steepest slope at which the wave starts
    off_fade: float  # and at which it ends
    usual_s: float = 0.0  # where its peak is expected
    spread_s: float = 0.0  # the SD of that expectation
    second_phase: float = np.inf  # the share of its height that makes an opposite swing part of it
    least_mv: float = 0.01  # anything lower is no wave


QRS = Search(scale_s=0.006, on_fade=0.05, off_fade=0.1, least_mv=0.05)
# P is timed back from the QRS onset; T from the beat, at an RR of 1 s, and it scales with √RR.
P = Search(scale_s=0.016, on_fade=0.42, off_fade=0.7, usual_s=0.11, spread_s=0.07)
T = Search(0.02, on_fade=0.3, off_fade=0.35, usual_s=0.27, spread_s=0.11, second_phase=0.7)


class WaveletDelineator:
    """Marks the P, QRS and T waves of given beats on one lead."""

    def __call__(self, signal_mv: ArrayLike, fs: float, beat_samples: ArrayLike) -> pd.DataFrame:
        """A row per beat with p_on, p_peak, p_off, qrs_on, qrs_off, t_on, t_peak and t_off.

        Marks are in samples. A wave is NaN if it is absent, or cut by a gap or an end of the lead.
        """
        signal, beats = np.asarray(signal_mv, float), np.asarray(beat_samples, float)
        _require_one_lead(signal, fs, beats)
        marks = np.full((len(beats), len(MARKS)), np.nan)
        if len(beats):
            ratio = float(rate_ratio(fs, FS))
            x = resample(bridge_gaps(signal), fs, FS)
            at = np.minimum(np.rint(beats * ratio), len(x) - 1).astype(np.int64)
            qrs = gaussian_filter1d(x, QRS.scale_s * FS, mode="nearest")
            _mark_qrs(qrs, at, marks)
            _steady_qrs(qrs, at, marks)
            without_qrs = _cut_out(x, qrs, marks[:, 3], marks[:, 4])
            scales = (P.scale_s * FS, T.scale_s * FS)
            p, t = (gaussian_filter1d(without_qrs, scale, mode="nearest") for scale in scales)
            rr = np.pad(np.diff(at), 1, "edge") if len(at) > 1 else np.full(2, FS)
            _mark_p_and_t(qrs, p, t, at, rr, marks)
            marks = _unbroken(np.rint(marks / ratio), signal)
        return pd.DataFrame(marks, columns=list(MARKS))


def _require_one_lead(signal: np.ndarray, fs: float, beats: np.ndarray) -> None:
    if signal.ndim != 1 or not fs > 0:
        raise InputError(
            f"signal_mv has shape {signal.shape} at {fs} Hz. Give one lead and its rate."
        )
    inside = ((beats >= 0) & (beats < len(signal))).all()
    if beats.ndim != 1 or not inside or (np.diff(beats) < 0).any():
        raise InputError(
            f"beat_samples must ascend, from 0 up to the lead's {len(signal):,} samples."
        )


def _unbroken(marks: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """Drop each wave that touches a gap or an end of the lead, and P and T with their QRS."""
    breaks = np.concatenate([[0], np.flatnonzero(~np.isfinite(signal)), [len(signal) - 1, np.inf]])
    for first, last in ((3, 4), (0, 2), (5, 7)):
        following = breaks[np.searchsorted(breaks, np.nan_to_num(marks[:, first]) - 1)]
        broken = (following <= marks[:, last] + 1) | (marks[:, last] >= len(signal))
        marks[broken | np.isnan(marks[:, 3]), first : last + 1] = np.nan
    return marks


@kernel
def _mark_qrs(x: np.ndarray, beats: np.ndarray, marks: np.ndarray) -> None:
    """Walk out from the steepest slope until the lead neither slopes nor bends."""
    window, activity = np.empty(BEFORE + AFTER), np.zeros(BEFORE + AFTER)
    for beat, at in enumerate(beats):
        _copy_window(x, at, window)
        for i in range(1, len(window) - 1):
            bend = (window[i + 1] - 2 * window[i] + window[i - 1]) * BEND
            activity[i] = np.sqrt(_slope(window, i) ** 2 + bend**2)
        steepest, low, high = BEFORE, window[BEFORE], window[BEFORE]
        for i in range(BEFORE - QRS_CORE, BEFORE + QRS_CORE + 1):
            low, high = min(low, window[i]), max(high, window[i])
            if activity[i] > activity[steepest]:
                steepest = i
        peak, floor, height = activity[steepest], NOISE_FLOOR * _median(activity), high - low
        if height < QRS.least_mv or peak <= floor:
            continue
        first, last = BEFORE - QRS_REACH, BEFORE + QRS_REACH
        if beat:
            first = max(first, BEFORE - (at - beats[beat - 1]) // 2)
        if beat + 1 < len(beats):
            last = min(last, BEFORE + (beats[beat + 1] - at) // 2)
        on = _calm(activity, min(steepest, BEFORE - 1), first, -1, max(QRS.on_fade * peak, floor))
        threshold = max(QRS.off_fade * peak, floor)
        off = _calm(activity, max(steepest, BEFORE + 1), last, 1, threshold)
        # A rest far from the onset's level is no end if a steep return follows, as in a slurred S.
        for i in range(off + 1, min(off + LONGEST_SLUR, last)):
            away = window[off] - window[on]
            if abs(away) > SLUR_DEPTH * height and -np.sign(away) * _slope(window, i) > threshold:
                off = _calm(activity, i, last, 1, threshold)
                break
        marks[beat, 3], marks[beat, 4] = at - BEFORE + on, at - BEFORE + off


@kernel
def _steady_qrs(x: np.ndarray, beats: np.ndarray, marks: np.ndarray) -> None:
    """Noise can end the walk early or late, so take the median bounds of the like neighbours."""
    found, bounds = marks.copy(), np.empty((2, 2 * NEIGHBOURS + 1))
    for beat, at in enumerate(beats):
        if np.isnan(found[beat, 3]):
            continue
        alike = 0
        for other in range(max(beat - NEIGHBOURS, 0), min(beat + NEIGHBOURS + 1, len(beats))):
            if np.isnan(found[other, 3]):
                continue
            if other == beat or _correlation(x, at, beats[other]) > ALIKE_QRS:
                for side in range(2):
                    _insert(bounds[side], alike, found[other, 3 + side] - beats[other])
                alike += 1
        for side in range(2 if alike > 2 else 0):
            marks[beat, 3 + side] = at + bounds[side, alike // 2]


@hot
def _insert(ascending: Any, count: int, value: float) -> None:
    while count and ascending[count - 1] > value:
        ascending[count] = ascending[count - 1]
        count -= 1
    ascending[count] = value


@hot
def _median(values: np.ndarray) -> float:
    """Of positive values, to about 1%, by bisection; numba takes seconds to compile its own."""
    low, high = 1e-6, 10.0
    for _ in range(11):
        middle, below = np.sqrt(low * high), 0
        for i in range(len(values)):
            below += values[i] < middle
        low, high = (middle, high) if 2 * below < len(values) else (low, middle)
    return high


@hot
def _calm(activity: Any, start: int, stop: int, direction: int, threshold: float) -> int:
    """The first of three samples in a row under the threshold; failing that, the calmest."""
    calmest = start
    for i in range(start, stop, direction):
        if max(activity[i], activity[i + direction], activity[i + 2 * direction]) < threshold:
            return i
        if activity[i] < activity[calmest]:
            calmest = i
    return calmest


@kernel
def _cut_out(x: np.ndarray, smooth: np.ndarray, onsets: Any, ends: Any) -> np.ndarray:
    """A straight line in place of each QRS complex, so that smoothing cannot spread it."""
    result = x.copy()
    for beat in range(len(onsets)):
        if not np.isnan(onsets[beat]):
            on, off = max(int(onsets[beat]), 0), min(int(ends[beat]), len(x) - 1)
            for i in range(on, off + 1):
                result[i] = smooth[on] + (smooth[off] - smooth[on]) * (i - on) / max(off - on, 1)
    return result


@kernel
def _mark_p_and_t(qrs: Any, p: Any, t: Any, beats: np.ndarray, rr: Any, marks: Any) -> None:
    """`rr` is the interval before each beat, and after the last."""
    count, size = len(beats), BEFORE + AFTER
    own, mean_p, mean_t = np.empty(size), np.empty(size), np.empty(size)
    for beat, at in enumerate(beats):
        if np.isnan(marks[beat, 3]):
            continue
        origin = at - BEFORE
        on, off = int(marks[beat, 3]) - origin, int(marks[beat, 4]) - origin
        mean_p[:], mean_t[:], alike_p, alike_t = 0.0, 0.0, 0, 0
        for other in range(max(beat - NEIGHBOURS, 0), min(beat + NEIGHBOURS + 1, count)):
            if not _similar(rr[other], rr[beat]):
                continue
            if other == beat or _correlation(qrs, at, beats[other]) > ALIKE_QRS:
                alike_p += _add_window(p, beats[other], mean_p)
                if _similar(rr[other + 1], rr[beat + 1]):
                    alike_t += _add_window(t, beats[other], mean_t)
        for i in range(size):
            mean_p[i], mean_t[i] = mean_p[i] / alike_p, mean_t[i] / alike_t

        first = max(on - LONGEST_PR, 2)
        if beat and not np.isnan(marks[beat - 1, 4]):  # not within the beat before
            first = max(first, int(np.fmax(marks[beat - 1, 4], marks[beat - 1, 7])) - origin)
        earliest = first
        if beat:  # nor on top of its T wave, which an early beat may have cut short
            earliest = max(
                first, BEFORE - rr[beat] + int(_usual_t_peak(rr[beat - 1]) + T.spread_s * FS)
            )
        wave = _wave(mean_p, P, (first, earliest, on - 4, on), on - P.usual_s * FS, mean_p[on])
        _copy_window(p, at, own)
        least = max(P.least_mv, LONE_P_MV / np.sqrt(alike_p))
        if wave[3] >= least and _share(own, mean_p, wave) > 0.25:
            for mark in range(3):
                marks[beat, mark] = origin + wave[mark]

        following = on + rr[beat + 1]  # about where the next QRS starts
        last = min(following - USUAL_PR * min(rr[beat + 1], FS) // FS, size - 3)
        usual = BEFORE + _usual_t_peak(max(rr[beat], rr[beat + 1]))
        limits = (off, off + SHORTEST_ST, last - SHORTEST_ST // 2, last)
        wave = _wave(mean_t, T, limits, usual, mean_t[on])
        if wave[3] >= T.least_mv:
            for mark in range(3):
                marks[beat, 5 + mark] = origin + wave[mark]


@hot
def _usual_t_peak(rr: int) -> float:
    return T.usual_s * FS * np.sqrt(min(rr / FS, 2.0))


@hot
def _wave(
    x: Any, search: Search, limits: tuple[int, int, int, int], usual: float, baseline: float
) -> tuple[float, float, float, float]:
    """Onset, peak, end and height of the likeliest wave: prominent, off the baseline, and on time.

    `limits` are the first sample of the wave, the earliest and latest of its peak, and its last.
    """
    first, earliest, latest, last = limits
    spread = search.spread_s * FS
    best, peak, height = 0.0, -1, 0.0
    for i in range(earliest, latest):
        if (x[i] - x[i - 1]) * (x[i + 1] - x[i]) < 0:
            left, right = _foot(x, i, first, -1), _foot(x, i, last, 1)
            sign = 1.0 if x[i] > x[i - 1] else -1.0
            size = np.sqrt(abs(x[i] - x[left]) * abs(x[i] - x[right]))
            score = size + max(sign * (x[i] - baseline), 0) / 2
            score *= np.exp(-0.5 * ((i - usual) / spread) ** 2)
            if score > best:
                best, peak, height = score, i, size
    if peak < 0:
        return 0.0, 0.0, 0.0, 0.0
    end = peak
    trough = _foot(x, peak, last, 1)
    if trough < min(latest, usual + spread):
        beyond = _foot(x, trough, last, 1)
        swing = min(abs(x[beyond] - x[trough]), abs(x[trough] - baseline))
        if swing > search.second_phase * abs(x[peak] - baseline):
            end = trough
    onset = _fade(x, peak, first, -1, search.on_fade)
    return onset, float(peak), _fade(x, end, last, 1, search.off_fade), height


@hot
def _foot(x: Any, peak: int, stop: int, direction: int) -> int:
    """Where the lead, followed from a peak or trough, turns again."""
    i, heading = peak, x[peak + direction] - x[peak]
    while (stop - i) * direction > 0 and (x[i + direction] - x[i]) * heading > 0:
        i += direction
    return i


@hot
def _fade(x: Any, peak: int, stop: int, direction: int, share: float) -> float:
    """Where a flank's slope, beyond its steepest, falls to `share` of that or stops falling."""
    foot, steepest = _foot(x, peak, stop, direction), peak
    for i in range(peak, foot + direction, direction):
        if abs(_slope(x, i)) > abs(_slope(x, steepest)):
            steepest = i
    threshold = share * abs(_slope(x, steepest))
    for i in range(steepest, foot, direction):
        here, beyond = abs(_slope(x, i)), abs(_slope(x, i + direction))
        if beyond < threshold:
            return i + direction * (here - threshold) / (here - beyond)
        if beyond > here:
            return float(i)
    return float(foot)


@hot
def _share(own: Any, mean: Any, wave: Any) -> float:
    """How much of the mean's wave the beat itself has."""
    on, peak, off = int(wave[0]), int(wave[1]), int(wave[2])
    return (2 * own[peak] - own[on] - own[off]) / (2 * mean[peak] - mean[on] - mean[off])


@hot
def _slope(x: Any, i: int) -> float:
    return (x[i + 1] - x[i - 1]) / 2


@hot
def _similar(interval: int, other: int) -> bool:
    return abs(interval - other) <= ALIKE_RR * other


@hot
def _correlation(x: Any, at: int, other: int) -> float:
    """Of the slopes of two QRS complexes; 0 if one is too near an end of the lead."""
    if min(at, other) <= QRS_CORE or max(at, other) + QRS_CORE + 1 >= len(x):
        return 0.0
    both = first = second = 0.0
    for i in range(-QRS_CORE, QRS_CORE + 1):
        a, b = _slope(x, at + i), _slope(x, other + i)
        both, first, second = both + a * b, first + a * a, second + b * b
    return both / np.sqrt(first * second)


@hot
def _copy_window(x: Any, at: int, window: Any) -> None:
    for i in range(len(window)):
        window[i] = 0.0
    _add_window(x, at, window)


@hot
def _add_window(x: Any, at: int, window: Any) -> int:
    if BEFORE <= at <= len(x) - AFTER:  # the usual case, in a loop that can be vectorised
        inside = x[at - BEFORE : at + AFTER]
        for i in range(len(inside)):
            window[i] += inside[i]
    else:
        for i in range(len(window)):
            window[i] += x[min(max(at - BEFORE + i, 0), len(x) - 1)]
    return 1
