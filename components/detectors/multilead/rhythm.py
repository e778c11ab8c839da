"""Choosing the beats among the peaks, and finding the stretches in which no choice is safe."""

import numpy as np
from scipy import ndimage

from components.detectors.multilead.bands import FRAMES_PER_S, FS, STEP, Bands
from components.detectors.multilead.evidence import T_WAVE_S, Peaks

REASONS = ("", "noise", "mains hum", "no signal")
READABLE, NOISE, HUM, NO_SIGNAL = range(4)
REFRACTORY_S = 0.2
HOPELESS = -4.0  # evidence that no rhythm makes up for
EARLY_COST, LATE_COST, MOST_LATE_COST = 4.0, 4.0, 3.0  # per logarithm of the interval
SHADOW_COST = 8.0
LEAST_CONTRAST = 5.0
LEAST_EVIDENCE = 2.0
PAUSE_S = 3.0
HUM_MV = 0.07  # root mean square


def choose(peaks: Peaks) -> np.ndarray:
    """The indices of the peaks whose evidence, less the cost of their intervals, is highest."""
    index = np.flatnonzero(peaks.evidence > HOPELESS)
    if not len(index):
        return index
    times = peaks.at[index] / FS
    chosen = index[_best_path(times, peaks.evidence[index] - 1, peaks.size[index], None)]
    if len(chosen) < 3:
        return chosen
    beats = peaks.at[chosen] / FS
    usual = np.interp(times, beats[1:], ndimage.median_filter(np.diff(beats), 15, mode="mirror"))
    return index[_best_path(times, peaks.evidence[index], peaks.size[index], usual.clip(0, 2))]


def _best_path(times, evidence, sizes, usual) -> list[int]:
    from math import log

    time, size = times.tolist(), sizes.tolist()
    rr = usual.tolist() if usual is not None else None
    totals: list[float] = []
    links: list[int] = []
    first, far, far_total = 0, -1, 0.0  # `far` is the best of the peaks before `first`
    for i, gain in enumerate(evidence.tolist()):
        while time[i] - time[first] > (2.2 * max(rr[i], 0.3) if rr else T_WAVE_S):
            if totals[first] > far_total:
                far, far_total = first, totals[first]
            first += 1
        link, total = far, far_total - (MOST_LATE_COST if rr and far >= 0 else 0)
        for j in range(first, i):
            gap = time[i] - time[j]
            if gap < REFRACTORY_S:
                break
            cost = 0.0
            if rr:
                late = log(gap / rr[i])
                cost = (
                    min(LATE_COST * late, MOST_LATE_COST)
                    if late > 0
                    else -EARLY_COST * late * -late
                )
            if gap < T_WAVE_S:
                cost += SHADOW_COST * max(abs(log(size[i] / size[j])) - 0.4, 0)
            if totals[j] - cost > total:
                link, total = j, totals[j] - cost
        totals.append(total + gain)
        links.append(link)
    path, last = [], int(np.argmax(totals))
    while last >= 0:
        path.append(last)
        last = links[last]
    return path[::-1]


def faults(bands: Bands, peaks: Peaks | None, chosen: np.ndarray) -> np.ndarray:
    """For each frame, the index in `REASONS` of why it cannot be read."""
    frames = np.arange(bands.dead.shape[1])
    humming = ((bands.hum > HUM_MV**2) | bands.dead).all(axis=0)
    if peaks is None or not len(chosen):
        silent = bands.peaks.max(axis=(0, 1)) < 0.012**2
        fault = np.where(humming, HUM, np.where(silent, NO_SIGNAL, NOISE))
    else:
        beats = peaks.at[chosen] // STEP
        contrast = np.interp(frames, peaks.at / STEP, np.log(peaks.contrast))
        support = ndimage.uniform_filter1d(peaks.evidence[chosen].clip(-2, 5), 5)
        doubtful = np.interp(frames, beats, support) < LEAST_EVIDENCE
        empty = np.ones(len(frames), bool)
        empty[beats] = False
        empty = _lasting(empty, PAUSE_S)
        noisy = (contrast < np.log(LEAST_CONTRAST)) & empty | (contrast < np.log(25)) & doubtful
        noisy = _lasting(~_lasting(~noisy, 2.0), 1.0)
        fault = np.where(_lasting(empty & humming, 2.0), HUM, np.where(noisy, NOISE, READABLE))
    return np.where(bands.dead.all(axis=0), NO_SIGNAL, fault)


def _lasting(mask: np.ndarray, seconds: float) -> np.ndarray:
    """The mask without its runs that are shorter than this."""
    return ndimage.grey_opening(mask, round(seconds * FRAMES_PER_S) | 1)
