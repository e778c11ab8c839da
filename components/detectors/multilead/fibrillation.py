"""Finding what may be ventricular flutter or fibrillation."""

import numpy as np
from scipy import fft, ndimage
from scipy import signal as dsp

from components.detectors.multilead.bands import FRAMES_PER_S, FS, STEP, Bands
from components.detectors.multilead.forms import RUN_SPREAD
from components.signal.filters import odd_width, windows_around

WINDOW_S = 4
WAVES_HZ, LEAST_IN_WAVES = (2.5, 8.0), 0.75  # 150 to 480 a minute, and their share of the power
LINE_HZ, LEAST_IN_LINE = 1.75, 0.8  # the same for a narrow band, which holds a slow flutter too
LEAST_STEADINESS = 0.7  # the squared mean amplitude over the mean power; a sinus rhythm has 0.4
SUSTAINED_S, REACH_S = 3, 30
FLUTTER_HZ = 3.3  # 200 a minute; slower waves are left as beats if they can be followed
RHYTHM_BEATS, RHYTHM_SHARE = 11, 0.8


def fibrillating(
    bands: Bands, beats: np.ndarray, known: np.ndarray, noisy: np.ndarray
) -> np.ndarray:
    """Which frames may be ventricular flutter or fibrillation.

    An episode has some seconds of waves that are close to a sine, with no QRS complex in any lead.
    It reaches to both sides, also through `noisy` frames, until complexes or stillness return.
    `beats` are samples, and `known` says which of them fit a form or resemble their neighbours.
    """
    seconds = np.arange(0, len(noisy), FRAMES_PER_S)
    waving = (bands.moving() & _without_complexes(bands))[:, seconds]
    tried = waving.any(axis=0)
    like_a_sine, fast = np.zeros_like(waving), np.zeros_like(waving)
    like_a_sine[:, tried], fast[:, tried] = _judge_spectra(bands, seconds[tried] * STEP)
    waving &= fast | noisy[seconds] | ~_in_rhythm(beats, known, seconds * STEP)
    sustained = ndimage.binary_opening((waving & like_a_sine).any(axis=0), np.ones(SUSTAINED_S))
    passable = waving.any(axis=0) | noisy[seconds]
    episode = ndimage.binary_dilation(sustained, iterations=REACH_S, mask=passable)
    episode = ndimage.grey_closing(episode, SUSTAINED_S)
    return np.interp(np.arange(len(noisy)), seconds, episode) > 0.5


def _without_complexes(bands: Bands) -> np.ndarray:
    """The frames around which the middle band is steady in every lead. QRS complexes are bursts."""
    power, width = bands.power[:, 1, ::STEP], odd_width(WINDOW_S, FRAMES_PER_S)
    mean_amplitude = ndimage.uniform_filter1d(np.sqrt(power), width)
    steady = mean_amplitude**2 > LEAST_STEADINESS * ndimage.uniform_filter1d(power, width)
    return (steady | bands.dead).all(axis=0)


def _judge_spectra(bands: Bands, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each lead is close to a sine around these samples, and whether it is fast."""
    windows = windows_around(bands.leads, at, WINDOW_S * FS // 2)[..., :-1]
    power = np.abs(fft.rfft(windows * dsp.windows.tukey(WINDOW_S * FS))) ** 2
    shares = power / (power.sum(axis=-1, keepdims=True) + 1e-12)
    hz = fft.rfftfreq(WINDOW_S * FS, 1 / FS)
    inside, width = (hz >= WAVES_HZ[0]) & (hz <= WAVES_HZ[1]), round(LINE_HZ * WINDOW_S)
    in_line = width * ndimage.uniform_filter1d(shares, width)[..., inside].max(axis=-1)
    like_a_sine = (shares[..., inside].sum(axis=-1) > LEAST_IN_WAVES) | (in_line > LEAST_IN_LINE)
    return like_a_sine, hz[shares.argmax(axis=-1)] > FLUTTER_HZ


def _in_rhythm(beats: np.ndarray, known: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Which samples lie among known beats at an even pace, as in a ventricular tachycardia."""
    rr = np.diff(beats) / FS
    followed = known[1:] & known[:-1] & (rr < WINDOW_S)
    followed[1:] &= np.abs(np.diff(np.log(rr))) < RUN_SPREAD
    followed = ndimage.uniform_filter1d(followed.astype(float), RHYTHM_BEATS) > RHYTHM_SHARE
    return np.r_[False, followed, False][np.searchsorted(beats, at)]
