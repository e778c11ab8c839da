import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import harness as api
from components.evaluation.metrics import score
from components.evaluation.uncertainty import Confusions, against_the_best, least_p
from harness.display import charts
from harness.display.notation import figure, heading, interval, mean_and_sd, p_value
from tests.support import SMALL, artifact_of, predictions_of, stored

QUICK = (*SMALL, "feature=rr")
OTHER = ("test_dataset.patients=3", "test_dataset.minutes=1")


def test_one_ranking_over_two_test_sets_with_one_fit_each(harness, here):
    words = (*QUICK, "pipeline=albuquerque2016", "split=halves", *OTHER)
    text = harness(
        "sweep=benchmark", *words, "classifier=lda,majority", "test_dataset=none,demo"
    ).text
    assert [run.tags["fit_cached"] for run in stored()].count("false") == 2
    assert "jκ over" in text and "albuquerque2016 · rr · lda" in text
    table = api.rank("bcr")
    assert list(table["rank"]) == [1, 2] and "All" in table.attrs["tables"][0]["cells"]
    both = [run for run in stored() if run.parameters["classifier"] == "lda"]
    confusion = sum(
        pd.read_csv(io.BytesIO(artifact_of(run, "confusion.csv")), index_col=0) for run in both
    )
    assert table["bcr"][0] == pytest.approx(score(confusion, "NSVFQ")["bcr"])

    # A method with one of the two test sets is ranked with the others, on that one.
    harness(*QUICK, "split=halves", "classifier=fuzzy", "name=a_b%$x$<")
    table, [shared, extra] = (
        api.rank("bcr", figure="forest.svg"),
        [r.condition.tested_on for r in both],
    )
    [shown] = table.attrs["tables"]
    assert table["rank"].count() == 3 and "lda" in table["name"][0]
    assert list(table["bcr"]) == pytest.approx(list(table[shared])) and table[extra].count() == 2
    assert list(shown["cells"]) == ["Method", shared, "95%", "p", extra]
    assert shared in table["ranking"][0] and f"Not ranked on {extra}," in " ".join(shown["notes"])
    assert sum("0.05" in note for note in shown["notes"]) == 1
    assert "a_b%$x$<" in "".join(ElementTree.parse("forest.svg").getroot().itertext())

    (here / "table.bib").write_text("mine")
    harness("rank", "--latex", "table.tex", "--csv", "rank.csv")
    latex = (here / "table.tex").read_text("utf-8")
    assert all(
        part in latex for part in (r"\textbf{", r"\label{", r"\cite{albuquerque2016}", r"a\_b\%")
    )
    assert (here / "table.bib").read_text("utf-8") == "mine" and len(pd.read_csv("rank.csv")) == 3
    assert "@article{albuquerque2016," in (here / "table.harness.bib").read_text("utf-8")
    assert "Only one method" in harness("rank", "classifier=lda").text


def test_what_can_be_said_of_runs_with_nothing_in_common(harness):
    for classifier, record in (("lda", "sim03"), ("fuzzy", "sim04")):
        harness(
            *QUICK,
            f"classifier={classifier}",
            "split=records",
            "split.train=[sim01]",
            f"split.test=[{record}]",
        )
    assert "none is ranked" in harness("rank").text
    assert "With one patient" in harness("rank", "classifier=lda").text
    assert "Did you mean 'jk'" in harness("rank", "--metric", "jkk", status=2).text

    # Once two methods share a test set, one that shares none does not keep them from a rank.
    harness(
        *QUICK, "classifier=majority", "split=records", "split.train=[sim01]", "split.test=[sim03]"
    )
    table = api.rank("bcr")
    assert list(table["rank"].fillna(0)) == [1, 2, 0] and "fuzzy" in table["name"][2]


def test_a_p_at_the_floor_of_the_permutations_is_a_bound():
    def method(percent):
        counts = np.tile([[percent, 100 - percent, 0], [0, 0, 0], [0, 0, 0]], (40, 1, 1, 1))
        return Confusions(counts, list(map(str, range(40))), "NV", "NV")

    # No swap of 40 patients is as extreme, so p is 1 / 2001 for each of the three pairs.
    found = against_the_best([method(90), method(80), method(70)], "accuracy")
    assert [p_value(p, least_p(3)) for p in found] == ["–", "≤0.002", "≤0.002"]
    assert [p_value(p) for p in (1 / 2001, 0.0104)] == ["≤0.001", "0.010"]


def test_two_seeds_give_an_interval_near_their_scores():
    counts = np.tile(np.diag([0, 0, 0]), (10, 2, 1, 1))
    counts[:, :, 0, :2] = [[44, 56], [56, 44]]
    scores = Confusions(counts, list("0123456789"), "NV", "NV", seeds=2).metrics()
    half = 4.303 * 0.06  # Student's t for two degrees of freedom; for one, it would be 12.7
    assert scores["accuracy_low"] == pytest.approx(0.5 - half, abs=0.03)
    assert scores["accuracy_high"] == pytest.approx(0.5 + half, abs=0.03)


