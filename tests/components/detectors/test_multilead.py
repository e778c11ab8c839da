import numpy as np
import pytest

from components.datasets.simulated import FS, simulate
from components.detectors import MultileadDetector, multilead
from components.errors import InputError
from components.evaluation.matching import match_beats
from components.signal.filters import resample

find = MultileadDetector().find
TIME_S = np.arange(60 * FS) / FS
MIDDLE = (TIME_S >= 20) & (TIME_S < 40)


@pytest.fixture
def leads(patient):
    return patient[0].T.copy()


@pytest.fixture
def beats(patient):
    return patient[1]


def errors(beats, found, fs=FS):
    return len(beats) + len(found) - 2 * (match_beats(beats, found, fs) >= 0).sum()


def bumps(times_s, sd_s):
    return np.exp(-0.5 * ((TIME_S - times_s[:, None]) / sd_s) ** 2).sum(axis=0)


def white(sd_mv):
    return np.random.default_rng(0).normal(0, sd_mv, (2, len(TIME_S)))


@pytest.mark.parametrize("seed", range(8))
def test_finds_each_simulated_patient_s_beats(seed):
    signal, beats, _ = simulate(np.random.default_rng(seed), 60)
    found, unreadable = find(signal.T, FS)
    assert errors(beats, found) <= 0.03 * len(beats) and not unreadable
    assert found.dtype == np.int64 and np.median(np.abs(found - beats[:, None]).min(axis=0)) <= 1


@pytest.mark.parametrize("fs", [100, 128, 257, 1000, 10_000])
def test_any_rate(fs, leads, beats):
    found, unreadable = find([resample(lead, FS, fs) for lead in leads], fs)
    assert (errors(np.rint(beats * fs / FS), found, fs), unreadable) == (0, [])


@pytest.mark.parametrize("mixture", [[[1, 0]], [[-1, 0], [0, -1]], [[0, 0], [1, 0]], [[1, 1]] * 12])
def test_any_number_and_polarity_of_leads(mixture, leads, beats):
    assert errors(beats, find(np.array(mixture) @ leads, FS)[0]) == 0


def test_a_call_takes_one_lead(leads, beats):
    assert errors(beats, MultileadDetector()(leads[0], FS)) == 0


FIBRILLATION = 0.5 * np.sin(2 * np.pi * 5 * TIME_S + 3 * np.sin(2 * TIME_S)) + white(0.02)
NAMED = "possible ventricular flutter or fibrillation"
SPOILED = [
    (np.nan, "no signal"),
    (5.0, "no signal"),
    (white(0.05) + 0.3 * np.sin(2 * np.pi * 50 * TIME_S), "mains hum"),
    (white(0.05) + np.sin(2 * np.pi * 60 * TIME_S), "mains hum"),
    (white(0.5), "noise"),
    (FIBRILLATION, NAMED),
]


@pytest.mark.parametrize(("instead", "reason"), SPOILED)
def test_a_spoiled_stretch_has_its_reason_and_no_beats(instead, reason, leads, beats):
    found, unreadable = find(np.where(MIDDLE, instead, leads), FS)
    start, stop, why = max(unreadable, key=lambda stretch: stretch[1] - stretch[0])
    assert (start / FS, stop / FS) == pytest.approx((20, 40), abs=1.5) and why == reason
    assert errors(beats[~MIDDLE[beats]], found) <= 2
    assert not ((found >= start) & (found < stop)).any()


@pytest.mark.parametrize("lead", [0, 1])
@pytest.mark.parametrize("instead", [instead for instead, _ in SPOILED])
def test_one_good_lead_is_enough(instead, lead, leads, beats):
    leads[lead] = np.where(MIDDLE, instead, leads)[lead]
    found, unreadable = find(leads, FS)
    assert errors(beats, found) <= 2 and not unreadable


def test_a_pause_is_readable_and_empty(leads, beats):
    still = np.median(leads, axis=1, keepdims=True) + white(0.02)
    found, unreadable = find(np.where(MIDDLE, still, leads), FS)
    assert errors(beats[~MIDDLE[beats]], found) <= 1 and not unreadable


