import io
import shutil

import numpy as np
import pandas as pd
import pytest
import wfdb

from components.datasets.simulated import simulate
from components.metrics import PER_CLASS, SUMMARY
from harness.options import GROUPS, Options
from tests.support import (
    SMALL,
    artifact_of,
    free_port,
    predictions_of,
    scores_of,
    stored,
    write_record,
)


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


def test_a_run_logs_all_that_the_manual_promises(harness, here):
    out = harness(*SMALL).text
    [run] = stored()
    assert run.name == "d · opf · manhattan" and "SIMULATED" in out
    times = {f"{stage}_s" for stage in ("features", "tune", "fit", "predict", "total")}
    intervals = {f"{name}_{end}" for name in SUMMARY for end in ("low", "high")}
    expected = {
        *SUMMARY,
        *intervals,
        *times,
        *(f"{prefix}_V" for prefix in PER_CLASS),
        "rejected",
        "n_train",
        "n_test",
    }
    assert expected <= run.metrics.keys() and "se_Q" not in run.metrics
    assert set(GROUPS) - run.parameters.keys() == {"delineator"}
    assert {
        "protocol",
        "data_checksum",
        "code_version",
        "libraries",
        "processor",
        "features_cached",
    } <= run.tags.keys()
    predictions = predictions_of(run)
    assert list(predictions)[:5] == ["record", "sample", "true", "predicted", "fold"]
    assert (predictions["true"] == predictions["predicted"]).mean() == run.metrics["accuracy"]
    confusion = pd.read_csv(io.BytesIO(artifact_of(run, "confusion.csv")), index_col=0)
    assert confusion.sum(axis=None) == run.metrics["n_test"] == len(predictions)
    assert all(artifact_of(run, name) for name in ("confusion.png", "per_record.csv", "ec57.csv"))
    assert {file.name for file in here.iterdir()} == {"mlflow.db", "mlruns"}


def test_feature_sets_have_their_published_sizes(harness):
    sizes = {
        "a": 155,
        "b": 19,
        "c": 21,
        "d": 13,
        "e": 31,
        "f": 100,
        "rr": 3,
        "norm_rr": 3,
        "seg": 24,
        "norm_seg": 24,
    }
    sizes |= {"morph": 19, "hbf": 20, "hos": 30, "zhang2014": 88, "ye2012": 40, "yeh2010": 9}
    harness(
        "-m",
        "dataset=demo",
        "dataset.patients=6",
        "dataset.minutes=1.5",
        "classifier=majority",
        f"feature={','.join(sizes)}",
    )
    assert {run.parameters["feature"]: run.metrics["n_features"] for run in stored()} == sizes
    assert len({run.tags["test_beats"] for run in stored()}) == 1


def test_every_pipeline_runs_and_takes_another_feature_set(harness):
    pipelines = ",".join(Options().files("pipeline"))
    harness("-m", *SMALL, f"pipeline={pipelines}", "labels=aami3", "split=halves")
    result = harness(
        "-m", *SMALL, f"pipeline={pipelines}", "labels=aami3", "split=halves", "feature=rr"
    )
    assert (
        "5 finished, 2 skipped" in result.text
        and "fusion needs the features of two leads" in result.text
    )


def test_every_selector_goes_with_any_classifier(harness):
    selectors = [name for name in Options().files("selector") if name != "none"]
    harness("-m", *SMALL, f"selector={','.join(selectors)}", "classifier=fuzzy")
    assert len(stored()) == len(selectors)
    for run in stored():
        table = pd.read_csv(io.BytesIO(artifact_of(run, "selected_features.csv")))
        assert "pre_rr" in set(table["feature"]) and table["score"].notna().all()
        assert table["kept"].sum() == run.metrics["n_features"]


def test_unused_groups_and_settings_make_no_further_runs(harness):
    harness(
        "-m",
        *SMALL,
        "feature=rr",
        "classifier=opf,linear_svm",
        "distance=manhattan,euclidean",
        "classifier.C=1",
    )
    assert [(run.name, run.parameters.get("distance")) for run in stored()] == [
        ("rr · opf · manhattan", "manhattan"),
        ("rr · opf · euclidean", "euclidean"),
        ("rr · linear_svm · C=1", None),
    ]


def test_a_finished_run_is_repeated_only_by_force_and_then_alike(harness):
    words = (*SMALL, "feature=e", "feature.projection.independent=5", "classifier=svm")
    harness(*words)
    assert "already done" in harness(*words).text
    harness(*words, "force=true")
    first, second = stored()
    assert second.tags["features_cached"] == "true" and float(second.parameters["classifier.C"]) > 0
    pd.testing.assert_frame_equal(predictions_of(first), predictions_of(second))
    assert len(pd.read_csv(io.StringIO(harness("leaderboard", "--csv", "-").out))) == 1


