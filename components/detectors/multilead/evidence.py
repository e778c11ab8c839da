"""The peaks that may be beats, and how much speaks for each."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy import signal as dsp

from components.detectors.multilead.bands import FS, STEP, Bands, around

APART_S = 0.12
BEST_CONTRAST = 300.0  # a band whose peaks have this many times its noise is as good as any
CLEAR = 15.0  # times the noise: what a beat needs to be learned from
LEAST_BEAT_MV = 0.012  # root mean square, in the best band
ALIKE = 0.9  # the correlation of two beats of one form
HALF, SHIFT = 18, 8  # samples: half a form, and how far it slides over a peak
MOST_FORMS, LEAST_MEMBERS = 10, 4
MISFIT = 0.05  # the share of a beat's power that its form leaves unexplained
T_WAVE_S, LATE_T_WAVE_S = 0.36, 0.48


@dataclass
class Peaks:
    """Candidates for beats, in order of time."""

    at: np.ndarray  # samples
    evidence: np.ndarray  # for a beat if positive, roughly as log odds
    sure: np.ndarray  # the beats that the forms and the usual size come from
    size: np.ndarray  # amplitude, as a share of the usual beat's
    contrast: np.ndarray  # a usual beat's power here, in times the noise


def weigh(bands: Bands) -> Peaks | None:
    """The peaks of a recording, or None if nothing in it repeats as beats do."""
    scale = bands.noise + bands.peaks / BEST_CONTRAST
    weights = (bands.peaks / scale) ** 0.5 / scale
    weights /= (weights * bands.peaks).sum(axis=(0, 1)) + 1e-9
    length = bands.power.shape[-1]
    curve = np.einsum("lbt,lbt->t", bands.power, weights.repeat(STEP, axis=-1)[..., :length])
    curve = ndimage.gaussian_filter1d(curve, 0.02 * FS)
    at, _ = dsp.find_peaks(np.pad(curve, 1), height=0.005, distance=APART_S * FS)
    at -= 1
    power = bands.power[..., at]
    noise, peaks = bands.noise[..., at // STEP], bands.peaks[..., at // STEP]
    clarity = (power / noise).mean(axis=1).max(axis=0)
    strong = (curve[at] > 0.15) & (power.max(axis=(0, 1)) > LEAST_BEAT_MV**2)
    strong &= curve[at] >= ndimage.maximum_filter1d(curve, round(0.4 * FS))[at]
    echo = _t_waves(at, power, noise, strong)
    strong &= ~echo
    sure = _sure(bands, at, strong, clarity)
    if not sure.any():
        return None

    usual = _nearby_median(power[..., sure], at[sure], at) + 1e-9
    quality = np.minimum(peaks, usual) / (noise + usual / BEST_CONTRAST) + 1e-9
    share = quality / quality.sum(axis=(0, 1))
    size = (share * np.sqrt((power - noise).clip(0) / usual)).sum(axis=(0, 1))
    clarity = np.exp((share * np.log(1 + power / noise)).sum(axis=(0, 1)))
    contrast = np.sort((usual / noise).reshape(-1, len(at)), axis=0)[-2:].mean(axis=0)

    by_size = 5 * np.log(size / 0.36 + 1e-9)
    evidence = np.minimum(by_size, 2.5 * np.log(clarity / 14))
    tried = size > 0.2
    fit = np.full(len(at), -np.inf)
    forms = _forms(bands, at[sure])
    fit[tried], moved = _fit(bands, at[tried], forms)
    evidence = np.maximum(evidence, np.minimum(fit, by_size + 2))
    evidence[sure] = np.maximum(evidence, np.minimum(by_size, 4))[sure]
    evidence[echo] = -np.inf
    return Peaks(at, evidence, sure, size, contrast)


def _t_waves(
    at: np.ndarray, power: np.ndarray, noise: np.ndarray, strong: np.ndarray
) -> np.ndarray:
    """Which peaks are far blunter than a beat just before them, as those after its neighbours."""
    low, high = power[:, 0], power[:, 2]
    echo = np.zeros(len(at), bool)
    for step in (1, 2, 3):
        gap = (at[step:] - at[:-step]) / FS
        sharper = (high[:, :-step] - 4 * noise[:, 2, :-step]).clip(0).sum(axis=0)
        left = (high - 2 * noise[:, 2]).clip(0)[:, step:].sum(axis=0)
        blunt = left / (low[:, step:].sum(axis=0) + 1e-12)
        echo[step:] |= (
            (gap < T_WAVE_S)
            & (left < 0.15 * sharper)
            & (blunt < 0.3 * sharper / (low[:, :-step].sum(axis=0) + 1e-12))
        )
        echo[step:] |= (gap < LATE_T_WAVE_S) & (left < 0.03 * sharper) & (blunt < 0.001)
    return echo


def _sure(bands: Bands, at: np.ndarray, strong: np.ndarray, clarity: np.ndarray) -> np.ndarray:
    """Which peaks stand clear of the noise among others that look the same."""
    index = np.flatnonzero(strong)
    sure = np.zeros(len(at), bool)
    if bands.leads.shape[-1] < 5 * FS:  # too few beats to compare
        return strong & (clarity > CLEAR)
    if len(index) < 2:
        return sure
    # Each band counts alike unless it is noisy, since the lowest alone has few possible shapes.
    frames = at[index] // STEP
    scale = np.sqrt(bands.noise[..., frames] + bands.peaks[..., frames] / 30)[..., None]
    wide = (around(bands.waves, at[index], HALF + 4) / scale).transpose(2, 0, 1, 3)
    windows = wide[..., 4:-4]
    norms = np.sqrt(np.einsum("nlbt,nlbt->n", windows, windows)) + 1e-9
    likeness = np.zeros(len(index))
    for step in (1, 2, 3):
        products = [
            np.einsum(
                "nlbt,nlbt->n", windows[step:], wide[:-step, ..., shift : shift + 2 * HALF + 1]
            )
            for shift in range(9)
        ]
        alike = np.max(products, axis=0) / (norms[step:] * norms[:-step])
        likeness[step:] = np.maximum(likeness[step:], alike)
        likeness[:-step] = np.maximum(likeness[:-step], alike)
    good = (likeness > 0.8) & (clarity[index] > CLEAR) | (likeness > 0.93)
    sure[index] = good & (ndimage.uniform_filter1d(good.astype(float), 11) > 0.6)
    return sure


def _nearby_median(values: np.ndarray, known: np.ndarray, at: np.ndarray) -> np.ndarray:
    medians = np.apply_along_axis(ndimage.median_filter, -1, values, 15)
    return medians[..., np.searchsorted((known[1:] + known[:-1]) / 2, at)]


def _forms(bands: Bands, beats: np.ndarray) -> np.ndarray:
    """The commonest shapes of these beats, as (form, lead, band, sample)."""
    beats = beats[:: 1 + len(beats) // 600]
    wide = around(bands.waves, beats, HALF + 3)
    shifted = np.stack([wide[..., s : s + 2 * HALF + 1] for s in range(7)]).transpose(0, 3, 1, 2, 4)
    scale = np.sqrt(np.median(bands.power[..., beats] + 10 * bands.noise[..., beats // STEP], -1))
    flat = (shifted / scale[..., None]).reshape(7, len(beats), -1)
    energy = (flat[3] ** 2).sum(axis=1)
    alike = 2 * (flat[3] @ flat.transpose(0, 2, 1)) / (energy + energy[:, None])
    shifts, close = alike.argmax(axis=0), alike.max(axis=0) > ALIKE
    forms: list[np.ndarray] = []
    while len(forms) < MOST_FORMS:
        centre = close.sum(axis=1).argmax()
        members = np.flatnonzero(close[centre])
        if forms and len(members) < LEAST_MEMBERS:
            break
        forms.append(shifted[shifts[centre, members], members].mean(axis=0))
        close[:, members] = close[members] = False
    return np.array(forms)


def _fit(bands: Bands, at: np.ndarray, forms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How much better the best form explains each peak than noise does.

    Each band adds the logarithm of its power before over after the form is taken away. A burst of
    noise in one band thus says nothing, for or against.
    """
    width, shifts = 2 * HALF + 1, 2 * SHIFT + 1
    slid = np.stack([np.pad(forms, [(0, 0)] * 3 + [(s, shifts - 1 - s)]) for s in range(shifts)])
    spans = np.stack(
        [np.pad(np.ones(width, np.float32), (s, shifts - 1 - s)) for s in range(shifts)]
    )
    total = np.zeros((len(at), shifts, len(forms)), np.float32)
    for lead, band in np.ndindex(bands.waves.shape[:2]):
        windows = around(bands.waves[lead, band], at, HALF + SHIFT)
        own = (forms[:, lead, band] ** 2).sum(axis=1)
        before = (windows**2 @ spans.T)[..., None]
        products = np.tensordot(windows, slid[:, :, lead, band], (1, 2))
        floor = width * bands.noise[lead, band, at // STEP, None, None] / 2 + MISFIT * own
        after = np.maximum(before - 2 * products + own, 0)
        total += np.log((before + floor) / (after + floor)) * (1.0, 1.5, 2.0)[band]
    best = total.max(axis=2)
    return 1.5 * (best.max(axis=1) - 1.5), best.argmax(axis=1) - SHIFT
