"""RR intervals against the patient's own. All are logarithms, so a difference is a ratio."""

import numpy as np
import pandas as pd

from components.features.rhythm import rr_intervals
from components.recording import Recording

SPANS = {"near": 9, "local": 33, "long": 301}  # beats
STEADIEST = 0.015  # no heart is steadier than this, and sampling alone adds as much


def relative_rhythm(recording: Recording) -> pd.DataFrame:
    intervals = np.log(rr_intervals(recording).clip(0.15, 3.0))
    pre, post = intervals["pre_rr"], intervals["post_rr"]
    change = (post - pre).abs()

    def around(values: pd.Series, span: str) -> pd.api.typing.Rolling:
        return values.rolling(SPANS[span], center=True, min_periods=1)

    features = {"post_over_pre": post - pre, "pre_over_previous": pre.diff().fillna(0)}
    for span in SPANS:
        usual = around(pre, span).median()
        features[f"pre_over_{span}"] = pre - usual
        features[f"post_over_{span}"] = post - usual
        # Where most beats are premature, the longer intervals are the heart's own.
        features[f"pre_over_{span}_slow"] = pre - around(pre, span).quantile(0.85)
    for span in ("local", "long"):
        # In fibrillation even the steadiest quarter of the changes is large; with ectopy it is not.
        unsteadiness = around(change, span).quantile(0.25) + STEADIEST
        features[f"{span}_unsteadiness"] = unsteadiness
        features[f"{span}_surprise"] = features[f"pre_over_{span}"] / unsteadiness
        features[f"{span}_rank"] = around(pre, span).rank(pct=True)
    local = features["pre_over_local"]
    features["pre_over_past"] = (pre - pre.rolling(8, min_periods=1).median().shift()).fillna(0)
    features["pre_over_future"] = pre - post[::-1].rolling(8, min_periods=1).median()[::-1]
    features["pause"] = np.logaddexp(local, features["post_over_local"]) - np.log(2)
    features["step_surprise"] = features["pre_over_previous"] / features["local_unsteadiness"]
    features["pause_surprise"] = features["post_over_pre"] / features["local_unsteadiness"]
    for name, shift in (("previous", 1), ("second_previous", 2), ("second_next", -2)):
        features[f"{name}_over_local"] = local.shift(shift, fill_value=0)
    return pd.DataFrame(features)
