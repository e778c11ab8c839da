import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import wfdb

import harness as api
from components.datasets.simulated import FS, simulate
from components.evaluation.uncertainty import Confusions, holm
from harness.running.reporting.outcome import metrics_of
from tests.support import SMALL, require, scores_of, stored, write_record

pytestmark = pytest.mark.filterwarnings("ignore::components.errors.MethodWarning")
QUICK = (*SMALL, "feature=rr")


def typeset(files):
    require(shutil.which("pdflatex"), "needs pdflatex")
    body = "".join(file.read_text("utf-8") for file in files)
    page = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}"
    (files[0].parent / "paper.tex").write_text(page + r"\end{document}", "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"]
    return subprocess.run(command, cwd=files[0].parent, capture_output=True).returncode == 0


def test_planted_errors_are_traced_to_their_rhythm_and_counted_by_ec57(harness, here):
    """Of 400 beats, one a second, those from 350 s are in fibrillation, and 20 are called S."""
    signal = simulate(np.random.default_rng(0), 401)[0]
    beats, symbols = FS * np.arange(400) + 100, ["N"] * 398 + ["A", "L"]
    write_record(here / "own", "b", signal, beats, symbols)
    marks = np.insert(beats, 350, 350 * FS), [*symbols[:350], "+", *symbols[350:]]
    texts = [""] * 350 + ["(AFIB"] + [""] * 50
    wfdb.wrann("b", "atr", *marks, aux_note=texts, write_dir="own")
    answers = pd.DataFrame({"record": "b", "sample": beats, "predicted": "N"})
    answers.loc[360:379, "predicted"] = "S"
    words = (*SMALL, "test_dataset=wfdb", "test_dataset.path=own")
    api.score(answers, *words, name="my_net")

    last = stored()[0].predictions().iloc[[0, -1], -2:]
    assert last.to_dict("list") == {"symbol": ["N", "L"], "rhythm": ["", "AFIB"]}
    tables = api.explain("my_net", out="out")
    assert list(tables["clusters"].iloc[0])[:7] == ["b", "AFIB", "N", "N", "S", 20, 48]
    assert list(tables["by_rhythm"].iloc[0])[:4] == ["AFIB", "N", 49, 20]
    assert tables["by_symbol"].set_index("symbol")["errors"].to_dict() == {"N": 20, "A": 1, "L": 0}
    assert list(tables["ec57"]["sveb_fpr"]) == pytest.approx([20 / 99] * 3)
    assert stored()[0].metrics["fpr_S"] == pytest.approx(20 / 399)
    text = harness("explain", "my_net").text
    assert "20.20" in text and "columns like score_S" in text
    assert text.count("† Predictions made elsewhere") == len(tables) == 4
    assert typeset(sorted((here / "out").glob("*.tex")))

    api.score(answers[:380], *words, name="partial")
    assert api.explain("partial")["ec57"][["sveb_ppv", "sveb_fpr"]].isna().all(axis=None)
    assert "fpr_S" not in stored()[-1].metrics


def test_a_run_with_scores_has_curves_and_its_predictions_give_its_metrics(harness, here):
    harness(*QUICK, "classifier=lda", "beats=dom", "plots=[pr,calibration]")
    [run] = stored()
    assert run.artifact("pr.png") and run.artifact("calibration.png")
    predictions = run.predictions()
    confusions = Confusions.of(predictions, run.condition.classes, run.condition.averaged)
    again, scores = metrics_of(predictions, confusions), scores_of(run)
    assert scores.keys() - again.keys() <= {"n_train", "n_features", "n_parameters", "unreadable"}
    assert {name: again.get(name, value) for name, value in scores.items()} == scores
    assert list(api.leaderboard().dropna(axis=1))[-4:] == [
        "looks",
        "fpr_S",
        "fpr_V",
        "n_parameters",
    ]

    text = harness("explain", run.id, "--out", "out").text
    assert "no rhythm marks" in text and "over five minutes" in text
    assert (here / "out/pr.pdf").exists() and pd.read_csv("out/pr.csv")["simulated"].all()
    assert all("simulated" in file.read_text("utf-8").lower() for file in here.glob("out/*.md"))
    assert pd.read_csv("out/cost.csv")["n_parameters"].item() == run.metrics["n_parameters"]


def test_several_runs_are_each_set_against_the_first_as_two_are(harness, here):
    harness("-m", *QUICK, "classifier=lda,majority,fuzzy")
    names = ["rr lda", "rr majority", "rr fuzzy"]
    table, pair = api.compare(*names), api.compare(names[0], names[2])
    own = table.loc["rr · fuzzy"]
    pd.testing.assert_frame_equal(own.assign(p=own["p_uncorrected"])[list(pair)], pair)
    bcr = table.xs("bcr", level="metric")
    assert bcr["p"].min() == min(2 * bcr["p_uncorrected"].min(), 1)
    harness("compare", *names, "--csv", "a.csv", "--latex", "a.tex")
    rows = pd.read_csv("a.csv")
    assert list(rows["difference"]) == pytest.approx(list(table["difference"]))
    assert rows["simulated"].all()
    assert typeset([here / "a.tex"])


def test_holm_s_correction_by_hand():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6]), 4) == pytest.approx([0.09, 0.04, 0.09, 0.6])
