"""Curves of each class against the rest, from a table with `true` and columns like `score_S`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score, precision_recall_curve, roc_curve

FALSE_POSITIVE_RATES = np.unique(
    np.append(np.geomspace(1e-4, 0.1, 31), np.linspace(0, 1, 51)).round(6)
)
RECALLS = np.linspace(0.005, 1, 200).round(3)
BINS = 10


def scored_classes(predictions: pd.DataFrame) -> Iterator[tuple[str, pd.Series, pd.Series]]:
    """Each class that has scores, and some but not all of the beats: its name, mask and scores.

    A beat that was missed has the score NaN.
    """
    for column, scores in predictions.filter(regex="^score_").items():
        name = column.removeprefix("score_")
        if (members := predictions["true"] == name).nunique() == 2:
            yield name, members, scores


def roc(predictions: pd.DataFrame) -> pd.DataFrame:
    """Each class's Se, by false positive rate."""
    curves = pd.DataFrame(index=pd.Index(FALSE_POSITIVE_RATES, name="false_positive_rate"))
    for name, members, scores in scored_classes(predictions):
        false, true, _ = roc_curve(members, scores.fillna(0))
        curves[name] = np.interp(FALSE_POSITIVE_RATES, false, true)
    return curves


def precision_recall(predictions: pd.DataFrame) -> pd.DataFrame:
    """Each class's +P at the highest threshold that reaches each Se. No threshold finds a miss.

    `average_precision` is the area under the whole curve, and `share` the +P of guessing.
    """
    parts = []
    for name, members, scores in scored_classes(predictions):
        found = members[scores.notna()]
        if not found.any():
            continue
        reach = found.sum() / members.sum()
        precisions, recalls, _ = precision_recall_curve(found, scores.dropna())
        wanted = RECALLS[np.less_equal(RECALLS, reach)]
        places = np.searchsorted(reach * recalls[::-1], wanted - 1e-12)
        points = {"class": name, "recall": wanted, "precision": precisions[::-1][places]}
        area = reach * average_precision_score(found, scores.dropna())
        parts.append(pd.DataFrame(points | {"average_precision": area, "share": members.mean()}))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def calibration(predictions: pd.DataFrame) -> pd.DataFrame:
    """A row for each class and each tenth of 0..1. A class whose scores lie outside has none.

    It has the number of `beats`, their mean `score`, and the share `observed` to be of the class.
    """
    parts = []
    for name, members, scores in scored_classes(predictions):
        beats = pd.DataFrame({"score": scores, "observed": members}).dropna()
        if len(beats) and beats["score"].between(-1e-6, 1 + 1e-6).all():
            bins = beats.groupby((beats["score"] * BINS).astype(int).clip(upper=BINS - 1))
            points = pd.DataFrame({"class": name, "beats": bins.size()}).join(bins.mean())
            gaps = (points["score"] - points["observed"]).abs()
            parts.append(points.assign(calibration_error=np.average(gaps, weights=points["beats"])))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


# By their names in `plots`: the function that gives a curve's points, and what that needs.
POINTS = {"pr": precision_recall, "calibration": calibration}
NEEDS = {
    "pr": "Precision–recall curves need test beats of two classes.",
    "calibration": "Calibration curves need scores from 0 to 1, and test beats of two classes.",
}
