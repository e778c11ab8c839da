"""The ending of a sweep over subsets of feature sets."""

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from harness.analysis.methods import Row, grouped
from harness.analysis.rendering import Scores, method_table
from harness.analysis.sweeps.summary import Summary
from harness.display import charts
from harness.display.tables import Table
from harness.store.run import Run

TOP_SUBSETS = 20
NAMED_SUBSETS = 5  # in the chart, by each criterion


def subsets(runs: Sequence[Run]) -> list[Summary]:
    """The subset that the training records pick, beside the one that the test set would."""
    unions = [
        run
        for run in runs
        if "bcr" in run.metrics and not run.stale
        if any(key.startswith("feature.members.") for key in run.parameters)
    ]
    return [_summary(family) for family in grouped(unions, _family) if len(family) > 2]


def _family(run: Run) -> Hashable:
    """A key that unions share if they differ in nothing but their members."""
    others = run.method.key_without("feature", "delineator")
    return run.experiment, run.condition, run.method.training, run.seed, others


def _summary(runs: list[Run]) -> Summary:
    by_subset = {run.parameters["feature"]: run for run in runs}
    scores = pd.DataFrame([run.metrics for run in by_subset.values()], list(by_subset))
    criteria = {"bcr": "Test BCR (optimistic)"}
    remark = "Nothing was tuned, so there is no cross-validated score to choose by."
    if runs[0].condition.for_choosing:
        criteria = {"bcr": "BCR over the folds"}
        remark = "No test patient was read, so these scores are the ones to choose by."
    elif "cv_bcr" in scores and scores["cv_bcr"].notna().all():
        criteria = {"cv_bcr": "Cross-validated BCR (honest)"} | criteria
    winners = {metric: scores[metric].idxmax() for metric in criteria}

    top = min(TOP_SUBSETS, len(scores) // 2)
    members = scores.index.to_series().str.get_dummies("+")
    best = {label: scores[metric].nlargest(top).index for metric, label in criteria.items()}
    shares = pd.DataFrame({label: 100 * members.loc[own].mean() for label, own in best.items()})
    listed = shares.round().astype(int).astype(str).rename_axis(f"% of the top {top}").reset_index()
    pictures = {"shares": charts.grouped_bars(shares, f"Share of the {top} best subsets (%)")}

    metrics = {"best_bcr": scores["bcr"].max()}
    if "cv_bcr" in criteria:
        metrics["picked_bcr"] = scores.loc[winners["cv_bcr"], "bcr"]
        metrics["optimism"] = gap = metrics["best_bcr"] - metrics["picked_bcr"]
        remark = f"Choosing on the test set adds a gap of {100 * gap:.1f} points of BCR."
        pictures["cv_against_test"] = _cv_against_test(scores, winners)
    rows = [Row(label, [by_subset[winners[metric]]]) for metric, label in criteria.items()]
    columns: dict[str, Scores | list[str]] = {"Subset": list(winners.values())}
    if runs[0].condition.for_choosing:
        columns["BCR"] = Scores("bcr", rows)
    else:
        columns |= {"CV BCR": Scores("cv_bcr", rows), "Test BCR": Scores("bcr", rows)}
    columns["g-mean"] = Scores("gmean_se", rows)
    title = f"{len(scores)} feature subsets, {runs[0].method.name_without('feature')}"
    chosen = method_table(title, rows, columns, [remark], first="Chosen by")
    return Summary({"winners.csv": chosen, "shares.csv": Table("", listed)}, pictures, metrics)


def _cv_against_test(scores: pd.DataFrame, winners: dict[str, str]) -> Any:
    points = pd.DataFrame({"x": 100 * scores["cv_bcr"], "y": 100 * scores["bcr"], "kind": "subset"})
    points.loc[winners["bcr"], "kind"] = "best on test"
    points.loc[winners["cv_bcr"], "kind"] = "chosen by CV"
    for axis in "xy":
        best = points[axis].nlargest(NAMED_SUBSETS).index
        points.loc[best, "name"] = best
    points = points.sort_values("kind", ascending=False)
    return charts.scatter(points, "Cross-validated BCR (%)", "Test BCR (%)")
