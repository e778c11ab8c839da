import re

import numpy as np
import pytest

from components.evaluation.metrics import score
from harness.analysis.papers import published, readings
from harness.analysis.papers.figures import read_papers
from harness.config.compose import compose
from harness.config.options import Options
from harness.identity.condition import Condition
from harness.store.run import Run

# Test beats of each class: Albuquerque's Table 3, Zhang's Table 5, Ye's Table IV, Yeh's Table 11.
ALBUQUERQUE_BEATS = dict.fromkeys("bdf", (44238, 1836, 3221, 388, 7)) | {
    "a": (44181, 1786, 3218, 388, 7),
    "c": (44218, 1836, 3219, 388, 7),
    "e": (43905, 1823, 3197, 388, 7),
}
ZHANG_BEATS = (44011, 2049, 3216, 388)
YE_BEATS = (65264, 4843, 4353, 1527, 4277, 4214, 75, 236, 401, 96, 114, 491, 53, 41, 8, 16)
YEH_BEATS = (8087, 4125, 3403, 2053, 1591)
# With fusion=reject: Table IV's Rn and TP, and the column totals of Fig. 8a but for N's.
YE_REJECTED = (1222, 45, 52, 166, 350, 22, 27, 32, 54, 18, 17, 34, 0, 6, 3, 6)
YE_HITS = (63949, 4798, 4292, 1315, 3899, 4192, 43, 203, 326, 77, 90, 453, 52, 33, 3, 4)
YE_CALLED = (4805, 4292, 1361, 3940, 4193, 47, 206, 339, 77, 97, 458, 52, 34, 3, 4)


@pytest.fixture(scope="module")
def papers():
    return {paper.name.split(" et al.")[0]: paper for paper in read_papers()}


def by_class(reported, measure):
    return np.array([v for k, v in reported.printed.items() if k.startswith(f"{measure}_")])


def counts(reported):
    return np.array(list(reported.confusion.values()))


def albuquerque_beats(reported):
    n, s, *rest = ALBUQUERQUE_BEATS[reported.overrides["feature"]]
    return np.array([n, s, sum(rest)] if "labels" in reported.overrides else [n, s, *rest])


def test_albuquerque_s_h_is_the_harmonic_mean_of_se_and_sp(papers):
    def harmonic(se, sp):
        return 2 * se * sp / (se + sp)

    assert len(papers["Albuquerque"].reported) == 96
    for one in papers["Albuquerque"].reported:
        h, se, sp = (by_class(one, measure) for measure in ("h", "se", "sp"))
        lowest, highest = harmonic((se - 0.5).clip(0), sp - 0.5), harmonic(se + 0.5, sp + 0.5)
        fits = (lowest - 0.5 <= h) & (h <= highest + 0.5)
        misprinted = [4] if one.overrides == {"classifier": "svm", "feature": "b"} else []  # Q
        assert np.flatnonzero(~fits).tolist() == misprinted, one.overrides


def test_albuquerque_s_accuracy_follows_from_the_sensitivities(papers):
    given = [one for one in papers["Albuquerque"].reported if "accuracy" in one.printed]
    assert len(given) == 90
    for one in given:
        implied = np.average(by_class(one, "se"), weights=albuquerque_beats(one))
        assert one.printed["accuracy"] == pytest.approx(implied, abs=0.5), one.overrides


def test_de_lannoy_s_bcr_is_the_mean_sensitivity(papers):
    for one in papers["de Lannoy"].reported:
        assert one.printed["bcr"] == pytest.approx(by_class(one, "se").mean(), abs=0.011)


def test_yeh_s_three_tables_imply_the_same_class_shares(papers):
    for one in papers["Yeh"].reported:
        se, sp, ppv = (by_class(one, measure) for measure in ("se", "sp", "ppv"))
        odds = ppv / (100 - ppv) * (100 - sp) / se  # Bayes' rule
        shares = odds / (1 + odds)
        assert shares.sum() == pytest.approx(1, abs=0.01)
        assert shares == pytest.approx([0.425, 0.233, 0.190, 0.072, 0.081], abs=0.007)
        if "accuracy" in one.printed:  # loosely, since these shares are not those of its counts
            implied = np.average(se, weights=YEH_BEATS)
            assert one.printed["accuracy"] == pytest.approx(implied, abs=0.6)


def test_ye_s_figures_with_rejection_follow_from_the_counts(papers):
    [one] = [one for one in papers["Ye"].reported if "rejected" in one.printed]
    hits, kept = 100 * np.array(YE_HITS), np.subtract(YE_BEATS, YE_REJECTED)
    called = [kept.sum() - sum(YE_CALLED), *YE_CALLED]
    assert by_class(one, "se") == pytest.approx(hits / kept, abs=0.01)
    assert by_class(one, "ppv") == pytest.approx(hits / called, abs=0.01)


def test_the_rows_of_a_matrix_add_up_to_the_class_counts(papers):
    def sums(name):
        return [(one, tuple(counts(one).sum(1))) for one in papers[name].reported if one.confusion]

    assert len(sums("Albuquerque")) == 3
    for one, rows in sums("Albuquerque"):
        extra_s = one.overrides.get("distance") == "squared_chi_square"  # in Table 14 as printed
        assert (rows - albuquerque_beats(one)).tolist() == [0, extra_s, 0, 0, 0]
    assert {rows for _, rows in sums("Zhang")} == {ZHANG_BEATS}
    assert sums("Ye")[0][1] == YE_BEATS


