"""Features for shapes that drift, for the rhythm of breathing, and for noise."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from components.features.relative.comparing import nearby_median, rms
from components.features.relative.following import followed, usual_nearby
from components.features.relative.timing import around
from components.features.shared_steps import cosine, unit

SAME_SHAPE = 0.92  # a correlation
EDGE_BEATS = 6


def drifting_rhythm(rhythm: pd.DataFrame) -> pd.DataFrame:
    """Each beat's interval against the steps that its neighbours take."""
    steps, place = rhythm["pre_over_previous"], np.arange(len(rhythm))
    features = {
        # Breathing shortens many intervals, and none of them much more than the others.
        "pre_over_near_fast": rhythm["pre"] - around(rhythm["pre"], 21).quantile(0.15),
        "step_over_usual_step": steps / (around(steps.abs(), 21).quantile(0.75) + 0.02),
        "sharpest_step": around(steps, 21).min(),
        "beats_from_an_end": np.minimum(place, place[::-1]).clip(max=EDGE_BEATS),
    }
    return pd.DataFrame(features)


def drifting_shape(waves: Mapping[str, np.ndarray], dominant: np.ndarray) -> pd.DataFrame:
    """Each beat's waves against the usual beat of its moment, and the noise around it."""
    qrs = waves["qrs"]
    dominant_qrs = np.median(qrs[dominant], axis=0)
    likeness = cosine(qrs, dominant_qrs)
    least = min(SAME_SHAPE, np.quantile(likeness[dominant], 0.25))
    is_usual = followed(unit(qrs), likeness >= least, lambda rows, own: rows @ unit(own) >= least)

    usual = {wave: usual_nearby(rows, is_usual) for wave, rows in waves.items()}
    size, features = rms(usual["qrs"]), {}
    for wave, rows in waves.items():
        misfit = rms(rows - usual[wave])
        features[f"{wave}_likeness"] = cosine(rows, usual[wave])
        features[f"{wave}_misfit"] = np.log(misfit / nearby_median(misfit))
        features[f"{wave}_noise"] = np.log(misfit / size)
        features[f"{wave}_drift"] = cosine(usual[wave], np.median(rows[dominant], axis=0))
    features["qrs_size"] = np.log(rms(qrs) / size)
    features["share"] = around(pd.Series(is_usual * 1.0), 7).mean()
    features["best_likeness"] = around(pd.Series(features["qrs_likeness"]), 5).max()
    # An ectopic beat leaves the signal around it clean, and an artefact seldom does.
    features["nearby_noise"] = around(pd.Series(features["p_noise"]), 5).median()
    for wave in ("p", "t"):
        features[f"{wave}_roughness"] = np.log(rms(np.diff(waves[wave], axis=1)) / size)
    return pd.DataFrame(features).add_prefix("followed_")
