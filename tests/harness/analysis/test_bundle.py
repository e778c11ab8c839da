import hashlib
import io
import json
import shutil
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import pytest

import harness as api
from harness.analysis.bundle.privacy import Censor
from harness.store.bundles import bundle_file
from tests.support import SMALL

SECRET = "correct-horse-battery"
MINE = """
from pathlib import Path

from sklearn.naive_bayes import GaussianNB

from bundled_helper import SMOOTHING

Path("imported").touch()


class Mine(GaussianNB):
    def __init__(self, var_smoothing=SMOOTHING, log=None, login=None):
        super().__init__(var_smoothing=var_smoothing)
        self.log, self.login = log, login
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory, empty_store):
    """An author's folder with study.zip: a class of their own, twice tuned, and a baseline."""
    folder = tmp_path_factory.mktemp("the authors")
    shutil.copy(empty_store, folder)
    (folder / "conf/classifier").mkdir(parents=True)
    (folder / "bundled_model.py").write_text(MINE)
    (folder / "bundled_helper.py").write_text(f'SMOOTHING = 1e-9\nNOTES = r"{folder / "a.txt"}"\n')
    (folder / "conf/classifier/mine.yaml").write_text(
        "_target_: bundled_model.Mine\nlog: null\nlogin: ${oc.env:LAB_LOGIN}\nvar_smoothing: 1.0\n"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("LAB_LOGIN", SECRET)
        common = (*SMALL, "feature=rr")
        api.run(*common, "classifier=mine", "experiment=first")
        tuned = ("classifier.var_smoothing=1e-9", f"classifier.log={folder.as_posix()}/logs/a.log")
        api.run(*common, "classifier=mine", *tuned, "name=mine", "experiment=paper")
        api.run(*common, "classifier=lda", "save_model=true", "experiment=paper")
        api.bundle("study.zip", "paper")
    return folder


@pytest.fixture
def files(made):
    with ZipFile(made / "study.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write(files, name="study.zip", with_new_checksums=False):
    if with_new_checksums:
        manifest = json.loads(files.pop("bundle.json"))
        manifest["files"] = {name: hashlib.sha256(own).hexdigest() for name, own in files.items()}
        files["bundle.json"] = json.dumps(manifest).encode()
    with ZipFile(name, "w", ZIP_DEFLATED) as archive:
        for own, content in files.items():
            archive.writestr(own, content)
    return name


def failed(file):
    table = api.verify(file)
    return set(table["check"][table["result"] == "fail"])


def test_a_bundle_has_the_study_and_nothing_of_the_machine(made, files):
    assert {name for name in files if name.startswith("source/")} == {
        "source/bundled_model.py",
        "source/bundled_helper.py",
        "source/conf/classifier/mine.yaml",
    }
    assert sum(name.endswith("/predictions.parquet") for name in files) == 2
    assert not any("model/" in name or name.endswith(".dat") for name in files)
    for name, content in files.items():
        for private in (SECRET, made.name, made.parent.name):
            assert private.encode() not in content, name
    methods = files["methods.md"].decode()
    assert "SIMULATED" in methods and "mine: 2 looks" in methods  # one is in another experiment


def test_verify_passes_elsewhere_and_neither_runs_nor_writes_anything(files, harness, here):
    write(files)
    before = set(here.iterdir())
    said = harness("verify", "study.zip").text
    assert "could not be checked" in said and "fail" not in said
    assert set(here.iterdir()) == before


@pytest.mark.parametrize("column", ["predicted", "true"])
def test_one_changed_beat_fails_even_with_new_checksums(files, here, column):
    name = next(name for name in files if name.endswith("predictions.parquet"))
    table = pd.read_parquet(io.BytesIO(files[name]))
    table.loc[5, column] = "V" if table.loc[5, column] == "N" else "N"
    files[name] = table.to_parquet()
    assert "files" in failed(write(files))
    assert "figures" in failed(write(files, with_new_checksums=True))


@pytest.mark.parametrize("metric", ["se_N", "bcr_low", "se_X"])
def test_one_changed_score_fails(files, harness, metric):
    manifest = json.loads(files["bundle.json"])
    scores = manifest["runs"][0]["metrics"]
    scores[metric] = scores.get(metric, 0) + 1e-6
    files["bundle.json"] = json.dumps(manifest).encode()
    assert metric in harness("verify", write(files), status=1).text


@pytest.mark.parametrize("name", ["ranking.tex", "ranking.csv", "leaderboard.md", "per_record.csv"])
def test_one_changed_figure_in_a_table_fails(files, here, name):
    name = next(own for own in files if own.endswith(name))
    files[name] = files[name].replace(b"0.", b"1.", 1)
    assert failed(write(files, with_new_checksums=True)) in ({"tables"}, {"figures"})


@pytest.mark.parametrize("name", ["leaderboard.csv", "per_record.csv"])
def test_a_figure_cannot_be_blanked(files, here, name):
    name = next(own for own in files if own.endswith(name))
    table = pd.read_csv(io.BytesIO(files[name]), dtype=str)
    table.loc[0, "accuracy"] = None
    files[name] = table.to_csv(index=False).encode()
    assert failed(write(files, with_new_checksums=True)) in ({"tables"}, {"figures"})


def test_a_caveat_cannot_be_cut_from_the_methods(files, here):
    files["methods.md"] = files["methods.md"].partition(b"## Caveats")[0]
    assert failed(write(files, with_new_checksums=True)) == {"tables"}


@pytest.mark.parametrize("command", [["verify"], ["leaderboard", "--store"]])
@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("cut", "cut short"),
        ("newer", "Upgrade"),
        ("../outside.py", "outside its folder"),
        ("/outside.py", "outside its folder"),
        ("C:\\outside.py", "outside its folder"),
        ("large", "the limit is"),
        ("id", "not a sound bundle"),
    ],
)
def test_a_bad_bundle_is_refused_and_nothing_is_written(
    files, harness, here, monkeypatch, command, fault, said
):
    manifest = json.loads(files["bundle.json"])
    if fault == "newer":
        manifest["format"] += 1
    elif fault == "id":
        manifest["runs"][0]["id"] = ".."
    elif fault == "large":
        monkeypatch.setattr(bundle_file, "MOST_BYTES", 5_000_000)
        files["zeros"] = bytes(5_000_000)
    elif fault != "cut":
        files[fault] = b""
    file = Path(write(files | {"bundle.json": json.dumps(manifest).encode()}))
    if fault == "cut":
        file.write_bytes(file.read_bytes()[:-100])
    before = set(here.parent.rglob("*")) if fault.startswith("..") else set(here.iterdir())
    assert said in harness(*command, file, status=2).text
    assert set(here.iterdir()) <= before and not (here.parent / "outside.py").exists()


