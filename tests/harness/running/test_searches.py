"""What is logged of scikit-learn's tuners, and a search with Optuna over whole runs."""

import io
import runpy

import pandas as pd
import pytest
from joblib import parallel_config
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.model_selection import GridSearchCV, HalvingGridSearchCV, RandomizedSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import harness as api
from components.learning.chain import Chain
from harness.running.fits import Fit, FoldData
from harness.running.reporting.fit_report import FitReport
from tests.support import ROOT, SMALL, blobs, stored

GRID = {"n_neighbors": [1, 3]}


def grid(**settings):
    return GridSearchCV(KNeighborsClassifier(), GRID, cv=2, **settings)


def report_of(classifier):
    values, labels = blobs(0)
    data = FoldData(pd.DataFrame(values), labels, {"groups": None, "averaged": None}, None, None)
    model = Chain(classifier).fit(data.train, labels)
    return FitReport.of(Fit(model, 1.0, []), data), model.steps_["classifier"]


@pytest.mark.parametrize(
    "tuner",
    [
        grid(),
        RandomizedSearchCV(KNeighborsClassifier(), GRID, n_iter=2, cv=2, random_state=0),
        HalvingGridSearchCV(KNeighborsClassifier(), GRID, cv=2, factor=2, random_state=0),
    ],
)
def test_a_tuner_in_a_pipeline_is_reported_with_its_own_figures(tuner):
    report, pipeline = report_of(make_pipeline(StandardScaler(), tuner))
    [table], fitted = report.candidates, pipeline[-1]
    results = fitted.cv_results_
    assert list(table["mean_test_score"]) == list(results["mean_test_score"])
    best = fitted.best_params_["n_neighbors"]
    assert list(table.query("chosen")["param_n_neighbors"]) == [best]
    assert report.tuned == {"classifier.n_neighbors": best}
    assert (report.cv_score, report.cv_bcr) == ([fitted.best_score_], [])
    each_fold = sum(results["mean_fit_time"]) + sum(results["mean_score_time"])
    assert report.tune_s == pytest.approx(2 * each_fold)


def test_the_times_of_parallel_fits_are_not_taken_for_the_time_that_passed():

    with parallel_config("threading"):
        report, _ = report_of(grid(n_jobs=2))
    assert report.tune_s == 0 and (report.candidates[0]["seconds"] > 0).all()


def test_each_of_several_scores_is_kept():
    report, _ = report_of(grid(scoring=["accuracy", "f1_macro"], refit="f1_macro"))
    assert {"mean_test_accuracy", "mean_test_f1_macro"} <= {*report.candidates[0]}


def test_a_run_logs_the_candidates_of_each_fold_and_lead(here):
    tuner = make_pipeline(StandardScaler(), grid())
    api.run(*SMALL, "feature=a", "fusion=average", "split=record_kfold", classifier=tuner)
    [run] = stored()
    table = pd.read_csv(io.BytesIO(run.artifact("candidates.csv")))
    assert table.groupby(["fold", "tuner"]).size().to_dict() == {
        (fold, f"classifier.{lead}"): 2 for fold in range(4) for lead in "AB"
    }
    assert run.metrics["tune_s"] == pytest.approx(table["seconds"].sum(), abs=1e-3)
    chosen = table.query("chosen")["mean_test_score"]
    assert run.metrics["cv_score"] == pytest.approx(chosen.mean(), abs=1e-3)


def test_the_optuna_example_stores_each_trial_and_resumes(here):
    pytest.importorskip("optuna")
    search = runpy.run_path(str(ROOT / "examples/optuna_search.py"))["search"]
    values = [trial.value for trial in search(*SMALL, trials=3).trials]
    assert sorted(values) == pytest.approx(sorted(run.metrics["jk"] for run in stored()))
    assert [trial.value for trial in search(*SMALL, trials=3).trials] == values
    assert len(stored()) == 3
