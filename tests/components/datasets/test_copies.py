import numpy as np
import pytest
from scipy.signal import resample_poly

from components.datasets.copies import find_copies, signature
from components.datasets.simulated import FS, simulate


def simulated(seed, seconds):
    signal, beats, _ = simulate(np.random.default_rng(seed), seconds)
    return list(signal.T), FS, beats


def excerpt(record, start_s, end_s):
    leads, fs, beats = record
    start, end = round(start_s * fs), round(end_s * fs)
    return [lead[start:end] for lead in leads], fs, beats[(beats >= start) & (beats < end)] - start


def reasons(*records):
    signatures = {str(number): signature(*record) for number, record in enumerate(records)}
    return [reason for _, _, reason in find_copies(signatures)]


@pytest.fixture(scope="module")
def record():
    return simulated(0, 300)


def test_swapped_leads_and_a_single_lead_are_the_same_signal(record):
    leads, fs, beats = record
    swapped, single = (leads[::-1], fs, beats), (leads[1:], fs, beats[:0])
    assert reasons(record, swapped, single) == ["the same signal as"] * 3


@pytest.mark.parametrize("rate", [128, 250, 1000])
def test_a_lead_is_recognised_at_another_rate_and_gain_with_useless_annotations(record, rate):
    lead = 3 - 0.2 * resample_poly(record[0][0], rate, FS)
    lead[5 * rate : 7 * rate] = np.nan
    copy = excerpt(([lead], rate, np.arange(0, len(lead), rate)), 2.3, 62.3)
    assert reasons(record, copy) == ["a lead with the beat times of"]


def test_beats_are_recognised_when_annotated_again(record):
    generator = np.random.default_rng(0)
    kept = record[2][generator.random(len(record[2])) > 0.03]
    moved = np.rint(kept + generator.normal(0.05, 0.01, len(kept)) * FS).astype(int)
    beats = np.append(moved, generator.integers(300 * FS, size=8))
    assert reasons(record, ([], FS, beats)) == ["the beat times of"]


def test_excerpts_are_copies_only_if_they_overlap(record):
    assert reasons(excerpt(record, 0, 170), excerpt(record, 125.4, 300)) == ["the beat times of"]
    assert reasons(excerpt(record, 0, 150), excerpt(record, 150, 300)) == []


def test_two_minutes_are_found_in_a_day():
    days = np.random.default_rng(0).uniform(0.75, 0.85, (2, 108_000)).cumsum(axis=1)
    day, other = (([], FS, np.rint(times * FS).astype(int)) for times in days)
    assert reasons(day, other, excerpt(day, 50_000, 50_120)) == ["the beat times of"]


def test_simulated_patients_are_not_copies():
    assert reasons(*(simulated([n % 2, n], [15, 30, 120][n % 3]) for n in range(60))) == []


@pytest.mark.parametrize("pattern", [[300], [287.3], [200, 400], [300, 300, 300, 190, 410]])
@pytest.mark.parametrize(
    ("jitter", "missed"), [(0, 0), (1, 0), (3, 0), (0, 0.03), (0, 0.1), (0, 0.3)]
)
def test_a_shared_regular_rhythm_is_no_copy(pattern, jitter, missed):
    generator = np.random.default_rng(0)
    times = np.resize(pattern, 2000).cumsum()
    series = [generator.normal(times, jitter)[generator.random(2000) >= missed] for _ in range(6)]
    assert reasons(*(([], FS, np.rint(beats).astype(int)) for beats in series)) == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lead", [np.zeros(9000), np.full(9000, np.nan), np.empty(0)])
@pytest.mark.parametrize("beats", [[], [5], [5] * 20])
def test_empty_records_are_no_copies(lead, beats):
    empty = [lead], FS, np.array(beats, dtype=int)
    assert reasons(empty, empty) == []


def test_stored_signatures_are_compared_in_the_given_pairs(record, tmp_path):
    np.savez(tmp_path / "whole.npz", **signature(*record))
    whole = dict(np.load(tmp_path / "whole.npz", allow_pickle=False))
    signatures = {"a": whole, "b": whole, "c": signature(*excerpt(record, 100, 160))}
    assert find_copies(signatures, [("c", "a")]) == [("c", "a", "the beat times of")]
    assert find_copies(signatures, []) == []
