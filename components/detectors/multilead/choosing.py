"""Choosing the beats among the peaks, and finding the stretches in which no choice is safe."""

from math import log

import numpy as np
from scipy import ndimage

from components.detectors.multilead.artefacts import artefacts
from components.detectors.multilead.bands import FRAMES_PER_S, FS, LEAST_BEAT_MV, STEP, Bands
from components.detectors.multilead.evidence import T_WAVE_S, Peaks
from components.detectors.multilead.fibrillation import fibrillating
from components.detectors.multilead.forms import REFRACTORY_S

REASONS = ("", "noise", "mains hum", "no signal", "possible ventricular flutter or fibrillation")
READABLE, NOISE, HUM, NO_SIGNAL, FIBRILLATION = range(5)
HOPELESS = -4.0  # a peak with less evidence is no beat, however well it fits the rhythm
# Each cost is an amount of evidence, and is multiplied by the logarithm of a ratio.
EARLY_COST, LATE_COST = 4.0, 3.0  # the ratio of an interval to the usual one
CROWD_COST, CROWDED_S = 18.0, 0.3  # the ratio of CROWDED_S to a shorter interval
SHADOW_COST = 8.0  # the ratio of the sizes of two close peaks
LONG = 2.2  # times the usual interval: a longer pause costs no more
LEAST_CAUTION = 0.2  # the share of the rhythm's costs that holds in a calm recording
# A usual beat's power over the noise: below the first it is hidden, below the second it may be.
LEAST_CONTRAST, DOUBT_CONTRAST = 5.0, 25.0
LEAST_EVIDENCE, LEAST_PER_S = 2.0, 2.0  # for each beat, and for each second without a known one
CLUTTER = 0.5  # spare peaks a second
LOUDER = 3.0  # times the noise among the known beats
PAUSE_S = 3.0
HUM_MV = 0.07  # root mean square


def choose(peaks: Peaks) -> np.ndarray:
    """The indices of the peaks whose evidence, less the cost of their intervals, is highest."""
    index = np.flatnonzero(peaks.evidence > HOPELESS)
    times, evidence, sizes = peaks.at[index] / FS, peaks.evidence[index], peaks.size[index]
    unknown = np.full(len(index), 2 * CROWDED_S)
    path = _best_path(times, evidence - 1, sizes, unknown, np.zeros(len(index)))
    if len(path) < 3:
        return index[path]
    usual = ndimage.median_filter(np.diff(times[path]), 15, mode="mirror").clip(0, 2)
    # The noisier it is, the more an early beat has to prove.
    caution = 1 - (1 - LEAST_CAUTION) * peaks.calm[index]
    rr = np.interp(times, times[path][1:], usual)
    return index[_best_path(times, evidence, sizes, rr, caution)]


def _best_path(
    times: np.ndarray, evidence: np.ndarray, sizes: np.ndarray, rr: np.ndarray, caution: np.ndarray
) -> list[int]:
    """The best sequence of peaks, by dynamic programming over the peak that a sequence ends in."""
    time, size = times.tolist(), np.log(sizes).tolist()
    totals: list[float] = []
    links: list[int] = []
    first, far, far_total = 0, -1, 0.0  # `far` is the best of the peaks before `first`
    for i, (gain, usual, care) in enumerate(np.c_[evidence, rr, caution].tolist()):
        while time[i] - time[first] > LONG * usual:
            if totals[first] > far_total:
                far, far_total = first, totals[first]
            first += 1
        link, total = far, far_total
        if far >= 0:
            total -= care * LATE_COST * log(LONG)
        for j in range(first, i):
            if (gap := time[i] - time[j]) < REFRACTORY_S:
                break
            late = log(gap / usual)
            cost = care * (LATE_COST * late if late > 0 else EARLY_COST * late**2)
            if gap < T_WAVE_S:  # the smaller of two may be the other's P or T wave
                cost += CROWD_COST * max(log(min(CROWDED_S, usual / 2) / gap), 0)
                cost += SHADOW_COST * max(abs(size[i] - size[j]) - 0.4, 0)
            if totals[j] - cost > total:
                link, total = j, totals[j] - cost
        totals.append(total + gain)
        links.append(link)
    path, last = [], int(np.argmax(totals)) if totals else -1
    while last >= 0:
        path.append(last)
        last = links[last]
    return path[::-1]


