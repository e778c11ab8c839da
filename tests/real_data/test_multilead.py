import pytest
import wfdb

from benchmarks.detection import dom, multilead, records, scores, stressed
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
