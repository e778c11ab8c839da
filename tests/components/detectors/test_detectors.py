import numpy as np
import pytest

from components.detectors import AnnotatedBeats, DifferenceOperationDetector, XQRSDetector
from components.evaluation.matching import match_beats

DETECTORS = [DifferenceOperationDetector(), XQRSDetector()]


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_finds_the_beats_at_any_rate(detector, fs, recording):
    recording = recording.resampled(fs)
    found = detector(recording.leads["A"], fs)
    matched = (match_beats(recording.beats, found, fs) >= 0).sum()
    assert len(found) == matched >= 0.97 * len(recording.beats)


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize(
    "signal", [np.zeros(5000), np.full(5000, 2.0), np.full(5000, np.nan), np.ones(3)]
)
def test_finds_nothing_where_there_is_nothing(detector, signal):
    assert len(detector(signal, 360)) == 0


def test_dom_finds_the_beats_around_a_gap_and_on_an_inverted_lead(recording):
    signal, beats = -recording.leads["A"], recording.beats
    signal[beats[10] + 150 : beats[30] - 100] = np.nan
    outside = np.delete(beats, range(11, 30))
    np.testing.assert_allclose(DifferenceOperationDetector()(signal, 360), outside, atol=25)


def test_jitter_has_its_sd_and_follows_its_seed():
    beats = 300 * np.arange(1, 5000)
    first, again, other = (
        AnnotatedBeats(5 / 360, seed).from_reference(beats, 360, 10**7) for seed in (0, 0, 1)
    )
    assert (first - beats).std() == pytest.approx(5, rel=0.03)
    assert (first == again).all() and (first != other).any()
    assert (AnnotatedBeats().from_reference(beats, 360, 10**7) == beats).all()


def test_the_match_window_is_150_ms_and_the_nearer_wins():
    assert list(
        match_beats(np.array([1000, 2000, 3000]), np.array([900, 990, 2151, 3150]), 1000)
    ) == [1, -1, 3]


@pytest.mark.parametrize("seed", range(10))
def test_matching_is_one_to_one_and_symmetric(seed):
    generator = np.random.default_rng(seed)
    beats, others = (
        np.sort(generator.choice(10_000, 50, replace=False)) * 2 + side for side in (0, 1)
    )
    forth, back = match_beats(beats, others, 1000), match_beats(others, beats, 1000)
    paired = np.flatnonzero(forth >= 0)
    assert list(back[forth[paired]]) == list(paired)
    assert np.abs(beats[paired] - others[forth[paired]]).max() <= 150


def test_dom_finds_the_same_beats_block_by_block(recording, monkeypatch):
    signal, detect = np.tile(recording.leads["A"], 5), DifferenceOperationDetector()
    whole = detect(signal, 360)
    monkeypatch.setattr("components.detectors.dom.BLOCK_S", whole[90] / 360)
    np.testing.assert_array_equal(detect(signal, 360), whole)
