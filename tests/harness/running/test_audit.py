"""Planted methods are caught by their behaviour, and honest ones raise no alarm."""

import re
import runpy
from itertools import count

import numpy as np
import pandas as pd
import pytest

import harness as api
from tests.harness.running import planted
from tests.support import ROOT, stored

pytestmark = pytest.mark.usefixtures("here")
DATA = ("dataset=demo", "dataset.patients=8", "dataset.minutes=2")
PLAIN = (*DATA, "feature=d", "scaler=none")


def results(table):
    return table.set_index("check")["result"].to_dict()


@pytest.fixture(autouse=True)
def the_same_chances(monkeypatch):
    """A random model draws the same numbers in each test, whichever tests came before it."""
    monkeypatch.setattr(planted.Dropout, "keys", count(2))


def checkpoint():
    data = api.load(*PLAIN)
    return planted.Checkpoint(data.X.to_numpy(), data.beats["true"].to_numpy(str))


@pytest.mark.parametrize(
    "model",
    [
        planted.CentresTheTable(),
        planted.LearnsAsItGoes(),
        planted.RemembersTheFirstTable(),
        planted.HoldsALock(),
        planted.DropoutOnTheCentredTable(key=1),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_model_that_adapts_to_other_patients_is_transductive(model):
    [row] = api.run(*PLAIN, classifier=model).itertuples()
    assert row.protocol == "transductive" and "answers change" in row.caveats


def test_slight_adapting_behind_random_answers_is_caught_more_often_than_not():
    model = planted.DropoutOnTheCentredTable(rate=0.01)
    protocols = [api.run(*PLAIN, classifier=model)["protocol"][0] for _ in range(7)]
    assert protocols.count("transductive") >= 4


@pytest.mark.parametrize(
    "model",
    [
        planted.Honest(),
        planted.CentresEachRecord(),
        planted.KnowsItsRecords(),
        planted.Dropout(),
        planted.Dropout(key=1),
    ],
    ids=["plain", "own record", "refuses a probe", "random", "seeded"],
)
def test_a_patient_s_own_beats_and_chance_are_allowed(model):
    assert api.run(*PLAIN, classifier=model)["protocol"].item() == "inter-patient"


def test_a_user_s_file_of_library_parts_is_checked_too(here):
    (here / "conf/classifier").mkdir(parents=True)
    (here / "conf/classifier/scales.yaml").write_text(
        "_target_: sklearn.pipeline.make_pipeline\n_args_:\n"
        "- _target_: sklearn.preprocessing.FunctionTransformer\n"
        "  func: {_target_: hydra.utils.get_method, path: sklearn.preprocessing.scale}\n"
        "- _target_: sklearn.naive_bayes.GaussianNB\n"
    )
    assert api.run(*PLAIN, "classifier=scales")["protocol"].item() == "transductive"


def test_a_failure_on_the_training_patients_follows_the_method_to_the_test_set():
    api.audit(*PLAIN, "split=develop", classifier=planted.Dropout())
    table = api.run(*PLAIN, "name=final", classifier=planted.Dropout())
    assert "audit of repeatable" in table["caveats"].item()


def test_a_transductive_run_is_ranked_apart():
    for model in (planted.Honest(), planted.CentresTheTable()):
        api.run(*PLAIN, classifier=model)
    assert api.rank()["ranking"].nunique() == 2


def test_the_command_makes_the_run_and_stores_four_findings(harness):
    harness("audit", *DATA, "feature=hos", "classifier=lda", "--csv", "audit.csv")
    table = pd.read_csv("audit.csv")
    assert list(table)[:3] == ["check", "result", "finding"]
    checks = ["labels", "other_patients", "real_time", "repeatable"]
    assert results(table) == dict.fromkeys(checks, "pass")
    [run] = stored()
    assert [finding.text for finding in run.audit] == list(table["finding"])


def test_a_checkpoint_is_doubted_fails_on_labels_and_can_be_declared():
    model = checkpoint()
    assert "harness audit" in api.run(*PLAIN, classifier=model)["caveats"].item()
    table = api.audit(*PLAIN, classifier=model)
    assert results(table)["labels"] == "fail" and "pretrained_on" in table["finding"][0]
    caveats = api.leaderboard()["caveats"].item()
    assert "harness audit" in caveats and "knows the classes from elsewhere" in caveats

    api.run(*PLAIN, "pretrained_on=[{fs: 360, records: ['sim*']}]", classifier=model)
    [row] = api.leaderboard().itertuples()
    assert row.protocol == "intra-patient" and "harness audit" not in row.caveats


def test_a_high_score_loses_its_caveat_once_the_audit_has_passed(monkeypatch):
    monkeypatch.setattr("harness.analysis.context.UNLIKELY_JK", -1)
    assert "audit" in api.run(*PLAIN, classifier=planted.Honest())["caveats"].item()
    api.audit(*PLAIN, classifier=planted.Honest())
    assert api.run(*PLAIN, "seed=1", classifier=planted.Honest())["caveats"].item() == ""


def test_the_audit_corrects_a_protocol_that_the_quick_check_missed(monkeypatch):
    monkeypatch.setattr("harness.running.runner.needs_checking", lambda *_: False)
    table = api.audit(*PLAIN, classifier=planted.CentresTheTable())
    assert results(table)["other_patients"] == "fail"
    assert api.leaderboard()["protocol"].item() == "transductive"


def test_unseeded_answers_and_features_are_not_repeatable():
    def noisy(recording):
        return pd.DataFrame(np.random.default_rng().random((len(recording.beats), 2)))

    assert results(api.audit(*PLAIN, classifier=planted.Dropout()))["repeatable"] == "fail"
    assert results(api.audit(*DATA, "classifier=lda", feature=noisy))["repeatable"] == "fail"
    assert results(api.audit(*PLAIN, classifier=planted.Dropout(key=1)))["repeatable"] == "pass"


@pytest.mark.parametrize("seconds", [3, 15])
def test_the_delay_is_that_of_the_planted_feature(seconds):
    table = api.audit(*DATA, "classifier=lda", feature=planted.looking_ahead(seconds))
    delay = float(re.search(r"about ([\d.]+) s", table["finding"][2])[1])
    assert seconds - 1 < delay <= seconds


@pytest.mark.parametrize(
    ("words", "model"),
    [(["feature=norm_rr"], planted.Honest()), (["feature=hos"], planted.CentresEachRecord())],
)
def test_a_method_that_needs_the_whole_record_is_not_real_time_and_gets_no_caveat(words, model):
    table = api.audit(*DATA, *words, classifier=model)
    assert results(table)["real_time"] == "fail"
    assert "real_time" not in api.leaderboard()["caveats"].item()


@pytest.mark.parametrize(
    "method",
    [
        "pipeline=delannoy2010",
        "pipeline=zhang2014",
        "pipeline=ye2012",
        "feature=d classifier=opf",
        "feature=rr classifier=majority",
        "feature=slopes classifier=nearest_median",
        "feature=d classifier=forest selector=uncorrelated",
    ],
)
def test_our_methods_and_the_examples_raise_no_alarm(method):
    found = results(api.audit(*DATA, *method.split(), config_dirs=ROOT / "examples/conf"))
    assert [found[check] for check in ("labels", "other_patients", "repeatable")] == ["pass"] * 3


def test_the_modern_study_takes_a_single_look():
    pytest.importorskip("torch")
    study = runpy.run_path(str(ROOT / "examples/modern_study.py"))["study"]

    table = study(*DATA, "classifier.steps=15", second_test_set="demo")
    assert len(table) == 6 and set(table["looks"]) == {1}
    assert set(table["protocol"]) == {"inter-patient", "cross-database"}
    [audited] = [run for run in stored() if run.audit]
    assert audited.condition.for_choosing and audited.tags["audit.labels"] == "pass"
    final = api.audit(
        *DATA,
        "feature=rr",
        "classifier=beat_sequence",
        "classifier.steps=15",
        config_dirs=ROOT / "examples/conf",
    )
    assert results(final)["other_patients"] == "pass"
