"""Precision–recall and calibration curves, with a panel for each class."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from harness.display.charts import BLUE, GREY, panels, styled

LIMITS = (-0.03, 1.03)


@styled
def precision_recall(points: pd.DataFrame, simulated: bool) -> Figure:
    """Each class's +P against its Se, above the +P of guessing."""
    figure, classes = _by_class(points, "Precision and recall (dashed: guessing)", simulated)
    for axes, (name, own) in classes:
        axes.axhline(own["share"].iloc[0], color=GREY, linestyle="--", linewidth=1)
        axes.plot(own["recall"], own["precision"], color=BLUE)
        title = f"{name}: average precision {own['average_precision'].iloc[0]:.3f}"
        axes.set(title=title, xlabel="Recall (Se)", ylabel="Precision (+P)")
    return figure


@styled
def calibration(points: pd.DataFrame, simulated: bool) -> Figure:
    """The share of beats that are of a class against their score, over bars of all beats."""
    figure, classes = _by_class(points, "Calibration (bars: share of all beats)", simulated)
    for axes, (name, own) in classes:
        shares = own["beats"] / own["beats"].sum()
        axes.bar(own["score"], shares, 0.04, color="#DDDDDD")
        axes.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1)
        axes.plot(own["score"], own["observed"], color=BLUE, marker="o", markersize=4)
        title = f"{name}: calibration error {own['calibration_error'].iloc[0]:.3f}"
        axes.set(title=title, xlabel="Mean score", ylabel=f"Share that is {name}")
    return figure


def _by_class(points: pd.DataFrame, title: str, simulated: bool) -> tuple[Figure, Iterator[Any]]:
    """A figure, and each of its axes with a class's name and points."""
    classes = list(points.groupby("class", sort=False))
    figure, all_axes = panels(len(classes), 2 if len(classes) == 4 else 3, 3, 2.9)
    figure.suptitle(f"{title}, on simulated data" if simulated else title, fontsize=10, wrap=True)
    for axes in all_axes:
        axes.set(xlim=LIMITS, ylim=LIMITS)
    return figure, zip(all_axes, classes, strict=True)


CHARTS = {"pr": precision_recall, "calibration": calibration}  # by their names in `plots`
