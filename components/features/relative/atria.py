"""Features of atrial activity, taken from the normally conducted beats around each beat.

An early beat with the usual QRS is ectopic in sinus rhythm, but ordinary in fibrillation.
"""

import numpy as np
import pandas as pd

from components.features.relative.comparing import nearby_mean
from components.features.relative.timing import STEADIEST, around, novelty
from components.features.shared_steps import cosine, unit

CONDUCTED = 0.85  # the least likeness of a QRS complex that took the dominant one's path
ON_TIME = -0.03  # a beat is on time if log(its interval / the usual one) is at least this


def relative_context(
    times_s: np.ndarray, rhythm: pd.DataFrame, p: np.ndarray, likeness: pd.DataFrame
) -> pd.DataFrame:
    """Atrial features from each beat's P wave, `p`, and its `p_likeness` and `qrs_likeness`."""
    conducted = likeness["qrs_likeness"] > CONDUCTED
    pre, early = rhythm["pre"], rhythm["pre_over_sinus"]

    # By this measure the beat after an interpolated ventricular one is not early.
    times = pd.Series(times_s)
    since_s = (times - times.where(conducted).ffill().shift()).fillna(np.exp(pre)).clip(lower=0.15)
    features = {"conducted_over_sinus": (np.log(since_s) - pre + early).clip(upper=0.2)}

    # The P waves of timely beats agree in sinus rhythm, and cancel in fibrillation.
    timely = conducted & (rhythm["pre_over_near"] >= ON_TIME)
    near, local = (nearby_mean(unit(p), beats, timely.to_numpy()) for beats in (11, 41))
    features["near_p_coherence"] = np.linalg.norm(near, axis=1)
    features["local_p_coherence"] = np.linalg.norm(local, axis=1)
    features["p_like_local"] = like_local = pd.Series(cosine(p, local))
    features["p_like_over_coherence"] = like_local - features["local_p_coherence"]

    # After a long interval no T wave hides the P, and the beat is the sinus node's if any is.
    late = conducted & (pre >= around(pre, 21).quantile(0.6))
    late_beat_values = {
        "p_like_local": like_local,
        "p_likeness": likeness["p_likeness"],
        "change": pre[late].diff().abs().reindex(pre.index),
    }
    for name, values in late_beat_values.items():
        features[f"late_{name}"] = around(values.where(late), 61).median().fillna(0)
    features["early_in_sinus"] = early.clip(-0.5, 0) * features["late_p_like_local"].clip(0, 1)

    # Ventricular beats disorder any rhythm, so their intervals are left out.
    atrial = novelty(pre, pre + rhythm["post_over_pre"]).where(around(conducted, 3).min() > 0)
    for name, beats in (("local", 33), ("long", 101)):
        features[f"{name}_atrial_disorder"] = around(atrial, beats).quantile(0.35).fillna(0)
    features["atrial_surprise"] = early / (features["long_atrial_disorder"] + STEADIEST)
    return pd.DataFrame(features)
