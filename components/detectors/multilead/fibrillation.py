"""Finding what may be ventricular flutter or fibrillation."""

import numpy as np
from scipy import fft, ndimage
from scipy import signal as dsp

from components.detectors.multilead.bands import FRAMES_PER_S, FS, STEP, Bands
from components.detectors.multilead.forms import RUN_SPREAD
from components.signal.filters import odd_width, windows_around

WINDOW_S = 4
WAVES_HZ, LEAST_IN_WAVES = (2.5, 8.0), 0.75  # 150 to 480 a minute, and their share of the power
LINE_HZ, LEAST_IN_LINE = 1.75, 0.8  # the same for any band this narrow, as slow flutter has
LEAST_STEADINESS = 0.7
SUSTAINED_S, REACH_S = 3, 30
FASTEST_RR_S = 0.28  # a faster ventricular rhythm counts as flutter
RHYTHM_BEATS, RHYTHM_SHARE = 11, 0.8


def fibrillating(
    bands: Bands, beats: np.ndarray, known: np.ndarray, lost: np.ndarray
) -> np.ndarray:
    """Which frames may be ventricular flutter or fibrillation.

    An episode has some seconds of waves that are close to a sine, with no QRS complex in any lead.
    It reaches to both sides, also through the `lost` frames, until complexes or quiet return.
    `beats` are samples, and `known` says which of them have a shape that repeats.
    """
    seconds = np.arange(0, len(lost), FRAMES_PER_S)
    no_rhythm = (lost | ~_in_rhythm(beats, known, len(lost)))[seconds]
    waving = bands.moving()[:, seconds] & _without_complexes(bands)[seconds] & no_rhythm
    tried = waving.any(axis=0)
    typical = np.zeros(len(seconds), bool)
    typical[tried] = (_like_a_sine(bands, seconds[tried] * STEP) & waving[:, tried]).any(axis=0)
    sustained = ndimage.binary_opening(typical, np.ones(SUSTAINED_S))
    episode = ndimage.binary_dilation(sustained, iterations=REACH_S, mask=tried | lost[seconds])
    episode = ndimage.grey_closing(episode, SUSTAINED_S)
    return np.interp(np.arange(len(lost)), seconds, episode) > 0.5


def _in_rhythm(beats: np.ndarray, known: np.ndarray, frames: int) -> np.ndarray:
    """Which frames lie among beats that can be followed one by one, as in most tachycardias."""
    rr = np.diff(beats) / FS
    followed = known[1:] & known[:-1] & (rr > FASTEST_RR_S) & (rr < WINDOW_S)
    followed[1:] &= np.abs(np.diff(np.log(rr))) < RUN_SPREAD
    followed = ndimage.uniform_filter1d(followed.astype(float), RHYTHM_BEATS) > RHYTHM_SHARE
    return np.r_[False, followed, False][np.searchsorted(beats, np.arange(frames) * STEP)]


def _without_complexes(bands: Bands) -> np.ndarray:
    """The frames around which the middle band is steady in every lead. QRS complexes are bursts."""
    power, width = bands.power[:, 1, ::STEP], odd_width(WINDOW_S, FRAMES_PER_S)
    mean_amplitude = ndimage.uniform_filter1d(np.sqrt(power), width)
    steady = mean_amplitude**2 > LEAST_STEADINESS * ndimage.uniform_filter1d(power, width)
    return (steady | bands.dead).all(axis=0)


def _like_a_sine(bands: Bands, at: np.ndarray) -> np.ndarray:
    """Whether each lead's power around these samples lies at the rates of fibrillation."""
    windows = windows_around(bands.leads, at, WINDOW_S * FS // 2)[..., :-1]
    power = np.abs(fft.rfft(windows * dsp.windows.tukey(WINDOW_S * FS))) ** 2
    shares = power / (power.sum(axis=-1, keepdims=True) + 1e-12)
    hz = fft.rfftfreq(WINDOW_S * FS, 1 / FS)
    inside, width = (hz >= WAVES_HZ[0]) & (hz <= WAVES_HZ[1]), round(LINE_HZ * WINDOW_S)
    in_line = width * ndimage.uniform_filter1d(shares, width)[..., inside].max(axis=-1)
    return (shares[..., inside].sum(axis=-1) > LEAST_IN_WAVES) | (in_line > LEAST_IN_LINE)
