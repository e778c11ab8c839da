"""Features that compare RR intervals with the patient's usual ones.

All are logarithms, so a difference is a ratio.
"""

import numpy as np
import pandas as pd

from components.features.relative.following import followed, usual_nearby
from components.features.rr_intervals import log_rr_intervals
from components.recording import Recording

NEAR, LOCAL, LONG, HOUR = 9, 33, 301, 6001  # beats
STEADIEST = 0.015  # no heart is steadier than this, and sampling alone adds as much
LONGEST_PATTERN = 4  # beats, as in quadrigeminy
SINUS_RANGE = 0.25  # the sinus interval is seldom further below the hour's slow intervals
RESTING_S = 0.65  # a rhythm below that range and faster than this is not taken as the usual one
SAME_RATE = 0.08  # exercise changes the interval by less than this in a few beats
ABRUPT = 0.18  # the sinus node seldom changes its interval by this much in one beat


def relative_rhythm(recording: Recording, drifting: bool = False) -> pd.DataFrame:
    intervals = log_rr_intervals(recording)
    pre, post = intervals["pre_rr"], intervals["post_rr"]
    # An early beat and its pause average out, so the median of this holds in bigeminy too.
    cycle = np.logaddexp(pre, post) - np.log(2)
    slow = around(pre, HOUR).quantile(0.75)
    if drifting:
        slow = np.minimum(slow, _sinus_rate_followed(pre, slow) + SAME_RATE)
    sinus = np.maximum(around(cycle, LOCAL).median(), slow - SINUS_RANGE)
    floor = np.minimum(slow - SINUS_RANGE, np.log(RESTING_S))
    step_in, step_out = pre.diff().fillna(0), post - pre

    features = {
        "pre": pre,
        "pre_over_previous": step_in,
        "post_over_pre": step_out,
        "pre_over_sinus": pre - sinus,
        "post_over_sinus": post - sinus,
        "pre_over_hour_slow": pre - slow,
        "pre_over_past": (pre - pre.rolling(8, min_periods=1).median().shift()).fillna(0),
        "pre_over_future": pre - post[::-1].rolling(8, min_periods=1).median()[::-1],
    }
    for span, beats in (("near", NEAR), ("local", LOCAL), ("long", LONG)):
        usual = np.maximum(around(cycle, beats).median(), floor)
        features[f"pre_over_{span}"] = pre - usual
        features[f"post_over_{span}"] = post - usual
        # Where most beats are premature, the longer intervals are the heart's own.
        longer = np.maximum(around(pre, beats).quantile(0.85), floor)
        features[f"pre_over_{span}_slow"] = pre - longer
        features[f"{span}_rank"] = around(pre, beats).rank(pct=True)
    features["pause"] = cycle - around(cycle, LOCAL).median()
    for name, shift in (("previous", 1), ("second_previous", 2), ("second_next", -2)):
        features[f"{name}_over_local"] = features["pre_over_local"].shift(shift, fill_value=0)

    # An ectopic run starts and ends abruptly, however long it lasts. Sinus tachycardia does not.
    into, out_of = step_in, step_out
    if drifting:  # a stray beat within a long run neither ends it nor starts another
        in_long_run = around(pre, NEAR).quantile(0.75) < slow - SINUS_RANGE
        into = pre.mask(in_long_run, around(pre, 5).median()).diff()
        out_of = into.shift(-1)
    features["run_entry"] = entry = into.where(into.abs() > ABRUPT).ffill().fillna(0)
    features["run_exit"] = end = out_of.where(out_of.abs() > ABRUPT).bfill().fillna(0)
    features["run_depth"] = depth = np.maximum(np.maximum(entry, -end), pre - slow)

    gaps = novelty(pre, post)
    for span, beats in (("near", NEAR), ("local", LOCAL)):
        features[f"{span}_disorder"] = disorder = around(gaps, beats).median() + STEADIEST
        features[f"{span}_surprise"] = (pre - sinus) / disorder
    for name, change in (("step", step_in), ("pause", step_out), ("run", depth)):
        features[f"{name}_surprise"] = change / features["local_disorder"]
    return pd.DataFrame(features)


def _sinus_rate_followed(pre: pd.Series, slow: pd.Series) -> np.ndarray:
    """The sinus interval of each moment, as far as small steps lead to it from the slow ones."""
    rows, is_slow = pre.to_numpy()[:, None], (pre - slow).abs().to_numpy() < SAME_RATE
    is_usual = followed(rows, is_slow, lambda own, usual: np.abs(own - usual)[:, 0] < SAME_RATE)
    return usual_nearby(rows, is_usual)[:, 0]


def novelty(pre: pd.Series, post: pd.Series) -> pd.Series:
    """The distance from each beat's two intervals to the most similar pair among its neighbours.

    It is small in any rhythm that repeats, bigeminy too, and large in fibrillation.
    """
    intervals, nearest = np.array([pre, post]), np.full(len(pre), np.nan)
    for lag in range(1, LONGEST_PATTERN + 1):
        gaps = np.hypot(*(intervals[:, lag:] - intervals[:, :-lag]))
        nearest[lag:] = np.fmin(nearest[lag:], gaps)
        nearest[:-lag] = np.fmin(nearest[:-lag], gaps)
    return pd.Series(nearest, pre.index).fillna(0)


def around(values: pd.Series, beats: int) -> pd.api.typing.Rolling:
    """A rolling window of `beats` beats, centred on each beat."""
    return values.rolling(beats, center=True, min_periods=1)
