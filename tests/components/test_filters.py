import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from components.signal import filters, sliding


def running_median(signal, width):
    return np.median(sliding_window_view(np.pad(signal, width // 2, "symmetric"), width), axis=1)


@pytest.mark.parametrize("room", [0, 10**6])
def test_a_baseline_is_the_same_whether_it_was_kept_or_not(room, monkeypatch):
    monkeypatch.setattr(filters, "MOST_STEPS_KEPT", room)
    signal = np.random.default_rng(room).normal(size=3000).cumsum().round()
    for fs, widths in [(360, (73, 217)), (100, (21, 61))] * 2:
        expected = running_median(running_median(signal, widths[0]), widths[1])
        baseline = filters.median_baseline(signal, fs)
        np.testing.assert_array_equal(baseline, expected)
        baseline[:] = 0  # the caller's own


@pytest.mark.parametrize("length", [1, 2, 40, 5000])
@pytest.mark.parametrize("decimals", [0, 9])
def test_the_sliding_filters_agree_with_their_plain_twins(length, decimals):
    signal = np.random.default_rng(length).normal(size=length).cumsum().round(decimals)
    given = signal.copy()
    for width in (1, 3, 73, 217):
        np.testing.assert_array_equal(
            sliding.median_filter(given, width), running_median(signal, width)
        )
    for sd in (0.1, 1.5, 5.0):
        expected = ndimage.gaussian_filter1d(signal, sd, mode="nearest")
        np.testing.assert_allclose(sliding.gaussian_filter(given, sd), expected, atol=1e-12)
    np.testing.assert_array_equal(given, signal)


@pytest.mark.parametrize("size", [0, 1, 7, 30, 45])
def test_a_window_repeats_the_end_samples_and_is_the_caller_s_own(size):
    signal, starts = np.arange(30.0), np.array([-50, -3, 0, 11, 23, 24, 29, 80])
    windows = filters.windows_from(signal, starts, size)
    np.testing.assert_array_equal(windows, (starts[:, None] + np.arange(size)).clip(0, 29))
    assert windows.flags.writeable and not np.shares_memory(windows, signal)
