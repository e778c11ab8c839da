import numpy as np
import pandas as pd
import pytest

from components.evaluation import score_curves

BEATS = pd.DataFrame({"true": list("SNSNSS"), "score_S": [1.0, 0.92, 0.55, 0.1, 0.1, np.nan]})


def test_precision_and_recall_by_hand_with_a_missed_beat():
    points = score_curves.precision_recall(BEATS).set_index("recall")
    assert list(points.loc[[0.25, 0.5, 0.75], "precision"]) == pytest.approx([1, 2 / 3, 3 / 5])
    assert points.index.max() == 0.75
    assert points["average_precision"].iloc[0] == pytest.approx((1 + 2 / 3 + 3 / 5) / 4)


def test_calibration_by_hand_and_not_of_logits():
    points = score_curves.calibration(BEATS)
    expected = [[2, 0.1, 0.5], [1, 0.55, 1], [2, 0.96, 0.5]]
    np.testing.assert_allclose(points[["beats", "score", "observed"]], expected)
    assert points["calibration_error"][0] == pytest.approx((2 * 0.4 + 0.45 + 2 * 0.46) / 5)
    assert score_curves.calibration(BEATS.assign(score_S=BEATS["score_S"] * 3)).empty
