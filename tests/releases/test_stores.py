"""What a release stored opens in today's code, and gives that release's own answers."""

import io
import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import pytest

import harness as api
from harness.config.options import Options
from tests.releases import program
from tests.releases.make_store import DATA, METHODS, NOWHERE, TRUST
from tests.support import artifact_of, predictions_of, scores_of, stored

ARCHIVES = sorted(Path(__file__).parent.glob("*.zip"))
FIRST_RELEASE_OPTIONS = {
    "classifier": "bayes blend boosting fuzzy lda linear_svm mahalanobis majority network opf svm",
    "selector": "fscore mutual_info none pairwise_fscore range_overlaps",
    "fusion": "average none pairwise product reject",
}


@pytest.fixture(params=ARCHIVES, ids=lambda archive: archive.stem)
def release(request, here):
    """The working folder of a user of that release."""
    (here / "mlflow.db").unlink()
    with ZipFile(request.param) as archive:
        archive.extractall(here)
    with closing(sqlite3.connect("mlflow.db")) as connection:
        connection.executescript((here / "mlflow.sql").read_text("utf-8"))
    return here


def run_with(**options):
    return next(run for run in stored() if options.items() <= run.parameters.items())


def test_the_archive_has_every_kind_of_part_and_no_path(release):
    for group, options in FIRST_RELEASE_OPTIONS.items():
        had = set(options.split())
        if group == "classifier" and (release / "program.json").exists():  # release 1.1.0
            had.add("cnn")
        assert had <= {run.parameters.get(group) for run in stored()}
        assert had <= set(Options().files(group))
    for file in release.rglob("*.*"):
        content = file.read_bytes().replace(NOWHERE.encode(), b"")
        if file.suffix == ".skops":
            content = ZipFile(file).read("schema.json")
        if file.name != "mlflow.db":
            assert not re.search(rb"/(tmp|home|root|work|Users)/", content), file


def test_the_leaderboard_keeps_its_columns_their_order_and_their_values(release, harness):
    old = pd.read_csv("leaderboard.csv", dtype=str)
    new = pd.read_csv(io.StringIO(harness("leaderboard", "--csv", "-").out), dtype=str)
    assert len(old) > len(METHODS) and list(new)[: old.shape[1]] == list(old)
    if "noise" in old:  # release 1.1.0 took `noise=em noise.kind=bw` for em
        old.loc[old["run_name"].str.contains("kind=bw"), "noise"] = "bw at 6 dB"
    # Whether a score is optimistic is judged anew, by today's rule.
    old = old.drop(columns="warnings", errors="ignore").set_index("run_id")
    pd.testing.assert_frame_equal(new.set_index("run_id").loc[old.index, list(old)], old)
    is_clean = new.set_index("run_id")["noise"] == "none"
    assert list(is_clean.index[is_clean]) == [run for run in old.index if is_clean[run]]


@pytest.mark.parametrize("release", ARCHIVES[1:], ids=lambda path: path.stem, indirect=True)
def test_a_ranking_and_a_user_s_program_give_what_they_gave(release, harness):
    harness("rank", "--metric", "bcr", "--csv", "new.csv")
    old, new = pd.read_csv("rank.csv"), pd.read_csv("new.csv")
    assert list(new)[: old.shape[1]] == list(old)
    old, new = (own[own["ranking"] == own["ranking"][0]].set_index("name") for own in (old, new))
    # One method has a second test set, for which that release left all the others unranked.
    assert old["rank"].count() == 1 and new["rank"].notna().all()
    pooled = ["rank", "bcr", "bcr_sd", "bcr_low", "bcr_high", "p"]
    kept = old.columns.drop(["warnings", "ranking", *pooled])
    pd.testing.assert_frame_equal(new.loc[old.index, kept], old[kept])
    alone = api.rank("bcr", where={"name": old.index[0]})
    assert alone["bcr"][0] == pytest.approx(old["bcr"].iloc[0])

    expected, found = json.loads(Path("program.json").read_text("utf-8")), program.main("new")
    for columns in ("columns", "rank columns"):  # new ones go last
        found[columns] = found[columns][: len(expected[columns])]
    assert found == expected


def test_each_model_answers_as_it_did(release, harness):
    answers = pd.read_csv("answers.csv", index_col="sample")
    assert answers.shape[1] >= len(METHODS)
    for run_id, expected in answers.items():
        harness("predict", run_id, "sim01", "--beats", "annotated", "--out", "out", *TRUST)
        found = pd.read_csv("out/sim01.csv", index_col="sample")["predicted"]
        assert found.to_dict() == expected.to_dict(), run_id


def test_a_store_can_be_bundled_and_verified(release, harness):
    harness("bundle", "study.zip")
    assert "cannot be computed again" in harness("verify", "study.zip").text  # their intervals


def test_compare_and_report(release, harness):
    opf = run_with(classifier="opf")
    [outside] = [run for run in stored() if run.run_name == "outside"]
    gap = 100 * (outside.metrics["bcr"] - opf.metrics["bcr"])
    assert f"{gap:+.1f}" in harness("compare", "outside", opf.run_name).text
    harness("report")
    page = (release / "report.html").read_text("utf-8")
    assert all(run.method.name in page for run in stored())


def test_explain_gives_what_it_can_and_says_how_to_get_the_rest(release, harness):
    text = harness("explain", run_with(classifier="opf").id).text
    assert "µs a beat" in text and "No errors by symbol or by rhythm" in text


@pytest.mark.parametrize("options", [{"classifier": "opf"}, {"feature": "slopes"}])
def test_a_stored_config_repeats_its_run(release, harness, options):
    old = run_with(**options)
    (release / "config.yaml").write_bytes(artifact_of(old, "config.yaml"))
    harness("--config", "config.yaml", "force=true", "save_model=false")
    new, columns = stored()[-1], ["record", "sample", "true", "predicted"]
    assert (new.run_name, new.tags["test_beats"]) == (old.run_name, old.tags["test_beats"])
    assert new.tags["combination"] == old.tags["combination"]  # so it takes the old one's row
    pd.testing.assert_frame_equal(predictions_of(new)[columns], predictions_of(old)[columns])
    assert scores_of(new)["bcr"] == scores_of(old)["bcr"]


def test_a_new_run_takes_the_row_of_its_old_self_and_ranks_with_the_others(release, harness):
    before = len(api.leaderboard())
    harness(*DATA, *METHODS[0].split(), "experiment=release")
    harness(*DATA, "feature=rr", "classifier=fuzzy", "experiment=release")
    assert len(api.leaderboard()) == before + 1
    ranking = api.rank().set_index("name")["ranking"]
    assert ranking["rr · fuzzy"] == ranking["d · opf · manhattan"]


@pytest.mark.parametrize("release", ARCHIVES[1:], ids=lambda path: path.stem, indirect=True)
def test_a_run_keeps_its_row_although_the_symbol_n_changed_its_class(release, harness):
    before = len(api.leaderboard())
    harness(*DATA, *METHODS[11].split(), "experiment=release")
    assert len(api.leaderboard()) == before


def test_mlflow_opens_a_model(release, harness):
    from mlflow.pyfunc import load_model

    run = run_with(pipeline="relative")
    [folder] = release.glob(f"mlruns/*/{run.id}/artifacts/model")
    found = load_model(str(folder)).predict(pd.DataFrame({"record": ["sim01"]}))
    expected = pd.read_csv("answers.csv")[run.id]
    assert list(found["predicted"]) == list(expected)
