import numpy as np
import pytest

from components.augmenters.spoiling import excerpt, with_artefacts
from components.features.relative.drifting import drifting_shape
from components.features.relative.timing import relative_rhythm
from components.recording import Recording


def rhythm_of(intervals_s):
    beats = np.rint(1000 * np.cumsum(intervals_s)).astype(int)
    return relative_rhythm(Recording({}, 1000, beats), drifting=True)


def test_a_rate_that_is_reached_by_small_steps_is_the_sinus_rate():
    rest, fast = np.full(400, 0.9), np.full(100, 0.4)
    gradual = rhythm_of(np.r_[rest, np.geomspace(0.9, 0.4, 200), fast])
    abrupt = rhythm_of(np.r_[rest, fast])
    assert gradual["pre_over_sinus"].min() > -0.05
    assert abrupt["pre_over_sinus"][-100:].max() < -0.5


def test_a_stray_beat_does_not_end_a_long_run():
    run = np.r_[np.full(50, 0.4), 0.25, 0.55, np.full(50, 0.4)]
    rhythm = rhythm_of(np.r_[np.full(300, 0.9), run, np.full(300, 0.9)])
    assert rhythm["run_exit"][305:345].to_numpy() == pytest.approx(np.log(0.9 / 0.4), abs=0.01)
    assert rhythm["run_entry"][360:395].to_numpy() == pytest.approx(np.log(0.4 / 0.9), abs=0.01)


@pytest.mark.parametrize(("beats_to_turn", "likeness"), [(200, 1), (1, 0)])
def test_a_shape_is_usual_only_if_it_came_gradually(beats_to_turn, likeness):
    angles = np.clip((np.arange(600) - 300) / beats_to_turn, 0, 1) * np.pi / 2
    rows = np.sin(np.linspace(0, 2 * np.pi, 30, endpoint=False) + angles[:, None])
    table = drifting_shape(dict.fromkeys(["p", "qrs", "t"], rows), np.arange(300))
    assert table["followed_qrs_likeness"][-50:].to_numpy() == pytest.approx(likeness, abs=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_an_artefact_changes_a_label_only_to_q(recording, patient, seed):
    random = np.random.default_rng(seed)
    short, symbols = excerpt(recording, np.array(patient[2]), random)
    spoiled, own = with_artefacts(short, symbols, random)
    before = dict(zip(short.beats, symbols, strict=True))
    assert (np.diff(spoiled.beats) > 0).all() and len(own) == len(spoiled.beats)
    assert all(new in ("Q", before.get(at)) for at, new in zip(spoiled.beats, own, strict=True))
