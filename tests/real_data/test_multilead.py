import pandas as pd
import pytest
import wfdb

from benchmarks.detection import dom, fibrillation_scores, multilead, records, scores, stressed
from components.detectors import MultileadDetector

pytestmark = pytest.mark.data


def test_wide_and_odd_beats_are_found_at_least_as_well_as_by_dom(database):
    hard = list(records(database("mitdb"), ["106", "108", "203", "208"]))
    ours = scores(multilead, hard)
    assert min(ours["Se"], ours["+P"]) > 0.995 and ours["Unreadable"] < 0.002
    assert ours["Se of V"] >= scores(dom, hard)["Se of V"]


def test_noise_stress(database):
    ours = scores(multilead, stressed(database("mitdb"), database("nstdb")))
    assert ours["+P"] > 0.99 and ours["Se"] > 0.9


@pytest.mark.parametrize("name", ["em", "ma", "bw"])
def test_noise_alone_has_no_beats(name, database):
    noise = wfdb.rdrecord(str(database("nstdb") / name)).p_signal.T
    found, unreadable = MultileadDetector().find(noise, 360)
    assert len(found) == 0
    assert sum(stop - start for start, stop, _ in unreadable) == noise.shape[1]
    assert not any("fibrillation" in reason for _, _, reason in unreadable)


def test_fibrillation_is_named(database):
    ours = fibrillation_scores(records(database("cudb-sample")))
    assert ours["Named"] > 0.8 and ours["Passed over"] < 0.02 and ours["Other time named"] < 0.03


def test_flutter_is_named_but_not_tachycardia_or_noise(database):
    hard = [*records(database("mitdb"), ["203", "205", "207", "223"])]
    hard += stressed(database("mitdb"), database("nstdb"), [-6])
    ours = fibrillation_scores(hard)
    assert ours["Named"] > 0.7 and ours["Other time named"] < 0.001


def test_handheld_recordings_are_unreadable_where_they_are_noisy(database):
    folder, rows = database("cinc2017-sample"), []
    for name, rhythm in pd.read_csv(folder / "REFERENCE.csv", header=None).to_numpy():
        record = wfdb.rdrecord(str(folder / name))
        _, unreadable = MultileadDetector().find(record.p_signal.T, record.fs)
        assert not any("fibrillation" in reason for _, _, reason in unreadable), name
        rows.append((rhythm, sum(stop - start for start, stop, _ in unreadable), record.sig_len))
    table = pd.DataFrame(rows, columns=["rhythm", "lost", "length"]).set_index("rhythm")
    assert table.lost["N"].sum() < 0.05 * table.length["N"].sum()
    assert (table.lost["~"] > 0).mean() > 0.9
