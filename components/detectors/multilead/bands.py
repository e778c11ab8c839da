"""The leads in frequency bands, each with its power and its noise from moment to moment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy import signal as dsp

from components.signal.filters import bridge_gaps, odd_width, resample

FS = 180
STEP = 9  # the samples in a frame; slow quantities have one value per frame
FRAMES_PER_S = FS // STEP
BANDS_HZ = ((4, 11), (11, 22), (22, 42))  # movement spoils the first, muscle the last
MAINS_HZ = (50, 60)
BASELINE_HZ = 1.0
QRS_S = 0.1
NOISE_S, NOISE_PERCENTILE = 1.2, 35  # beats fill the rest of the time
LEAST_MV = 0.002  # about what rounding leaves in a band
LEAST_BEAT_MV = 0.012  # root mean square, in the best band
BEST_CONTRAST = 300.0  # a band whose peaks have this many times its noise is as good as any
SMOOTH_S = 0.02
FLAT_S = 1.0
STILL_MV = 0.1  # root mean square; the waves of the atria alone have less


@dataclass
class Bands:
    """The leads at `FS`. Powers are in mV², averaged over the length of a QRS complex."""

    leads: np.ndarray  # (lead, sample), without baseline and mains
    waves: np.ndarray  # (lead, band, sample)
    power: np.ndarray  # (lead, band, sample)
    noise: np.ndarray  # (lead, band, frame): the power between the peaks
    peaks: np.ndarray  # (lead, band, frame): the power of the peaks, whether beats or not
    levels: np.ndarray  # (lead, frame): the leads as recorded, with their baseline
    hum: np.ndarray  # (lead, frame)
    dead: np.ndarray  # (lead, frame): missing, flat or saturated

    @classmethod
    def of(cls, signals: Sequence[np.ndarray], fs: float) -> "Bands":
        raw = np.array([resample(bridge_gaps(signal), fs, FS) for signal in signals])
        levels = raw[:, ::STEP].copy()
        raw = _filtered(dsp.butter(2, BASELINE_HZ, "highpass", fs=FS, output="sos"), raw)
        notches = [dsp.tf2sos(*dsp.iirnotch(hz, Q=8, fs=FS)) for hz in MAINS_HZ]
        leads = _filtered(np.vstack(notches), raw)
        filters = [dsp.butter(2, band, "bandpass", fs=FS, output="sos") for band in BANDS_HZ]
        waves = np.stack([_filtered(sos, leads) for sos in filters], axis=1)
        power = np.abs(ndimage.uniform_filter1d(waves**2, odd_width(QRS_S, FS)))
        frames = power[..., ::STEP]
        hum = ndimage.uniform_filter1d((raw - leads) ** 2, FS)[:, ::STEP]
        dead = np.array([_dead(signal, fs, frames.shape[-1]) for signal in signals])
        noise, peaks = (np.apply_along_axis(level, -1, frames) for level in (_noise, _peaks))
        return cls(leads, waves, power, noise, peaks, levels, hum, dead)

    def moving(self) -> np.ndarray:
        """Whether each lead, in the second around each frame, moves more than in a pause."""
        return ndimage.uniform_filter1d(self.leads[:, ::STEP] ** 2, FRAMES_PER_S) > STILL_MV**2

    def joint_power(self) -> np.ndarray:
        """The power of all bands, the cleanest counting most. About 1 at the highest peaks."""
        scale = self.noise + self.peaks / BEST_CONTRAST
        weights = np.sqrt(self.peaks / scale) / scale
        weights /= (weights * self.peaks).sum(axis=(0, 1)) + 1e-9
        weights = weights.repeat(STEP, axis=-1)[..., : self.power.shape[-1]]
        joint = np.einsum("lbt,lbt->t", self.power, weights)
        return ndimage.gaussian_filter1d(joint, SMOOTH_S * FS)


def _filtered(sos: np.ndarray, signals: np.ndarray) -> np.ndarray:
    padding = min(FS, signals.shape[-1] - 1)
    return dsp.sosfiltfilt(sos, signals, padtype="even", padlen=padding).astype(np.float32)


def _noise(power: np.ndarray) -> np.ndarray:
    width = odd_width(NOISE_S, FRAMES_PER_S)
    floor = ndimage.percentile_filter(power, NOISE_PERCENTILE, width)
    return ndimage.uniform_filter1d(floor, width).clip(0) + LEAST_MV**2


def _peaks(power: np.ndarray) -> np.ndarray:
    """The usual power of the highest peak in two seconds, which is nearly always a beat."""
    highest = ndimage.maximum_filter1d(power, 2 * FRAMES_PER_S)
    return ndimage.median_filter(highest, 5 * FRAMES_PER_S + 1)


def _dead(signal: np.ndarray, fs: float, frames: int) -> np.ndarray:
    """Which frames of a lead are missing, flat or saturated."""
    starts = np.minimum(np.arange(frames) * fs / FRAMES_PER_S, len(signal) - 1).astype(int)
    spread = np.maximum.reduceat(signal, starts) - np.minimum.reduceat(signal, starts)
    flat = ndimage.binary_opening(spread == 0, np.ones(round(FLAT_S * FRAMES_PER_S)))
    return flat | ~np.isfinite(spread)
