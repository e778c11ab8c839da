import io

import pandas as pd
from sklearn.preprocessing import StandardScaler

import harness as api
from components.evaluation.metrics import PER_CLASS, SUMMARY
from harness.config.compose import compose
from harness.config.options import GROUPS, Options
from harness.data.study import Study
from harness.running.runner import fold_data
from tests.support import SMALL, artifact_of, predictions_of, scores_of, stored


def test_a_run_logs_all_that_the_manual_promises(harness, here):
    out = harness(*SMALL).text
    [run] = stored()
    assert run.run_name == "d · opf · manhattan" and "SIMULATED" in out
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
    assert run.parameters["scaler.clip"] == "false"  # in force, though no YAML file has it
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
    assert confusion.to_numpy().sum() == run.metrics["n_test"] == len(predictions)
    assert all(artifact_of(run, name) for name in ("confusion.png", "per_record.csv", "ec57.csv"))
    assert {file.name for file in here.iterdir()} == {"mlflow.db", "mlruns"}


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
    assert (first.run_name, first.tags["identity"], scores_of(first)) == (
        second.run_name,
        second.tags["identity"],
        scores_of(second),
    )


def test_tuning_holds_out_patients_whenever_the_test_beats_are_other_people_s():
    settings = {"dataset": "demo", "dataset.patients": 2, "dataset.minutes": 1, "feature": "rr"}
    settings |= {"split": "resubstitution"}
    other = {"test_dataset": "demo", "test_dataset.patients": 1, "test_dataset.minutes": 1}
    for overrides, is_grouped in ((settings, False), (settings | other, True)):
        config = compose(overrides, Options())
        study = Study.of(config)
        data = fold_data(config, study, study.features(config)[0], study.folds[0])
        assert (data.context["groups"] is not None) == is_grouped


def test_a_scaler_that_works_in_place_scales_a_beat_once_though_it_is_on_both_sides(here):
    words = (*SMALL, "split=resubstitution", "feature=rr", "classifier=lda")
    tables = [api.run(*words, scaler=StandardScaler(copy=copy)) for copy in (True, False)]
    assert tables[0]["accuracy"].item() == tables[1]["accuracy"].item() > 0.5