@pytest.mark.parametrize(
    ("column", "value", "words", "text"),
    [
        ("fit_s", 2.04, "Fit (s)", "2.0"),
        ("fpr_S", 0.00314, "FPR S", "0.31"),
        ("n_parameters", 12345, "Parameters", "12,345"),
        ("n_V", 7, "Beats V", "7"),
        ("gmean_se", 0.5, "g-mean", "50.0"),
        ("jk_low", 0.5, "jκ low", "0.500"),
        ("accuracy_sd", 0.01, "Acc SD", "1.0"),
        ("unreadable", 0.01, "Unreadable", "1.0"),
    ],
)
def test_headings_are_words(column, value, words, text):
    assert (heading(column), figure(column, value)) == (words, text)


def test_a_minus_is_not_taken_for_a_dash_and_an_equal_count_has_no_sd():
    assert interval("jk", -0.2, -0.1) == "-0.200 to -0.100"
    assert mean_and_sd("n_test", 49712, 0) == "49,712"


@pytest.mark.parametrize("form", charts.FORMATS)
def test_a_chart_is_the_same_file_each_time(form):
    points = pd.DataFrame({"x": [1, 2], "y": [3, 4], "kind": "svm", "name": ["mine", None]})
    first, second = (charts.drawn(charts.scatter(points, "x", "y"), form) for _ in range(2))
    assert first == second and b"CreationDate" not in first


def test_seeds_are_one_row_but_in_the_csv(harness):
    harness(
        "-m",
        *QUICK,
        "classifier=network,lda",
        "classifier.networks=1",
        "classifier.units=4",
        "seed=0,1,2",
    )
    seeds = pd.Series([run.metrics["bcr"] for run in stored()[:3]])
    cell, name = (
        f"{100 * seeds.mean():.1f} ± {100 * seeds.std():.1f}",
        "rr network networks=1 units=4",
    )
    assert len(api.leaderboard()) == 6 and len(api.rank()) == 2
    for words in (["leaderboard"], ["leaderboard", "--markdown", "-"], ["compare", name, "rr lda"]):
        assert cell in harness(*words).text
    assert api.compare(name, "rr lda").loc["bcr", "first"] == pytest.approx(seeds.mean())
    assert len(api.leaderboard(where={"classifier.units": 4.0}, settings=["classifier.units"])) == 3
    assert "classifier.units" in harness("leaderboard", "--columns", "bcr,classifier.units").text


def test_score_takes_seeds_and_class_scores(harness):
    harness("-m", *QUICK, "classifier=lda,fuzzy", "plots=[roc,pdf]")
    for number, run in enumerate(stored()):
        predictions_of(run).to_csv(f"{number}.csv")
    text = harness("score", "0.csv", "1.csv", "--name", "mine", *SMALL).text
    assert "Seeds" in text and "Two seeds are too few" in " ".join(text.split())
    lda, _, first, second = stored()
    assert [run.parameters["seed"] for run in (first, second)] == ["0", "1"]
    assert first.metrics["auc_V"] == pytest.approx(lda.metrics["auc_V"])
    assert artifact_of(lda, "confusion.pdf").startswith(b"%PDF")


@pytest.mark.parametrize("split", ["halves", "record_kfold"])
def test_noise_reaches_the_test_records_only(harness, split):
    words = (*SMALL, f"split={split}", "feature=d")
    clean, noisy = api.load(*words), api.load(*words, "noise=em")
    for (train, test), (noisy_train, noisy_test) in zip(clean.folds, noisy.folds, strict=True):
        assert (clean.X.iloc[train].to_numpy() == noisy.X.iloc[noisy_train].to_numpy()).all()
        assert (
            clean.beats.iloc[test].to_numpy().tolist()
            == noisy.beats.iloc[noisy_test].to_numpy().tolist()
        )
        assert (clean.X.iloc[test, 0].to_numpy() != noisy.X.iloc[noisy_test, 0].to_numpy()).all()


def test_noisy_and_clean_runs_are_never_ranked_together(harness):
    words = (*SMALL, "split=halves", "pipeline=albuquerque2016", "classifier=lda", "beats=dom")
    assert "against noise" in harness("sweep=noise", *words, "noise.snr_db=12,-6").text
    clean, _, worst = stored()
    assert (
        worst.metrics["qrs_ppv"] < clean.metrics["qrs_ppv"] and worst.tags["fit_cached"] == "true"
    )
    assert harness("leaderboard").out.count("Inter-patient") == api.rank()["ranking"].nunique() == 3
    assert api.leaderboard()["name"].nunique() == 1
