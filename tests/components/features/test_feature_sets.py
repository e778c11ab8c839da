from dataclasses import fields, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import pywt
from scipy import stats

from components import InputError, MethodWarning, features
from components.columns import columns_by_lead
from components.delineators import WaveletDelineator
from components.delineators.marks import MARKS
from components.features.hermite import WIDTHS_S, expand, hermite_basis
from components.features.higher_order import cumulants
from components.features.relative.comparing import LOOKALIKES, lookalikes_of
from components.features.relative.timing import SINUS_RANGE, relative_rhythm
from components.features.rr_intervals import rr_intervals
from components.features.shared_steps import cleaned
from components.features.zhang2014 import dtw_distances
from components.recording import Recording

EXTRACTORS = sorted(set(features.__all__) - {"WindowProjection", "split_windows"})


def marked(recording):
    marks = {
        lead: WaveletDelineator()(x, recording.fs, recording.beats)
        for lead, x in recording.leads.items()
    }
    return replace(recording, marks=marks)


def test_a_recording_has_no_place_for_labels():
    assert [field.name for field in fields(Recording)] == [
        "leads",
        "fs",
        "beats",
        "marks",
        "after_gap",
    ]


@pytest.mark.parametrize("name", EXTRACTORS)
@pytest.mark.parametrize("trouble", ["no waves", "flat", "beats at the ends", "two beats"])
def test_every_beat_gets_finite_features(name, trouble, recording):
    if trouble == "flat":
        recording = replace(recording, leads={lead: 0 * x for lead, x in recording.leads.items()})
    if trouble == "beats at the ends":
        recording = replace(
            recording, beats=np.array([0, *recording.beats, len(recording.leads["A"]) - 1])
        )
    if trouble == "two beats":
        recording = replace(recording, beats=recording.beats[:2])
    recording = marked(recording)
    if trouble == "no waves":
        recording = replace(
            recording, marks={lead: table * np.nan for lead, table in recording.marks.items()}
        )
    table = getattr(features, name)()(recording)
    assert len(table) == len(recording.beats)
    assert np.isfinite(table.to_numpy()).all()


@pytest.mark.parametrize("name", ["Guler2005", "Song2005", "HigherOrderStatistics", "Ye2012"])
def test_another_rate_gives_nearly_the_same_features(name, recording):
    extractor = getattr(features, name)()
    here, there = (
        extractor(version).to_numpy() for version in (recording, recording.resampled(1000))
    )
    assert np.abs(here - there).max() < 0.02 * np.abs(here).max()


def test_relative_features_ignore_gain_and_polarity(recording):
    other = replace(recording, leads={lead: -3 * x for lead, x in recording.leads.items()})
    here, there = (
        features.PatientRelative()(version).filter(like="likeness")
        for version in (recording, other)
    )
    np.testing.assert_allclose(here, there, atol=1e-9)


def test_relative_features_ignore_the_order_of_the_leads(recording):
    swapped = replace(recording, leads={"A": recording.leads["B"], "B": recording.leads["A"]})
    extract = features.PatientRelative()
    pd.testing.assert_frame_equal(extract(recording), extract(swapped), atol=1e-9)


def test_a_long_record_gives_each_stretch_its_own_dominant_beat(recording, monkeypatch):
    length, count = len(recording.leads["A"]), len(recording.beats)
    leads = {lead: np.append(signal, -signal) for lead, signal in recording.leads.items()}
    both = Recording(leads, recording.fs, np.append(recording.beats, recording.beats + length))
    monkeypatch.setattr("components.features.relative.feature_set.BEATS_PER_STRETCH", count)
    likeness = features.PatientRelative()(both)["AB.qrs_likeness"]
    assert likeness[:count].median() > 0.95 and likeness[count:].median() > 0.95


def test_a_flat_lead_has_no_say_in_the_relative_features(recording):
    flat = replace(recording, leads={"A": recording.leads["A"], "B": 0 * recording.leads["B"]})
    extract = features.PatientRelative()
    np.testing.assert_allclose(extract(flat), extract(recording.main_lead_only()))


def rhythm_of(intervals_s):
    beats = np.rint(np.cumsum(intervals_s) * 1000).astype(int)
    return relative_rhythm(Recording({"A": np.zeros(9)}, 1000, beats))


def test_bigeminy_is_orderly_and_fibrillation_is_not():
    bigeminy = rhythm_of([0.6, 1.0] * 100)[20:-20]
    fibrillation = rhythm_of(np.random.default_rng(0).uniform(0.5, 1.1, 200))
    assert bigeminy["local_disorder"].max() < fibrillation["local_disorder"].min() / 4
    assert bigeminy["pre_over_sinus"].min() == pytest.approx(np.log(0.6 / 0.8))