def test_a_matrix_gives_the_printed_figures_or_has_a_note(papers):
    differing = {}
    for one in (one for paper in papers.values() for one in paper.reported if one.confusion):
        scores = score(counts(one), list(one.confusion))
        for metric in one.printed.keys() & scores.keys():
            rounding = 0.5 if isinstance(one.printed[metric], int) else 0.06
            if abs(100 * scores[metric] - one.printed[metric]) > rounding:
                differing.setdefault(one.sources[-1], set()).add(metric)
                assert one.notes, (one.overrides, metric)
    assert differing.keys() == {"Table 14", "Table VII", "Table VIII"}
    assert differing["Table VII"] == differing["Table VIII"] == {"ppv_V"}


def test_ye_s_predictivity_for_v_leaves_out_f_and_q(papers):
    matrices = [counts(one) for one in papers["Ye"].reported if len(one.confusion) == 5]
    ppv = [100 * matrix[2, 2] / matrix[:3, 2].sum() for matrix in matrices]
    assert ppv == pytest.approx([63.1, 60.3], abs=0.05)


def test_derived_figures_match_zhang_s_table_5(papers):
    figures = papers["Zhang"].headline.figures
    derived = [figures[f"{measure}_{name}"] for measure in ("se", "ppv") for name in "NSVF"]
    printed = [88.94, 79.06, 85.48, 93.81, 98.98, 35.98, 92.75, 13.73]
    assert derived == pytest.approx(printed, abs=0.005)


def test_the_page_has_a_place_for_every_metric(papers):
    for one in (one for paper in papers.values() for one in paper.reported):
        for metric in one.figures:
            assert metric in published.OVERALL or metric.split("_")[0] in (*published.MEASURES, "h")


def run(metrics=None, doubts=(), **overrides):
    config = compose(overrides, Options())
    tags = {"method": config.digest()[:32]}
    metrics = {"accuracy": 0.9} | (metrics or {})
    tags["caveats"] = "\n".join(doubts)
    made = Run(None, "", "", "", "", "", 0, "", config.parameters(), tags, metrics, config.run_name)
    made.condition = Condition("inter-patient", config.options["labels"], (), (), (), "", "")
    return made


def test_published_figures_go_only_with_the_paper_s_settings():
    runs = [
        run(feature="c", distance="canberra"),
        run(dataset="demo"),
        run(scaler="standard"),
        run(pipeline="albuquerque2016"),
    ]
    table = published.comparison(runs)["Albuquerque et al. 2016"]
    assert table.cells[["Run", "Acc", "Se S"]].to_numpy().tolist() == [
        ["d · opf · manhattan", "90.0 (91.2)", "– (13)"],
        ["c · opf · canberra", "90.0 (84.9)", "– (39)"],
    ]


def test_the_headlines_give_mean_gaps_with_their_runs_and_doubts():
    halves = {f"se_{name}": 0.5 for name in "NSVFQ"}
    page = published.page(
        [
            run(halves),  # 96, 13, 75 and 4 in the paper: a gap of 38.5
            run(halves, ["unsure"], feature="a", classifier="svm"),  # 92, 3, 91, 72: 38
            run(halves, feature="a", classifier="svm", delineator="ecgpuwave"),
            run(halves, classifier="bayes"),  # 96, 17, 76, 4: 37.75
        ][::-1]
    )
    headlines = page.split("## ")[1]
    assert "| d · opf · manhattan | Acc | 91.2 | 90.0 | – | 38.1 | 3 of 96 |" in headlines
    assert "| 38.2 | 2 of 12 |" in headlines
    assert "Caveat: unsure" in headlines
    assert "Only +P is taken from it" in page


def test_sixteen_classes_run_down_the_page():
    ye = run({"se_APC": 0.5}, pipeline="ye2012", labels="mit16", split="class_oriented")
    cells = published.comparison([ye])["Ye et al. 2012: Se"].cells
    assert cells.shape == (16, 2)
    assert cells.iloc[3].tolist() == ["Se APC", "50.0 (94.0)"]
    assert "| Ye et al. 2012 | not run | Acc | 86.4 | – |" in published.page([ye])
    assert "## Ye et al." not in published.page([ye], "long.csv")
    long = published.figures([ye]).set_index("metric")
    assert long.loc["accuracy", "published"] == pytest.approx(99.3, abs=0.05)


def test_readings_give_a_range_and_name_the_figures_outside_it():
    zhang = {"pipeline": "zhang2014"}
    runs = [
        run({"gmean_se": 0.76, "se_S": 0.70}, **zhang),
        run({"gmean_se": 0.80, "se_S": 0.85}, **zhang, **{"selector.search": "table"}),
        run({"gmean_se": 0.99, "se_S": 0.99}, **zhang, **{"selector.search": "full"}),  # no reading
    ]
    table = readings.table(spans := readings.spans(runs))
    assert table.cells.iloc[:, 1:].to_numpy().tolist() == [
        ["g-mean", "86.7", "76.0", "76.0–80.0", "yes"],
        ["Se S", "79.1", "70.0", "70.0–85.0", ""],
    ]
    assert len(readings.chart(spans).axes[0].get_yticks()) == 2
    page = published.page(runs)
    assert "1 of these 2 published figures lie outside" in page and "2014, 2 of 8" in page
    assert re.search(r"with its own settings \| .*search=table \| g-mean \| 86.7 \| 80.0", page)
