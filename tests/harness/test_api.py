import io
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

import harness as api
from tests.support import SMALL, predictions_of, scores_of, stored

pytestmark = pytest.mark.usefixtures("here")


def by_hand(data, model):
    answers = []
    for fold, (train, test) in enumerate(data.folds):
        model.fit(data.X.iloc[train], data.beats["true"].iloc[train])
        predicted = model.predict(data.X.iloc[test])
        answers.append(data.beats.iloc[test].assign(predicted=predicted, fold=fold))
    return pd.concat(answers)


@pytest.mark.parametrize(
    "words",
    [
        "split=halves",
        "split=record_kfold beats=dom",
        "split=random_records split.repeats=2 labels=yeh5",
        "test_dataset=demo test_dataset.patients=2 test_dataset.minutes=1",
    ],
)
def test_a_model_fitted_by_hand_has_the_metrics_of_its_run(words, capsys):
    words = (*SMALL, "feature=d", *words.split())
    [fitted] = api.run(*words, classifier=GaussianNB())["run_name"]
    answers = by_hand(api.load(*words), make_pipeline(MinMaxScaler(), GaussianNB()))
    [name] = api.score(answers, *words, name="mine")["run_name"]
    run, scored = map(scores_of, stored())
    assert name == "mine" and run.keys() - scored.keys() == {
        "n_train",
        "n_features",
        "n_parameters",
    }
    assert {key: scored[key] for key in run.keys() & scored.keys()}.items() <= run.items()
    assert api.compare("mine", fitted)["difference"].abs().max() == 0
    assert capsys.readouterr() == ("", "")


def test_the_table_is_the_csv(harness):
    table = api.run(*SMALL, "feature=rr", "classifier=lda,majority")
    written = pd.read_csv(io.StringIO(harness("leaderboard", "--csv", "-").out))
    assert list(table) == list(written) == list(api.leaderboard())
    assert list(table["bcr"]) == pytest.approx(list(written["bcr"]))
    assert list(api.leaderboard(where={"classifier": "lda", "seed": 0})["classifier"]) == ["lda"]


def test_an_object_is_left_unfitted_and_its_settings_make_rows():
    for neighbours in (1, 9):
        api.run(*SMALL, "feature=rr", classifier=(model := KNeighborsClassifier(neighbours)))
        assert not hasattr(model, "classes_")
    assert sorted(api.leaderboard()["run_name"]) == [
        f"rr · KNeighborsClassifier · n_neighbors={count}" for count in (1, 9)
    ]


def test_a_feature_object_is_never_stale():
    state = np.ones(1)

    def intervals(recording):
        return pd.DataFrame({"rr": state[0] * np.diff(recording.beat_times_s, prepend=0)})

    first = api.load(*SMALL, feature=intervals).X
    api.run(*SMALL, "classifier=opf", feature=intervals)
    state[0] = 0
    assert first["rr"].all() and not api.load(*SMALL, feature=intervals).X["rr"].any()
    api.run(*SMALL, "classifier=opf", feature=intervals)
    before, after = map(predictions_of, stored())
    assert not before["predicted"].equals(after["predicted"])


def test_an_interrupted_call_resumes():
    class Impatient(GaussianNB):
        def fit(self, X, y):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        api.run(*SMALL, "feature=rr", classifier=Impatient())
    assert len(api.run(*SMALL, "feature=rr", classifier=GaussianNB())) == 1
    assert [run.status for run in stored(status=None)] == ["KILLED", "FINISHED"]


def test_failures_are_raised_or_warned_of():
    class Broken(GaussianNB):
        def fit(self, X, y):
            raise ZeroDivisionError("unlucky")

    with pytest.raises(api.InputError, match="ZeroDivisionError: unlucky"):
        api.run(*SMALL, "feature=rr", classifier=Broken())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = api.run(*SMALL, "feature=rr", "classifier=lda", "fusion=none,product")
    assert list(table.attrs["skipped"]) == ["rr · lda · product"] and len(table) == 1
    assert any(str(each.message).startswith("skipped rr") for each in caught)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: api.run("classifier=smv"), "Did you mean 'svm'"),
        (lambda: api.run(GaussianNB()), "objects by keyword"),
        (lambda: api.run(classifier=GaussianNB), r"Give GaussianNB\(\)"),
        (lambda: api.run("classifier=opf", classifier=GaussianNB()), "Keep one"),
        (lambda: api.load("feature=a,b"), "Give one"),
        (lambda: api.score(np.zeros(3), *SMALL), "cannot score a ndarray"),
        (lambda: api.score(pd.DataFrame({"record": []}), *SMALL), "column 'sample'"),
        (lambda: api.leaderboard(), "no finished run"),
        (lambda: api.compare("a", "b"), "no finished run has the id or name 'a'"),
    ],
)
def test_wrong_input_raises(call, message):
    with pytest.raises(api.InputError, match=message):
        call()


@pytest.mark.parametrize("file", ["beats.csv", "beats.parquet", "beats.mat"])
def test_an_export_goes_back_into_score(harness, file):
    harness("export", file, *SMALL, "feature=rr")
    data = api.load(*SMALL, "feature=rr")
    if file.endswith(".mat"):
        content = loadmat(file, squeeze_me=True)
        table = pd.DataFrame({name: content[name] for name in (*data.beats, "fold_0")})
        table[list(content["features"])] = content["X"]
    else:
        table = pd.read_csv(file) if file.endswith(".csv") else pd.read_parquet(file)
    np.testing.assert_allclose(table[data.X.columns], data.X, rtol=1e-12)
    assert list(np.flatnonzero(table["fold_0"] == "test")) == list(data.folds[0][1])
    table.assign(predicted=table["true"]).to_csv("answers.csv")
    harness("score", "answers.csv", *SMALL)
    assert stored()[0].metrics["accuracy"] == 1
