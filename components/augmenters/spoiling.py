"""Recordings as people make them at home: on one lead, half a minute long, and with artefacts."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from components.recording import Recording
from components.signal.filters import clean

EXCERPT_S = (12, 45)
ARTEFACT_S = (0.3, 6)
ARTEFACT_SIZE = (0.3, 6)  # its highest peak over that of a usual QRS complex
AT_THE_START = 0.4  # the share of recordings that start with one, as the electrodes settle
QRS_S = (-0.08, 0.1)
# A beat cannot be judged if the noise over its QRS complex is this large, compared with it.
TOO_NOISY = 0.8
REFRACTORY_S = 0.25

Labelled = tuple[Recording, np.ndarray]


def excerpt(recording: Recording, symbols: np.ndarray, random: Generator) -> Labelled:
    """About half a minute of a recording, from one of its beats on."""
    length = round(random.uniform(*EXCERPT_S) * recording.fs)
    start = random.choice(recording.beats) - round(random.uniform(0.1, 0.8) * recording.fs)
    start = max(min(start, recording.beats[-1] - length), 0)
    kept = (start <= recording.beats) & (recording.beats < start + length)
    leads = {lead: signal[start : start + length] for lead, signal in recording.leads.items()}
    return Recording(leads, recording.fs, recording.beats[kept] - start), symbols[kept]


def on_one_lead(recording: Recording, random: Generator) -> Recording:
    """The recording with one lead in the place of all, as a model gets one that has no other."""
    lead = "A" if "A" in recording.leads and random.uniform() < 0.5 else None
    signal = recording.leads[lead or random.choice(list(recording.leads))]
    return replace(recording, leads=dict.fromkeys(recording.leads, signal))


def with_artefacts(recording: Recording, symbols: np.ndarray, random: Generator) -> Labelled:
    """The recording with bursts of noise. The beats that they drown, and those they fake, are Q."""
    fs, signals = recording.fs, np.array(list(recording.leads.values()))
    qrs = np.hstack([recording.windows(lead, *QRS_S) for lead in recording.leads])
    height = np.median(np.abs(qrs).max(axis=1))
    noise = height * _bursts(signals.shape[1], fs, random)
    shares = random.normal(size=len(signals))
    noises = np.outer(shares / np.abs(shares).max(), noise)
    if (signals == signals[0]).all():
        noises[:] = noise

    # What the usual filter takes out again does not count.
    left = Recording({"A": clean(noise, fs)}, fs, recording.beats)
    ratio = left.windows("A", *QRS_S).std(axis=1) / np.median(qrs.std(axis=1))
    symbols = np.where((ratio > TOO_NOISY) & (symbols != ""), "Q", symbols)
    peaks, _ = find_peaks(np.abs(left.leads["A"]), 0.4 * height, distance=REFRACTORY_S * fs)
    is_apart = np.abs(peaks[:, None] - recording.beats).min(axis=1) > REFRACTORY_S * fs
    faked = peaks[is_apart & (random.uniform(size=len(peaks)) < 0.6)]
    is_found = (symbols != "Q") | (random.uniform(size=len(symbols)) < 0.8)
    beats = np.append(recording.beats[is_found], faked)
    symbols = np.append(symbols[is_found], ["Q"] * len(faked))
    leads = dict(zip(recording.leads, signals + noises, strict=True))
    return Recording(leads, fs, np.sort(beats)), symbols[np.argsort(beats)]


def _bursts(length: int, fs: float, random: Generator) -> np.ndarray:
    """A few bursts, from the slow swings of a moving electrode to the buzz of muscle."""
    noise, times_s = np.zeros(length), np.arange(length) / fs
    starts_s = random.uniform(0, length / fs, random.integers(1, 4))
    if random.uniform() < AT_THE_START:
        starts_s[0] = 0
    for start_s in starts_s:
        seconds, size, smooth_s = np.exp(
            random.uniform(*np.log([ARTEFACT_S, ARTEFACT_SIZE, (0.005, 0.06)]).T)
        )
        # Heavy tails give single swings among the steady noise.
        burst = gaussian_filter1d(random.standard_t(random.uniform(1, 4), length), smooth_s * fs)
        burst *= np.exp(-(((times_s - start_s) / seconds * 2) ** 4))
        noise += size * burst / np.abs(burst).max()
    return noise