def test_the_middle_of_a_long_run_is_still_early():
    middle = rhythm_of([0.8] * 500 + [0.4] * 1000 + [0.8] * 500).iloc[1000]
    assert middle["run_depth"] == pytest.approx(np.log(0.5))
    assert middle["pre_over_local"] == pytest.approx(np.log(0.5) + SINUS_RANGE)


def test_rr_intervals():
    table = rr_intervals(Recording({"A": np.zeros(9)}, 100, np.cumsum([10, 100, 50, *[100] * 10])))
    assert list(table["pre_rr"][:3]) == pytest.approx([1, 1, 0.5])
    assert list(table["post_rr"][:3]) == pytest.approx([1, 0.5, 1])
    assert list(table["local_rr"][[0, 6, 7]]) == pytest.approx([0.9, 0.95, 1])
    with pytest.raises(InputError, match="two beats"):
        rr_intervals(Recording({"A": np.zeros(9)}, 100, np.array([4])))


def test_a_stretch_without_beats_does_not_set_the_scale_of_ye_s_rr():
    beats = 360 * np.append(np.arange(1, 20), np.arange(119, 140))
    table = features.Ye2012()(Recording({"A": np.zeros(360 * 141)}, 360, beats)).filter(like="_rr")
    assert table.max(axis=None) == pytest.approx(6) and table.min(axis=None) == pytest.approx(1)


def test_ye_s_averages_look_only_backwards(recording):
    averages = ["local_rr", "average_rr"]
    whole = features.Ye2012()(recording)[averages]
    cut = features.Ye2012()(replace(recording, beats=recording.beats[:30]))[averages]
    pd.testing.assert_frame_equal(whole[:30], cut)
    times = recording.beat_times_s[:41]
    assert whole["local_rr"][40] == pytest.approx(np.diff(times[times >= times[-1] - 10]).mean())


@pytest.mark.parametrize("width_s", WIDTHS_S[[1, 6, -1]])
def test_hermite_coefficients_recover_a_known_signal(width_s):
    basis = hermite_basis(np.arange(-90, 91) / 360, width_s)
    np.testing.assert_allclose(basis.T @ basis / 360, np.eye(20), atol=0.01)
    known = np.random.default_rng(0).normal(size=(5, 20))
    np.testing.assert_allclose(expand(known @ basis.T, 360), known, atol=1e-8)


def test_cumulants_match_their_definition():
    window, lags = np.random.default_rng(0).exponential(size=40), [-13, -2, 0, 7]
    x = dict(enumerate(window - window.mean()))

    def moment(*shifts):
        return np.mean([np.prod([x.get(t + shift, 0) for shift in (0, *shifts)]) for t in x])

    found = cumulants(window[None], np.array(lags))
    np.testing.assert_allclose(found["c2"][0], [moment(lag) for lag in lags])
    np.testing.assert_allclose(found["c3"][0], [moment(lag, lag) for lag in lags])
    np.testing.assert_allclose(
        found["c4"][0], [moment(lag, lag, lag) - 3 * moment(lag) * moment(0) for lag in lags]
    )


def test_dtw_matches_its_recursion():
    generator = np.random.default_rng(0)
    rows, template = generator.normal(size=(4, 9)), generator.normal(size=7)

    @cache
    def cost(row, i, j):
        if min(i, j) < 0:
            return 0 if i == j else np.inf
        return abs(rows[row, i] - template[j]) + min(
            cost(row, i - 1, j), cost(row, i, j - 1), cost(row, i - 1, j - 1)
        )

    np.testing.assert_allclose(dtw_distances(rows, template), [cost(row, 8, 6) for row in range(4)])


def test_segment_statistics_match_scipy_s(recording):
    recording = marked(recording)
    on, off = recording.waves("A").loc[5, ["qrs_on", "qrs_off"]].astype(int)
    qrs = cleaned(recording).leads["A"][on : off + 1]
    row = features.WaveSegments()(recording).loc[5].filter(like="A.qrs_")
    moments = [qrs.std(), stats.skew(qrs), stats.kurtosis(qrs, fisher=False)]
    np.testing.assert_allclose(
        row, [1, (off - on) / 360, qrs.max(), qrs.min(), qrs.sum() / 360, *moments]
    )


