import io
import json
import shutil

import pandas as pd
import pytest

from benchmarks.large_store import copy_first_run
from harness.config.options import GROUPS
from harness.config.settings import LATER_GROUPS
from harness.store.connection import client
from harness.store.location import Store
from tests.support import SMALL, predictions_of, stored

QUICK = (*SMALL, "feature=rr")
AWKWARD = ["=1+1", "<b>x</b>", "a_b%", "it's", "[red]${x}|y"]


def board(harness, *words):
    return pd.read_csv(
        io.StringIO(harness("leaderboard", "--csv", "-", *words).out), keep_default_na=False
    )


def test_the_leaderboard_ranks_like_with_like(harness):
    harness(
        "-m", *QUICK, "classifier=majority,lda", "labels=aami5,aami3", "split=halves,class_oriented"
    )
    table = board(harness)
    groups = [group for group in GROUPS if group not in LATER_GROUPS]
    leading = ["run_id", "run_name", "experiment", "protocol", *groups, "accuracy", "bcr"]
    assert list(table)[: len(leading)] == leading
    assert list(table["classifier"]) == ["lda", "majority"] * 4
    assert list(table["protocol"]) == ["inter-patient"] * 4 + ["intra-patient"] * 4
    assert list(
        board(harness, "classifier=lda", "labels=aami3", "--columns", "jk")["run_name"]
    ) == ["rr · lda · aami3", "rr · lda · aami3 · class_oriented"]
    lines = harness("leaderboard").out.splitlines()
    assert sum("SIMULATED" in line for line in lines) == 4 and max(map(len, lines)) <= 80
    assert "Did you mean 'bcr'?" in harness("leaderboard", "--sort", "bcrr", status=2).text
    assert "There is: lda, majority" in harness("leaderboard", "classifier=svm", status=2).text


def test_names_stay_text(harness):
    for name in AWKWARD:
        harness(*QUICK, "classifier=majority", f"experiment={name}")
    assert [list(board(harness, "--experiment", name)["experiment"]) for name in AWKWARD] == [
        ["'=1+1"],
        *([name] for name in AWKWARD[1:]),
    ]
    assert all(name in harness("leaderboard", "--columns", "experiment").out for name in AWKWARD)
    latex, markdown = (
        harness("leaderboard", f"--{form}", "-").out for form in ("latex", "markdown")
    )
    assert (
        r"a\_b\%" in latex
        and r"\textless{}b\textgreater{}x" in latex
        and r"{[}red{]}\$\{x\}\textbar{}y" in latex
    )
    assert r"\<b\>x\</b\>" in markdown and r"\[red\]\${x}\|y" in markdown


def test_no_run_is_missed_among_thousands(harness, here):
    harness(*QUICK, "classifier=majority")
    copy_first_run(here / "mlflow.db", 1200)
    assert board(harness)["run_id"].nunique() == 1201


def test_compare(harness):
    harness("-m", *QUICK, "classifier=majority,lda")
    floor, lda = stored()
    text = harness("compare", "rr lda", floor.id[:10]).text
    assert (
        f"{100 * (lda.metrics['bcr'] - floor.metrics['bcr']):+.1f}" in text
        and "account for most" in text
    )
    assert "+0.0 +0.0 to +0.0 1.000" in harness("compare", lda.run_name, lda.id).text
    harness(*QUICK, "classifier=lda", "labels=aami3")
    assert "different test beats" in harness("compare", lda.id, "rr · lda · aami3", status=2).text
    harness(*QUICK, "classifier=lda", "experiment=other")
    assert "fits 2 runs" in harness("compare", "rr lda", floor.id, status=2).text


@pytest.mark.parametrize("name", ["copy", "a b, é #1 %41 ?"])
def test_a_copied_store_opens_with_its_own_artifacts(harness, here, name):
    from mlflow import MlflowClient

    from harness.store.location import Store

    harness(*QUICK, "classifier=lda")
    expected = predictions_of(stored()[0])
    (here / name).mkdir()
    shutil.copy(here / "mlflow.db", here / name)
    shutil.move(here / "mlruns", here / name)
    harness("leaderboard", "--store", name)
    harness(*QUICK, "classifier=majority", f"store={name}")
    first, second = stored(name)
    pd.testing.assert_frame_equal(first.predictions(), expected)
    for run in (first, second):
        assert "confusion.png" in [
            file.path for file in MlflowClient(Store.at(name).uri).list_artifacts(run.id)
        ]
    assert {file.name for file in here.iterdir()} == {name, "mlflow.db"}


def test_a_new_experiment_has_the_dashboard_as_a_saved_view(here):
    tags = client(Store.at(".")).get_experiment_by_name("unused").tags
    view = json.loads(tags["mlflow.sharedViewState.dashboard"])
    assert "metrics.`bcr`" in json.loads(view["state"])["selectedColumns"]


def test_mlflow_s_own_experiment_keeps_its_artifacts_in_the_store(harness, here):
    harness(*QUICK, "classifier=majority", "store=other", "experiment=Default")
    assert len(stored("other")[0].predictions()) and not (here / "mlruns").exists()