def test_a_gap_with_large_slow_waves_is_no_pause():
    times = np.arange(0.5, 59.5, 0.85)
    waves = 0.3 * np.sin(2 * np.pi * 1.5 * TIME_S)
    _, unreadable = find([np.where(MIDDLE, waves, bumps(times, 0.01)) + white(0.02)[0]], FS)
    assert sum(stop - start for start, stop, _ in unreadable) / FS == pytest.approx(20, abs=3)


def test_a_fast_rhythm_of_narrow_beats_is_no_flutter():
    times = np.arange(0.5, 59.5, 0.27)
    lead = bumps(times, 0.01) + 0.3 * bumps(times + 0.17, 0.04) + white(0.02)[0]
    found, unreadable = find([lead], FS)
    assert (errors(np.rint(times * FS), found), unreadable) == (0, [])


def test_a_settling_electrode_is_noise_and_no_beat():
    times = np.arange(0.5, 59.5, 0.85)
    settling = np.where(TIME_S > 0.9, 3 * np.exp((0.9 - TIME_S) / 0.5), 0)
    found, unreadable = find([bumps(times, 0.01) + settling + white(0.02)[0]], FS)
    [(start, stop, reason)] = unreadable
    assert start < 0.9 * FS < stop < 3 * FS and reason == "noise"
    assert (match_beats(found, np.rint(times * FS), FS) >= 0).all()


@pytest.mark.parametrize("ectopic", [1, 30, 68])
def test_a_single_ventricular_beat_is_no_artefact(ectopic):
    times = np.arange(0.5, 59.5, 0.85)
    times[ectopic] -= 0.3
    wide = -1.5 * bumps(times[[ectopic]], 0.03) + 0.6 * bumps(times[[ectopic]] + 0.25, 0.06)
    found, unreadable = find([bumps(np.delete(times, ectopic), 0.01) + wide + white(0.02)[0]], FS)
    assert (errors(np.rint(times * FS), found), unreadable) == (0, [])


@pytest.mark.parametrize(("mv", "sd_s", "after_s"), [(1.6, 0.03, 0.3), (-2.5, 0.045, 0.26)])
def test_tall_t_waves_are_no_beats(mv, sd_s, after_s):
    times = np.arange(0.5, 59.5, 0.85)
    lead = bumps(times, 0.01) + mv * bumps(times + after_s, sd_s) + white(0.02)[0]
    assert errors(np.rint(times * FS), find([lead], FS)[0]) == 0


def test_a_ventricular_tachycardia_is_not_noise(leads, beats):
    run = np.arange(20.3, 39.9, 0.33)
    wide = 1.5 * bumps(run, 0.035) - 0.7 * bumps(run + 0.16, 0.055) + white(0.02)
    found, unreadable = find(np.where(MIDDLE, wide, leads), FS)
    assert (match_beats(np.rint(run * FS), found, FS) >= 0).mean() > 0.85 and not unreadable


@pytest.mark.parametrize(
    ("signal", "reason"),
    [
        (np.zeros(5000), "no signal"),
        (np.full(5000, np.nan), "no signal"),
        (white(0.3)[0], "noise"),
        (white(0.05)[0].cumsum(), "noise"),
        (FIBRILLATION[0], NAMED),
        (np.ones(3), "too short"),
    ],
)
def test_a_record_without_beats_is_unreadable(signal, reason):
    found, unreadable = find([signal], FS)
    assert (len(found), unreadable) == (0, [(0, len(signal), reason)])


@pytest.mark.parametrize("seconds", [0.7, 2, 4, 6])
def test_short_records(seconds, leads, beats):
    start, length = beats[3] - 100, round(seconds * FS)
    inside = beats[(beats >= start) & (beats < start + length)] - start
    assert errors(inside, find(leads[:, start : start + length], FS)[0]) == 0


def test_blocks_leave_no_seam(monkeypatch, leads):
    leads[:, MIDDLE] = np.nan
    whole, unreadable = find(leads, FS)
    monkeypatch.setattr(multilead, "BLOCK_S", 15)
    monkeypatch.setattr(multilead, "MARGIN_S", 20)
    found, joined = find(leads, FS)
    assert errors(whole, found) == 0 and joined == unreadable


def test_leads_of_different_lengths_are_refused(leads):
    with pytest.raises(InputError, match="one length"):
        find([leads[0], leads[1, 1:]], FS)