def test_zhang_has_46_features_a_lead_and_rules_for_absent_waves(recording):
    recording = marked(recording)
    recording.waves("A").loc[5, [mark for mark in MARKS if "qrs" not in mark]] = np.nan
    table = features.Zhang2014()(recording)
    assert [len(own) for own in columns_by_lead(table.columns).values()] == [46, 46]
    beat = table.loc[5]
    assert not beat[["A.p_duration", "A.pr_interval", "A.t_duration", "A.p_positive_area"]].any()
    assert beat["A.qt_interval"] == beat["A.qrs_duration"]


def test_yeh_s_features_of_a_drawn_beat():
    corners_ms, heights = [-50, -30, 0, 30, 60], [0, -0.2, 1.5, -0.5, 0]
    beats, time = 360 * np.arange(1, 6), np.arange(360 * 6)
    signal = sum(np.interp((time - beat) / 0.36, corners_ms, heights) for beat in beats)
    marks = pd.DataFrame(np.nan, range(5), MARKS).assign(qrs_on=beats - 18, qrs_off=beats + 22)
    row = features.Yeh2010()(Recording({"A": signal}, 360, beats, {"A": marks})).loc[2]
    expected = {"A.h_qr": 1.7, "A.h_rs": 2.0, "A.qrs_dur": 111, "ratio_rr": 1, "A.area_rst": 9.4}
    assert row[list(expected)].to_dict() == pytest.approx(
        expected, rel=0.25
    )  # the filter rounds corners


@pytest.fixture
def windows(recording, patient):
    return features.Ye2012(band_hz=(0.5, 40))(recording), np.array(patient[2])


def test_the_projection_gives_the_114_wavelet_coefficients(windows):
    table, labels = windows
    samples = table.filter(like="B.sample").to_numpy(float)
    expected = np.hstack(pywt.wavedec(samples, "db8", level=4)[:3])
    found = features.WindowProjection(independent=None, principal=None).fit_transform(table, labels)
    assert expected.shape[1] == 114
    np.testing.assert_allclose(found.filter(like="B."), expected - expected.mean(axis=0), atol=1e-9)


@pytest.mark.filterwarnings("ignore::components.MethodWarning")
def test_the_seed_fixes_the_components_and_lists_are_chosen_from(windows):
    table, labels = windows
    first, again = (
        features.WindowProjection(independent=[2, 4], principal=[3, 6]).fit(table, labels)
        for _ in range(2)
    )
    pd.testing.assert_frame_equal(first.transform(table), again.transform(table))
    assert first.transform(table).filter(like="A.").shape[1] == first.tuned_["A.principal"]
    chosen = first.tuned_[f"A.principal_{first.tuned_['A.principal']}.cv_accuracy"]
    assert chosen == max(first.tuned_[f"A.principal_{count}.cv_accuracy"] for count in (3, 6))


def test_ica_gives_each_beat_s_weights_on_the_waveforms_that_it_was_mixed_from():
    generator = np.random.default_rng(0)
    waveforms = generator.laplace(size=(3, 3000))
    weights = generator.normal(size=(60, 3)) + generator.normal(size=(60, 1))  # not independent
    table = pd.DataFrame(weights @ waveforms).add_prefix("A.sample_")
    projection = features.WindowProjection(wavelet=None, independent=3, principal=None)
    found = projection.fit_transform(table, np.arange(60))
    assert abs(np.corrcoef(weights.T, found.T)[:3, 3:]).max(axis=1).min() > 0.99


def test_an_ica_that_does_not_converge_is_reported(windows):
    with pytest.warns(MethodWarning, match="ICA did not converge"):
        features.WindowProjection(independent=6, max_iter=2).fit(*windows)


@pytest.mark.parametrize("fs", [180, 360])
def test_relative_only_reads_its_signals(recording, fs):
    recording = recording.resampled(fs)
    for signal in recording.leads.values():
        signal.flags.writeable = False
    assert len(features.PatientRelative(extended=True)(recording)) == len(recording.beats)


@pytest.mark.parametrize("beats", [1, LOOKALIKES, 250])
@pytest.mark.parametrize("levels", [3, 10**6])
def test_lookalikes_are_the_nearest_rows_with_or_without_ties(beats, levels):
    rows = np.random.default_rng(beats).integers(levels, size=(beats, 4)).astype(float)
    distances = np.square(rows[:, None] - rows).sum(axis=2)
    found = lookalikes_of(rows)
    assert all(len(set(own)) == min(beats, LOOKALIKES) for own in found)
    theirs = np.sort(np.take_along_axis(distances, found, axis=1))
    np.testing.assert_array_equal(theirs, np.sort(distances)[:, :LOOKALIKES])