def faults(bands: Bands, peaks: Peaks | None, chosen: np.ndarray) -> np.ndarray:
    """The reason why each frame cannot be read, as an index into `REASONS`."""
    humming = ((bands.hum > HUM_MV**2 + 2 * bands.noise.sum(axis=1)) | bands.dead).all(axis=0)
    if peaks is None or not len(chosen):
        beats, known = np.empty(0, int), np.empty(0, bool)
        silent = bands.peaks.max(axis=(0, 1)) < LEAST_BEAT_MV**2
        fault = np.where(humming, HUM, np.where(silent, NO_SIGNAL, NOISE))
    else:
        beats, known = peaks.at[chosen], peaks.known[chosen]
        empty = _in_pauses(beats // STEP, len(humming))
        noisy = _noisy(bands, peaks, chosen, empty) | artefacts(bands, beats, known)
        noisy |= _restless(bands, empty)
        fault = np.where(_lasting(empty & humming, 2), HUM, np.where(noisy, NOISE, READABLE))
    fault[fibrillating(bands, beats, known, fault == NOISE)] = FIBRILLATION
    # The step into or out of saturation looks like a beat.
    return np.where(ndimage.maximum_filter1d(bands.dead.all(axis=0), 5), NO_SIGNAL, fault)


def _noisy(bands: Bands, peaks: Peaks, chosen: np.ndarray, empty: np.ndarray) -> np.ndarray:
    """The frames where noise could hide a beat, and the beats are doubtful or absent."""
    frames, beats = np.arange(len(empty)), peaks.at[chosen] // STEP
    contrast = np.interp(frames, peaks.at / STEP, peaks.contrast)
    support = ndimage.uniform_filter1d(peaks.evidence[chosen].clip(-2, 5), 5)
    doubtful = np.interp(frames, beats, support) < LEAST_EVIDENCE
    # Peaks of a beat's size that are neither beats nor part of one.
    beside = np.zeros(len(frames), bool)
    beside[beats] = True
    beside = ndimage.maximum_filter1d(beside, 7)
    spare = peaks.at[(peaks.size > 0.35) & ~peaks.t_wave & ~beside[peaks.at // STEP]] // STEP
    per_s = np.bincount(spare, minlength=len(frames)) * float(FRAMES_PER_S)
    cluttered = ndimage.uniform_filter1d(per_s, 5 * FRAMES_PER_S) > CLUTTER
    # A heart that stops leaves its leads quieter. An electrode that comes off leaves them louder.
    floor = bands.noise.sum(axis=1)
    usual = np.median(floor[:, peaks.at[peaks.known] // STEP], axis=1, keepdims=True)
    louder = (floor > LOUDER * usual + LEAST_BEAT_MV**2).any(axis=0)
    strange = _in_pauses(beats[peaks.known[chosen]], len(frames))
    gaps, _ = ndimage.label(strange)
    lengths = np.bincount(gaps).clip(1)
    spoiled = np.bincount(gaps, louder | cluttered | (contrast < LEAST_CONTRAST)) > lengths / 2
    gathered = np.bincount(gaps[beats], peaks.evidence[chosen].clip(0, 5), len(lengths))
    noisy = strange & (spoiled & (gathered < LEAST_PER_S * lengths / FRAMES_PER_S))[gaps]
    noisy |= doubtful & ~empty & (cluttered | (contrast < DOUBT_CONTRAST))
    readable = _lasting(~noisy, 2)
    return _lasting(~readable, 1)


def _restless(bands: Bands, empty: np.ndarray) -> np.ndarray:
    """The frames of long gaps between beats that are no pause, because no lead is still."""
    clear_of_beats = ndimage.minimum_filter1d(empty, 7)
    return _lasting(clear_of_beats & (bands.moving() | bands.dead).all(axis=0), PAUSE_S / 2)


def _in_pauses(beats: np.ndarray, frames: int) -> np.ndarray:
    """Which frames lie in a long gap between these beats."""
    return _lasting(np.bincount(beats, minlength=frames) == 0, PAUSE_S)


def _lasting(mask: np.ndarray, seconds: float) -> np.ndarray:
    """The mask without its runs that are shorter than `seconds`."""
    return ndimage.grey_opening(mask, round(seconds * FRAMES_PER_S) | 1)
