import numpy as np

import harness
from components.delineators import WaveletDelineator
from tests.support import SMALL

OWN = """
import pandas as pd


class Spoiler:
    def __call__(self, signal, fs, beats):
        signal[:] = 0
        return pd.DataFrame({0: "text"}, index=beats)


class Peaks:
    def __call__(self, recording):
        index = recording.waves("A")[0].index
        return pd.DataFrame({"index": index, "height": recording.leads["A"][index]})
"""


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


def test_a_user_s_delineator_gets_a_copy_and_its_table_is_passed_on_as_it_is(here):
    (here / "own.py").write_text(OWN)
    (here / "conf/feature").mkdir(parents=True)
    (here / "conf/feature/own.yaml").write_text(
        "_target_: own.Peaks\ndelineator:\n  _target_: own.Spoiler\n"
    )
    data = harness.load(*SMALL, "feature=own")
    np.testing.assert_array_equal(data.X["index"], data.beats["sample"])
    assert data.X["height"].abs().max() > 0.5
