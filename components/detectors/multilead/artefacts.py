"""Finding the chosen peaks that are artefacts, or beats that an artefact has bent out of shape."""

import numpy as np
from scipy import ndimage

from components.detectors.multilead import forms
from components.detectors.multilead.bands import FRAMES_PER_S, FS, STEP, Bands
from components.signal.filters import odd_width, windows_around

BASELINE_S = 0.65  # a running median this long ignores even a ventricular beat and its T wave
REACH_S = 0.5
ODD_SHIFT, KNOWN_SHIFT = 0.4, 1.0
CUT_S = 0.15
TWIN = 0.9


def spoiled(bands: Bands, beats: np.ndarray, known: np.ndarray) -> np.ndarray:
    reach = round(REACH_S * FRAMES_PER_S)
    baseline = np.array(
        [
            ndimage.median_filter(l, odd_width(BASELINE_S, FRAMES_PER_S), mode="nearest")
            for l in bands.levels
        ]
    )
    shift = np.ptp(windows_around(baseline, beats // STEP, reach), axis=-1)
    swing = np.ptp(windows_around(bands.leads, beats, forms.HALF), axis=-1)
    usual = np.median(swing, axis=1, keepdims=True)
    shifted = (shift >= np.where(known, KNOWN_SHIFT, ODD_SHIFT) * usual) | bands.dead[
        :, beats // STEP
    ]
    cut = np.minimum(beats, bands.leads.shape[1] - beats) < CUT_S * FS
    return shifted.all(axis=0) | cut & ~known
