"""The peaks that may be beats, and how much speaks for each."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy import signal as dsp

from components.detectors.multilead import forms
from components.detectors.multilead.bands import FS, LEAST_BEAT_MV, STEP, Bands

APART_S = 0.12
REFRACTORY_S = 0.2
FAR_S = 2.0
SMOOTH_S = 0.02
BEST_CONTRAST = 300.0  # a band whose peaks have this many times its noise is as good as any
FAINT = 0.005
SMALL = 0.03
STRONG = 0.15  # shares of the power of the highest peaks nearby
# The evidence is zero at these values, and grows with their logarithms.
EVEN_SIZE = 0.29
EVEN_CLARITY = 17.0
EVEN_FIT = 2.75
PER_SIZE = 5.0
PER_CLARITY = 2.5
SURE = 4.0
SHARP_SHARE = 0.06
BLUNT = 0.003
WEAKER = 0.15
T_SHARE = 0.5
CALM_GAIN = 3.0
KNOWN = 2.5
RESTLESS = 0.5
CALM = 0.75
USUAL_PERCENTILE = 35
T_WAVE_S, LATE_T_WAVE_S = 0.36, 0.48


@dataclass
class Peaks:
    """Candidates for beats, in order of time."""

    at: np.ndarray  # samples
    evidence: np.ndarray  # for a beat if positive, roughly as log odds
    known: np.ndarray  # those of a shape that repeats
    t_wave: np.ndarray
    size: np.ndarray  # amplitude, as a share of the usual beat's
    contrast: np.ndarray  # a usual beat's power here, in times the noise
    calm: np.ndarray  # from 0 among many odd peaks to 1 among few


def weigh(bands: Bands) -> Peaks | None:
    """The peaks of a recording, or None if nothing in it repeats as beats do."""
    curve = _joint_power(bands)
    at = dsp.find_peaks(np.pad(curve, 1), height=FAINT, distance=APART_S * FS)[0] - 1
    power = bands.power[..., at]
    noise, peaks = bands.noise[..., at // STEP], bands.peaks[..., at // STEP]
    # Beside tall ventricular beats the normal ones are small, but as sharp as anything near.
    sharp = (power[:, 2] > SHARP_SHARE * peaks[:, 2] + forms.CLEAR * noise[:, 2]).any(axis=0)
    strong = curve[at] > np.where(sharp, SMALL, STRONG)
    strong &= power.max(axis=(0, 1)) > LEAST_BEAT_MV**2
    t_wave = _t_waves(at, power, noise)
    running, total = np.zeros(len(at), bool), power.sum(axis=(0, 1))
    tallest = _highest(at, total, total > SMALL * peaks.sum(axis=(0, 1)) + LEAST_BEAT_MV**2)
    running[tallest] = forms.in_runs(bands, at[tallest])
    t_wave &= ~running
    sure = _sure(bands, at, strong & ~t_wave)
    if not sure.any():
        sure = running
    if not sure.any():
        return None

    usual = _nearby_median(power[..., sure], at[sure], at) + 1e-9
    quality = np.minimum(peaks, usual) / (noise + usual / BEST_CONTRAST) + 1e-9
    share = quality / quality.sum(axis=(0, 1))
    # The mean over leads asks that clean leads agree. A wide beat need not show in every band.
    size = (share * (power - noise).clip(0) / usual).sum(axis=1) * share.sum(axis=1)
    size = np.sqrt(size).sum(axis=0) + 1e-9
    size[running] = np.maximum(size, np.sqrt(total / usual.sum(axis=(0, 1))))[running]
    clarity = np.exp((share * np.log1p(power / noise)).sum(axis=(0, 1)))
    contrast = np.sort((usual / noise).reshape(-1, len(at)), axis=0)[-2:].mean(axis=0)

    by_size = PER_SIZE * np.log(size / EVEN_SIZE)
    by_clarity = PER_CLARITY * np.log(clarity / EVEN_CLARITY)
    by_clarity[sure | running] = np.maximum(by_clarity[sure | running], SURE)
    by_form, tried = np.full(len(at), -np.inf), size > EVEN_SIZE / 2
    by_form[tried] = forms.fit(bands, at[tried], forms.learn(bands, at[sure])) - EVEN_FIT
    known = sure | running | (by_form > KNOWN)
    calm = _calm(at, known, sure | (size > EVEN_SIZE) & ~t_wave)
    by_clarity += CALM_GAIN * calm
    evidence = np.maximum(np.minimum(by_size, by_clarity), np.minimum(by_size + 2, by_form + calm))
    evidence[t_wave] = np.minimum(by_size, by_form - 2)[t_wave]
    return Peaks(at, evidence, known, t_wave, size, contrast, calm)


def _calm(at: np.ndarray, known: np.ndarray, large: np.ndarray) -> np.ndarray:
    """Where nearly every large peak is a known beat, an odd one is likelier a beat than noise."""
    share = ndimage.uniform_filter1d(known[large].astype(float), 41)
    return np.interp(np.interp(at, at[large], share), (RESTLESS, CALM), (0, 1))


def _joint_power(bands: Bands) -> np.ndarray:
    """The power of all bands, the cleanest counting most. It is about 1 at the highest peaks."""
    scale = bands.noise + bands.peaks / BEST_CONTRAST
    weights = np.sqrt(bands.peaks / scale) / scale
    weights /= (weights * bands.peaks).sum(axis=(0, 1)) + 1e-9
    weights = weights.repeat(STEP, axis=-1)[..., : bands.power.shape[-1]]
    return ndimage.gaussian_filter1d(np.einsum("lbt,lbt->t", bands.power, weights), SMOOTH_S * FS)


def _sure(bands: Bands, at: np.ndarray, strong: np.ndarray) -> np.ndarray:
    """The beats to learn from: by all leads, and elsewhere by one, since another may be noise."""
    heights = bands.power[..., at] / (bands.peaks[..., at // STEP] + 1e-9)
    singles = [slice(lead, lead + 1) for lead in range(len(heights)) if len(heights) > 1]
    sure = np.zeros(len(at), bool)
    for leads in [slice(None), *singles]:
        height = heights[leads].mean(axis=(0, 1))
        tried = _highest(at, height, strong & (height > SMALL))
        known = np.r_[-np.inf, at[sure], np.inf]
        after = np.searchsorted(known, at[tried])
        far = np.minimum(known[after] - at[tried], at[tried] - known[after - 1]) > FAR_S * FS
        if far.any():
            sure[tried] |= forms.repeated(bands, leads, at[tried]) & far
    return sure


def _highest(at: np.ndarray, height: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The indices of those peaks with no higher one so near that only one can be a beat."""
    index = np.flatnonzero(among)
    close, rising = np.diff(at[index]) < REFRACTORY_S * FS, np.diff(height[index]) > 0
    return np.delete(index, np.flatnonzero(close) + ~rising[close])