def test_config_yaml_repeats_a_run(harness, here):
    harness(*SMALL, "pipeline=delannoy2010", "feature.sets=[rr,seg]", "classifier.C=0.1")
    (here / "config.yaml").write_bytes(artifact_of(stored()[0], "config.yaml"))
    harness("--config", "config.yaml", "experiment=again")
    first, second = stored()
    assert (first.name, first.tags["identity"], scores_of(first)) == (
        second.name,
        second.tags["identity"],
        scores_of(second),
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


def test_fusion_rules_share_one_fit(harness):
    harness(
        "-m",
        *SMALL,
        "feature=zhang2014",
        "classifier=fuzzy",
        "seed=1",
        "fusion=product,average,reject",
    )
    harness("-m", *SMALL, "feature=zhang2014", "classifier=fuzzy", "lead=A,B")
    product, average, reject, a, b = stored()
    assert [run.tags["fit_cached"] for run in (product, average, reject)] == [
        "false",
        "true",
        "true",
    ]
    assert (reject.metrics["accuracy_A"], reject.metrics["accuracy_B"]) == (
        a.metrics["accuracy"],
        b.metrics["accuracy"],
    )
    assert (
        reject.metrics["rejected"]
        == (predictions_of(a)["predicted"] != predictions_of(b)["predicted"]).mean()
    )
    assert harness("leaderboard").out.count("Inter-patient") == 2  # rejecting is another task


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


def test_subsets_are_generated_and_summarised(harness):
    out = harness(
        "-m", *SMALL, "pipeline=delannoy2010", "feature.sets=subsets(rr,norm_rr,hbf)"
    ).text
    runs = {run.parameters["feature"]: run.metrics for run in stored()}
    assert set(runs) == {
        "rr",
        "norm_rr",
        "hbf",
        "rr+norm_rr",
        "rr+hbf",
        "norm_rr+hbf",
        "rr+norm_rr+hbf",
    }
    picked = max(runs, key=lambda name: runs[name]["cv_bcr"])
    gap = max(metrics["bcr"] for metrics in runs.values()) - runs[picked]["bcr"]
    assert f"(honest) {picked} " in out and f"gap of {100 * gap:.1f} points" in out


@pytest.mark.parametrize(
    ("sweep", "words", "summary"),
    [
        (
            "zhang2014_random",
            ["split.repeats=3", "feature=a", "fusion=none", "classifier.C=1", "selector=fscore"],
            "Paired t-tests",
        ),
        (
            "leakage",
            ["pipeline=albuquerque2016", "split=halves,class_oriented"],
            "What mixing patients adds",
        ),
        ("yeh2010", ["split=halves", "classifier=fuzzy"], "ROC curves"),
    ],
)
def test_named_sweeps_end_with_their_summary(harness, sweep, words, summary):
    assert summary in harness(f"sweep={sweep}", *SMALL, *words).text
    assert {run.experiment for run in stored()} == {sweep}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("classifier=smv", "there is no classifier 'smv'. Did you mean 'svm'?"),
        ("clasifier=svm", "Did you mean 'classifier'?"),
        ("classifier=svm classifier.gama=1", "Did you mean 'gamma'?"),
        ("classifier=svm classifier.C=-1", "classifier.C cannot be -1"),
        ("classifier=opf,svm", "Add -m"),
        ("sweep=wrapper", "Did you mean 'wrapper127'?"),
        ("feature=union feature.sets=[rr,rr]", "has 'rr' twice"),
        ("feature=union feature.sets=[rr,,hos]", "empty member"),
        ("feature=union feature.sets=[]", "empty member"),
        ("feature.columns=[pre_r]", "Did you mean 'pre_rr'?"),
        ("selector=fscore selector.k=14", "selector.k asks for 14 features"),
        ("split=ds1_ds2", "split.train names record 101, which demo does not have"),
        ("split=records split.train=[sim01] split.test=[sim01]", "both have record sim01"),
        ("fusion=product", "these are of lead A only"),
        ("fusion=product feature=a dataset.leads=[V1]", "these are of lead A only"),
        ("split=record_kfold save_model=true", "save_model needs one model"),
        ("feature=a delineator=ecgpuwave", "sim01.pu0"),
        ("-m seed=range(0,1000000000)", "limit of 10,000"),
        ("hydra/launcher=cloud", "The launchers are"),
    ],
)
def test_wrong_input_is_refused_before_any_run(harness, words, message):
    result = harness(*SMALL, *words.split(), status=2)
    assert result.err.startswith("error: ") and message in result.text
    assert not stored(status=None)


def test_a_missing_database_says_where_to_put_it(harness, here):
    text = harness(
        f"dataset.url=http://127.0.0.1:{free_port()}", "dataset.path=nowhere", status=2
    ).text
    assert str(here / "nowhere") in text and "`dataset=demo` needs no files" in text
