import shutil

import numpy as np
import pytest
import wfdb

from components.datasets.simulated import simulate
from tests.support import predictions_of, stored, write_record


@pytest.fixture
def folder(here):
    """Three patients as a user's own records."""
    for number, name in enumerate(["04015", "b", "c"]):
        write_record(here / "mes données, 1", name, *simulate(np.random.default_rng(number), 90))
    return here / "mes données, 1"


def own(folder):
    return (
        "dataset=wfdb",
        f"dataset.path={folder}",
        "split=records",
        "split.train=[04015,b]",
        "split.test=[c]",
    )


@pytest.mark.parametrize("pipeline", ["zhang2014", "ye2012", "relative"])
def test_shuffling_the_test_labels_changes_no_prediction(harness, folder, pipeline):
    words = (*own(folder), f"pipeline={pipeline}", "labels=aami3")
    harness(*words)
    marks = wfdb.rdann(str(folder / "c"), "atr")
    wfdb.wrann(
        "c",
        "atr",
        marks.sample,
        list(np.random.default_rng(0).permutation(marks.symbol)),
        write_dir=str(folder),
    )
    harness(*words)
    before, after = map(predictions_of, stored())
    assert not before["true"].equals(after["true"])
    assert before["predicted"].equals(after["predicted"])


def test_missed_and_false_beats_count(harness, folder):
    marks = wfdb.rdann(str(folder / "c"), "atr")
    samples = marks.sample.copy()
    samples[10] += 110  # where there is no QRS
    wfdb.wrann("c", "atr", samples, marks.symbol, write_dir=str(folder))
    harness(*own(folder), "beats=dom", "feature=rr", "classifier=majority")
    [run] = stored()
    predictions = predictions_of(run).set_index("sample")
    assert (
        predictions.loc[samples[10], "predicted"] == "none"
        and (predictions["true"] == "none").sum() == 1
    )
    assert run.metrics["qrs_se"] == run.metrics["qrs_ppv"] == 1 - 1 / len(samples)


def test_another_database_at_another_rate(harness, folder, here, recording, patient):
    slow = recording.resampled(128)
    write_record(
        here / "other",
        "b",
        np.column_stack(list(slow.leads.values())),
        slow.beats,
        patient[2],
        fs=128,
    )
    harness(*own(folder), "test_dataset=wfdb", "test_dataset.path=other")
    [run] = stored()
    assert run.tags["protocol"] == "cross-database"
    assert list(predictions_of(run)["sample"]) == list(slow.beats)
    shutil.copytree(folder, here / "copy")
    assert (
        "same signal"
        in harness(*own(folder), "test_dataset=wfdb", "test_dataset.path=copy", status=2).text
    )


def test_record_names_that_look_like_numbers_in_yaml(harness, folder, here):
    (here / "conf/split").mkdir(parents=True)
    (here / "conf/split/mine.yaml").write_text(
        "_target_: components.splits.Records\ntrain: [b]\ntest: [04015]\n"
    )
    harness(*own(folder)[:2], "split=mine", "feature=rr", "classifier=lda")
    assert set(predictions_of(stored()[0])["record"]) == {"04015"}


def test_paced_records_do_not_train_but_a_test_dataset_s_are_tested(harness, folder):
    other = ("test_dataset=demo", "test_dataset.patients=1", "test_dataset.minutes=1")
    words = ("split=resubstitution", "dataset.paced=[c]", "test_dataset.paced=[sim01]")
    harness(*own(folder)[:2], *other, *words, "feature=rr", "classifier=lda")
    [run] = stored()
    assert run.tags["trained_on"] == "2 mes données, 1 records"
    assert (run.tags["tested_on"], run.tags["simulated"]) == ("1 demo record", "true")


def test_deleting_the_cache_changes_no_result(harness, folder, here, monkeypatch):
    for cache in ("one", "another"):
        monkeypatch.setenv("HARNESS_CACHE", str(here / cache))
        harness(*own(folder), "feature=rr", "classifier=lda", "force=true")
    first, second = stored()
    assert second.tags["features_cached"] == "false"
    assert predictions_of(first).equals(predictions_of(second))