def _t_waves(at: np.ndarray, power: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Which peaks, however tall, are far blunter than one just before them."""
    edge = (power[:, 2] - 2 * noise[:, 2]).clip(0).sum(axis=0)
    sharpness = edge / (power[:, 0].sum(axis=0) + 1e-12)
    found = np.zeros(len(at), bool)
    for step in (1, 2, 3):
        gap, weaker = (at[step:] - at[:-step]) / FS, edge[step:] / (edge[:-step] + 1e-12)
        blunter = sharpness[step:] / (sharpness[:-step] + 1e-12)
        gap[sharpness[:-step] < BLUNT] = np.inf
        found[step:] |= (gap < T_WAVE_S) & (weaker < WEAKER) & (blunter < 0.3)
        found[step:] |= (gap < LATE_T_WAVE_S) & (weaker < 0.03) & (blunter < 0.3) & (sharpness[step:] < 0.001)
    # T waves follow most beats alike, so a tall and blunt peak that is alone is an early beat.
    height, blunt = power[:, 0].sum(axis=0), found.copy()
    tall = np.flatnonzero(found & (height > 0.5 * np.maximum(np.roll(height, 1), np.roll(height, 2))))
    for peak in tall:
        near = slice(*np.searchsorted(at, at[peak] + np.array([-3, 3]) * FS))
        found_near = (blunt[near] & (height[near] > T_SHARE**2 * height[peak])).sum()
        found[peak] = found_near > 2
    return found


def _nearby_median(values: np.ndarray, known: np.ndarray, at: np.ndarray) -> np.ndarray:
    medians = np.apply_along_axis(ndimage.percentile_filter, -1, values, USUAL_PERCENTILE, forms.NEIGHBOURS)
    return medians[..., np.searchsorted((known[1:] + known[:-1]) / 2, at)]
