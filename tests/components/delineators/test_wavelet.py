import numpy as np
import pytest

from components import InputError
from components.delineators import WaveletDelineator

P, QRS = [(-0.17, 0.022, 0.15)], [(0, 0.010, 1.2), (0.028, 0.010, -0.3)]
UPRIGHT_T = [(0.27, 0.04, 0.3)]


def drawn(waves, fs=360, seconds=20):
    """Beats of Gaussian waves (centre, width, height), one a second, with a little noise."""
    time, beats = np.arange(seconds * fs) / fs, np.arange(1, seconds - 1)
    signal = sum(
        h * np.exp(-0.5 * ((time - beat - c) / w) ** 2) for beat in beats for c, w, h in waves
    )
    return signal + 0.004 * np.random.default_rng(0).normal(size=len(time)), fs, beats * fs


def offsets_s(waves, fs=360):
    signal, fs, beats = drawn(waves, fs)
    return WaveletDelineator()(signal, fs, beats).sub(beats, axis=0) / fs


@pytest.mark.parametrize("fs", [128, 250, 360, 1000])
@pytest.mark.parametrize("polarity", [1, -1])
def test_marks_of_a_drawn_beat_at_any_rate(fs, polarity):
    marks = offsets_s([*P, *QRS, (0.27, 0.04, 0.3 * polarity)], fs)
    expected = {
        "p_on": -0.22,
        "p_peak": -0.17,
        "p_off": -0.125,
        "qrs_on": -0.035,
        "qrs_off": 0.06,
        "t_on": 0.175,
        "t_peak": 0.27,
        "t_off": 0.365,
    }
    assert list(marks) == list(expected)
    np.testing.assert_allclose(marks, np.tile(list(expected.values()), (len(marks), 1)), atol=0.016)


def test_a_biphasic_t_wave_ends_after_its_second_phase():
    assert (
        offsets_s([*P, *QRS, (0.23, 0.035, -0.2), (0.33, 0.035, 0.2)])["t_off"]
        .between(0.38, 0.44)
        .all()
    )


def test_an_absent_p_wave_is_not_invented():
    assert offsets_s([*QRS, *UPRIGHT_T])[["p_on", "p_peak", "p_off"]].isna().all(axis=None)


def test_one_beat_without_p_does_not_borrow_its_neighbours():
    signal, fs, beats = drawn([*P, *QRS, *UPRIGHT_T])
    signal[beats[8] - 100 : beats[8] - 25] = 0
    assert list(np.flatnonzero(WaveletDelineator()(signal, fs, beats)["p_peak"].isna())) == [8]


def test_a_wide_beat_is_wide():
    marks = offsets_s([(0, 0.025, 1.2), (0.06, 0.025, -0.5), (0.3, 0.06, -0.4)])
    assert (marks["qrs_off"] - marks["qrs_on"]).between(0.15, 0.22).all()


@pytest.mark.parametrize("level", [0, 2.5, np.nan])
@pytest.mark.parametrize("noise", [0, 0.005])
def test_a_flat_or_disconnected_lead_has_no_waves(level, noise):
    signal = level + noise * np.random.default_rng(0).normal(size=5000)
    assert WaveletDelineator()(signal, 360, [0, 900, 2000, 4999]).isna().all(axis=None)


def test_nothing_is_marked_in_a_gap_or_beyond_an_end():
    signal, fs, beats = drawn([*P, *QRS, *UPRIGHT_T])
    signal, beats = signal[beats[0] : beats[-1] + 1], beats - beats[0]
    signal[beats[5] + 60 : beats[7] + 5] = np.nan
    marks = WaveletDelineator()(signal, fs, beats)
    assert list(np.flatnonzero(marks.isna().all(axis=1))) == [0, 6, 7, len(beats) - 1]
    assert np.isfinite(signal[marks.stack().dropna().astype(int)]).all()


def test_one_beat_and_none():
    signal, fs, beats = drawn([*P, *QRS, *UPRIGHT_T], seconds=3)
    assert WaveletDelineator()(signal, fs, beats).notna().all(axis=None)
    assert WaveletDelineator()(signal, fs, []).shape == (0, 8)
    with pytest.raises(InputError, match="beat_samples"):
        WaveletDelineator()(signal, fs, [len(signal)])


@pytest.mark.parametrize("seed", range(6))
def test_marks_are_in_order_whatever_the_signal(seed):
    generator = np.random.default_rng(seed)
    signal = np.cumsum(generator.standard_t(2, 6000)) * 0.02
    marks = WaveletDelineator()(signal, 250, np.sort(generator.choice(6000, 60, replace=False)))
    assert marks.count().min() > 0
    assert not (marks.ffill(axis=1).diff(axis=1) < 0).any(axis=None)


def test_noise_beside_one_complex_does_not_move_its_end():
    signal, fs, beats = drawn([*P, *QRS, *UPRIGHT_T])
    signal[beats[8] + 20 : beats[8] + 44] += 0.06 * np.sin(np.arange(24) * np.pi / 5)
    ends = WaveletDelineator()(signal, fs, beats)["qrs_off"] - beats
    assert np.ptp(ends) <= 2