def test_a_bundle_opens_as_a_store_beside_which_a_co_author_ranks(files, harness, here):
    theirs = pd.read_csv(io.BytesIO(files["tables/leaderboard.csv"]))
    opened = api.leaderboard(store=write(files))
    pd.testing.assert_frame_equal(
        opened[["run_id", "name", "bcr", "looks"]], theirs[["run_id", "name", "bcr", "looks"]],
        check_dtype=False,
    )  # fmt: skip
    harness(*SMALL, "feature=rr", "classifier=fuzzy", "store=study.zip")
    ranking = api.rank(store="study.zip").set_index("name")
    assert len(ranking) == 3 and ranking["ranking"].nunique() == 1
    assert ranking["caveats"]["mine"].count("2 looks") == 1
    assert not (here / "imported").exists()

    assert "come from" in harness("bundle", "study.zip", "--store", "study.zip", status=2).text
    assert len(api.bundle("ours.zip", store="study.zip")) == 3 and not failed("ours.zip")
    with ZipFile("ours.zip") as archive:
        assert archive.read("source/bundled_model.py") == files["source/bundled_model.py"]


def test_an_unzipped_bundle_is_checked_like_the_zip(files, here):
    with ZipFile(write(files)) as archive:
        archive.extractall("study")
    assert not failed("study")
    Path("study/source/added.py").touch()
    assert failed("study") == {"files"}


def test_bundle_replaces_no_other_file(made, harness):
    Path("thesis.zip").write_text("mine")
    assert "not a bundle" in harness("bundle", "thesis.zip", "--store", made, status=2).text
    assert Path("thesis.zip").read_text() == "mine"


def test_source_that_is_not_at_hand_is_a_caveat(made, here):
    with pytest.warns(api.MethodNote, match="source of classifier=mine|source of bundled_model"):
        table = api.bundle("study.zip", "paper", made).set_index("name")
    assert "lacks the source" in table["caveats"]["mine"]


def test_the_censor_spares_what_only_looks_private():
    censor = Censor([("labels.classes.Q", "/ f Q"), ("dataset.path", r"D:\My data\ward 3")], [])
    for text in ("/ f Q", "x = (a /b/c)", "https://physionet.org/files/mitdb/1.0.0", "a/tmp/b"):
        assert censor.text(text) == text
    assert censor.tag(json.dumps([r"in D:\My data\ward 3."])) == '["in local/ward 3."]'
    assert censor.text("https://me:pw@example.org/a") == "https://example.org/a"


@pytest.mark.parametrize(
    "path", ["C:/Users/alice/w.pt", "file:///data/alice/w.pt", r"C:\Users\Alice Smith\w.pt"]
)
def test_the_censor_knows_a_path_in_any_spelling(path):
    censor = Censor([("classifier.tokenizer", "wavelets")], [])
    assert censor.text(f'wavelets.load("{path}")') == 'wavelets.load("local/w.pt")'
