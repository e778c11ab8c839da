"""Finding the artefacts that were chosen as beats, and the beats that an artefact has deformed."""

from math import ceil

import numpy as np
from scipy import ndimage

from components.detectors.multilead.bands import FRAMES_PER_S, FS, STEP, Bands
from components.detectors.multilead.forms import ALIKE, HALF
from components.signal.filters import odd_width, windows_around

BASELINE_S = 0.65  # a running median this long ignores even a ventricular beat and its T wave
ODD_SHIFT, KNOWN_SHIFT = 0.3, 1.0  # of the baseline in a second, over the height of a usual beat
NEIGHBOURS = 201  # the beats that are compared with each other
RESTLESS, CHAOTIC = 0.25, 0.4  # shares of those that have no lookalike
SETTLING_S = 3.0  # electrodes are put on and taken off at a recording's ends
CUT_S = 0.05  # from an end; a nearer complex is not whole
SLIDES = (0, -2, 2, -4, 4, -6, 6)  # samples by which one beat slides over another
REACH_S = 1.0


def artefacts(bands: Bands, beats: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Which frames belong to a chosen peak that an artefact has made or deformed.

    Such a peak has no lookalike, but neither has a single ectopic beat. So there must also be many
    such peaks near it, or an end of the recording, and as a rule the baseline must shift under it.
    `beats` are samples, and `known` says which of them fit a form or resemble their neighbours.
    """
    groups = np.array_split(beats, ceil(len(beats) / NEIGHBOURS))
    unique = np.concatenate([_without_lookalike(bands, group) for group in groups])
    share = ndimage.uniform_filter1d(unique.astype(float), NEIGHBOURS)
    from_end_s = np.minimum(beats, bands.leads.shape[1] - beats) / FS
    suspect = unique & ((share > RESTLESS) | (from_end_s < SETTLING_S))
    shifted = _baseline_shift(bands, beats) > np.where(known, KNOWN_SHIFT, ODD_SHIFT)
    hopeless = ~known & ((share > CHAOTIC) | (from_end_s < CUT_S))
    spoiled = suspect & (shifted | hopeless)

    samples = np.arange(bands.dead.shape[1]) * STEP
    nearest = np.searchsorted((beats[1:] + beats[:-1]) / 2, samples)
    return spoiled[nearest] & (np.abs(samples - beats[nearest]) < REACH_S * FS)


def _without_lookalike(bands: Bands, beats: np.ndarray) -> np.ndarray:
    """Which of these beats resemble no other of them in any lead."""
    left = np.arange(len(beats))
    for lead in bands.leads:
        shapes = _shapes(lead, beats)
        for slide in SLIDES:
            alike = _shapes(lead, beats[left] + slide) @ shapes.T
            alike[np.arange(len(left)), left] = 0
            left = left[alike.max(axis=1) < ALIKE]
    return np.isin(np.arange(len(beats)), left)


def _shapes(lead: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The lead around these samples, scaled to unit length. Every second sample will do."""
    windows = windows_around(lead, at, 2 * HALF)[:, ::2]
    return windows / (np.linalg.norm(windows, axis=1, keepdims=True) + 1e-9)


def _baseline_shift(bands: Bands, beats: np.ndarray) -> np.ndarray:
    """How far the steadiest lead's baseline moves around each beat, over a usual beat's height."""
    width, frames = odd_width(BASELINE_S, FRAMES_PER_S), beats // STEP
    baseline = np.apply_along_axis(ndimage.median_filter, -1, bands.levels, width, mode="nearest")
    shift = np.ptp(windows_around(baseline, frames, FRAMES_PER_S // 2), axis=-1)
    heights = np.ptp(windows_around(bands.leads, beats, HALF), axis=-1)
    shift /= np.median(heights, axis=1, keepdims=True) + 1e-9
    return np.where(bands.dead[:, frames], np.inf, shift).min(axis=0)
