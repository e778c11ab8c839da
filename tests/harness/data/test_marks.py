import numpy as np

import harness
from components.delineators import WaveletDelineator
from tests.support import SMALL


def test_feature_sets_share_wave_marks_but_only_those_of_the_same_beats(here, monkeypatch):
    marked, delineate = [], WaveletDelineator.__call__

    def counting(self, *arguments):
        marked.append(1)
        return delineate(self, *arguments)

    monkeypatch.setattr(WaveletDelineator, "__call__", counting)
    monkeypatch.setenv("HARNESS_CACHE", str(here / "first"))
    afresh = harness.load(*SMALL, "feature=yeh2010").X
    leads = len(marked)

    monkeypatch.setenv("HARNESS_CACHE", str(here / "second"))
    harness.load(*SMALL, "feature=zhang2014")
    np.testing.assert_array_equal(harness.load(*SMALL, "feature=yeh2010").X, afresh)
    assert len(marked) == 2 * leads > 0
    harness.load(*SMALL, "feature=yeh2010", "beats=jitter")
    assert len(marked) == 3 * leads
