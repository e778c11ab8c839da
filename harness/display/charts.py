"""Pictures. Their colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import io
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from math import ceil
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#999999"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#000000", GREY)
MARKERS = "os^Dv<>P"
TOP_FEATURES = 20
MOST_RANGES = 12
FORMATS = ("png", "pdf", "svg")
NAME_WIDTH = 44  # characters to a line

# A decorator for whatever draws. It leaves the settings of the user's own plots as they were.
styled = matplotlib.rc_context(
    {
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10,
        "font.size": 9,
        "legend.frameon": False,
        "text.parse_math": False,  # a name with $ in it is no formula
        "pdf.fonttype": 42,  # journals refuse type 3
        "svg.fonttype": "none",  # text stays text
        "svg.hashsalt": "harness",  # or its ids are random, and no two files are the same
    }
)


@styled
def png(figure: Figure, dpi: int = 110) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format="png", dpi=dpi, metadata={"Software": None}, pil_kwargs={"compress_level": 3}
    )
    return buffer.getvalue()


@styled
def drawn(figure: Figure, form: str) -> bytes:
    """The content of a file in one of FORMATS."""
    if form == "png":
        return png(figure)
    undated = {"CreationDate" if form == "pdf" else "Date": None}
    figure.savefig(buffer := io.BytesIO(), format=form, metadata=undated)
    return buffer.getvalue()


def files(figures: Mapping[str, Figure], formats: Sequence[str] = FORMATS) -> dict[str, bytes]:
    return {f"{name}.{form}": drawn(own, form) for name, own in figures.items() for form in formats}


def panels(count: int, columns: int, width: float, height: float) -> tuple[Figure, list[Any]]:
    """A figure with `count` axes, each of about this size in inches."""
    columns = min(count, columns)
    rows = ceil(count / columns)
    figure = Figure((width * columns, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


@styled
def confusion(counts: pd.DataFrame, simulated: bool) -> Figure:
    """A confusion matrix, with each count shaded by its share of the true class."""
    size = len(counts)
    inches = 0.55 * size + 0.9
    figure = Figure((inches, inches))
    margin = 0.75 / inches  # set by hand, since every run draws one
    axes = figure.add_axes((margin, 0.02, 0.98 - margin, 0.98 - margin))
    shares = counts.div(counts.sum(axis=1).clip(lower=1), axis=0).to_numpy()
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(counts.to_numpy()):
        if count:
            colour = "white" if shares[row, column] > 0.55 else "black"
            axes.text(column, row, f"{count:,}", color=colour, ha="center", va="center")
    axes.set_xticks(range(size), counts.columns)
    axes.set_yticks(range(size), counts.index)
    axes.set(xlabel="Predicted (simulated data)" if simulated else "Predicted", ylabel="True")
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.set_frame_on(False)
    return figure


@styled
def feature_scores(selection: pd.DataFrame) -> Figure:
    """The best features of each selector, scaled to 0..1 (Zhang et al. 2014, Figure 3)."""
    scopes = list(selection.groupby("scope", sort=False))[:20]
    names_inches = 0.3 + 0.06 * selection["feature"].str.len().max()
    figure, all_axes = panels(len(scopes), 3, names_inches + 2.8, 3.4)
    # Laid out by hand, and with plain text for the names: hundreds of ticks take seconds.
    figure.set_layout_engine(None)
    (width, height), edge = figure.get_size_inches(), 0.15
    figure.subplots_adjust(names_inches / width, 0.5 / height, 1 - edge / width, 1 - 0.35 / height)
    figure.subplots_adjust(wspace=(names_inches + edge) / (2.8 - edge), hspace=0.85 / 2.55)
    for axes, (scope, table) in zip(all_axes, scopes, strict=True):
        best = table.assign(score=_scaled(table["score"])).nlargest(TOP_FEATURES, "score")[::-1]
        axes.barh(range(len(best)), best["score"], color=np.where(best["kept"], BLUE, "#CCCCCC"))
        for place, name in enumerate(best["feature"]):
            axes.text(-0.02, place, name, size=7, ha="right", va="center")
        axes.set(xlabel="Score, scaled", xlim=(0, 1), xticks=(0, 0.5, 1), yticks=())
        axes.set_title(f"{scope} (dark: kept)".strip(), y=1)
    return figure


@styled
def total_feature_scores(selection: pd.DataFrame) -> Figure:
    """Each lead's scaled scores, stacked over the pairs (Zhang et al. 2014, Figure 4)."""
    scopes = selection["scope"].str.partition(".")
    scaled = selection.groupby("scope")["score"].transform(_scaled)
    leads = list(selection.assign(score=scaled, pair=scopes[2]).groupby(scopes[0]))
    figure, all_axes = panels(len(leads), 2, 5, 4.2)
    for axes, (lead, table) in zip(all_axes, leads, strict=True):
        scores = table.pivot_table("score", "feature", "pair", sort=False)
        scores = scores.loc[scores.sum(axis=1).nlargest(TOP_FEATURES).index[::-1]]
        for pair, colour in zip(scores, cycle(COLOURS)):
            axes.barh(
                scores.index,
                scores[pair],
                left=scores.cumsum(axis=1)[pair] - scores[pair],
                color=colour,
                label=pair,
            )
        axes.set(title=f"Lead {lead}", xlabel="Scaled scores, summed")
        axes.legend(loc="lower right")
    return figure


def _scaled(scores: pd.Series) -> pd.Series:
    return (scores - scores.min()) / ((scores.max() - scores.min()) or 1)


@styled
def ranges(table: pd.DataFrame, labels: np.ndarray, used: Sequence[str]) -> Figure:
    """Each class's range, quartiles and mean, by feature (Yeh et al. 2010, Figures 11 and 14)."""
    columns = sorted(table.columns, key=lambda name: name not in used)[:MOST_RANGES]
    classes = np.unique(labels)
    figure, all_axes = panels(len(columns), 3, 3.6, 2.2)
    for axes, column in zip(all_axes, columns, strict=True):
        values = [table[column].to_numpy()[labels == name] for name in classes]
        style = {
            "medianprops": {"color": BLUE},
            "meanprops": {"markerfacecolor": ORANGE, "markeredgecolor": ORANGE},
        }
        axes.boxplot(values, tick_labels=classes, whis=(0, 100), showmeans=True, **style)
        axes.set_title(column if column in used else f"{column} (not used)")
    return figure


@styled
def roc(curves: Mapping[str, pd.DataFrame]) -> Figure:
    """ROC curves, with a panel per class and in it a curve per run."""
    classes = list(dict.fromkeys(name for table in curves.values() for name in table))
    classes = classes or ["no class"]
    figure, all_axes = panels(len(classes), 3, 3.2, 3 + 0.08 * len(curves))
    for axes, name in zip(all_axes, classes, strict=True):
        for place, (run, table) in enumerate(curves.items()):
            if name in table:
                style = {
                    "color": COLOURS[place % len(COLOURS)],
                    "linestyle": ("-", "--")[place % 2],
                }
                axes.plot(
                    table.index, table[name], label=run if name == classes[0] else None, **style
                )
        axes.set(title=name, xlabel="1 − Sp", ylabel="Se", xlim=(0, 1), ylim=(0, 1.02))
    if len(curves) > 1:
        figure.legend(loc="outside lower center")
    return figure


@styled
def grouped_bars(percentages: pd.DataFrame, label: str) -> Figure:
    """A group of horizontal bars per row, and in it a bar per column."""
    figure, [axes] = panels(1, 1, 6.4, 1.1 + 0.24 * percentages.size)
    thickness = 0.8 / percentages.shape[1]
    for place, (name, values) in enumerate(percentages.items()):
        middles = np.arange(len(values)) - 0.4 + (place + 0.5) * thickness
        axes.bar_label(
            axes.barh(middles, values, thickness, color=COLOURS[place], label=name),
            fmt="%.0f",
            padding=2,
        )
    axes.set(
        yticks=range(len(percentages)), yticklabels=percentages.index, xlabel=label, xlim=(0, 108)
    )
    axes.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=2)
    return figure


@styled
def scatter(points: pd.DataFrame, x_label: str, y_label: str, log_x: bool = False) -> Figure:
    """A scatter plot of the columns x and y, with a colour and a shape for each `kind`.

    A point with a `name` has a line to it. The names stand at the side, where none hides another.
    """
    named = points.dropna(subset="name").sort_values("y", kind="stable")
    names, height = _wrapped(named["name"])
    figure, [axes] = panels(1, 1, 7.5, max(3.8, 1 + height))
    line = {"arrowstyle": "-", "color": GREY, "linestyle": ":", "relpos": (0, 0.5)}
    style = {"textcoords": "axes fraction", "va": "center", "arrowprops": line, "zorder": 0}
    for place, (name, x, y) in enumerate(zip(names, named["x"], named["y"], strict=True)):
        axes.annotate(name, (x, y), (1.04, (place + 0.5) / len(names)), **style)
    for (kind, own), colour, marker in zip(
        points.groupby("kind", sort=False), cycle(COLOURS), cycle(MARKERS)
    ):
        axes.scatter(own["x"], own["y"], 26, colour, marker=marker, label=f" {kind}", alpha=0.85)
    axes.set(xlabel=x_label, ylabel=y_label, xscale="log" if log_x else "linear")
    if log_x:
        axes.xaxis.set(major_formatter="{x:g}", minor_formatter=lambda *_: "")
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def _wrapped(names: Iterable[str]) -> tuple[list[str], float]:
    """Names broken into lines, and the inches that they need as evenly spaced rows."""
    lines = [textwrap.wrap(name, NAME_WIDTH) for name in names]
    return ["\n".join(own) for own in lines], 0.16 * len(lines) * max([2, *map(len, lines)])


@styled
def forest(rows: pd.DataFrame, by_set: pd.DataFrame, label: str, title: str) -> Figure:
    """A forest plot of each method's `score` from `low` to `high`, above each test set's score."""
    names, height = _wrapped(rows.index)
    figure, [axes] = panels(1, 1, 7.5, 1.5 + height)
    places = np.arange(len(rows))
    axes.hlines(places, rows["low"], rows["high"], "black", linewidth=1.2)
    axes.scatter(rows["score"], places, 36, "black", marker="D", label=" As ranked, 95% interval")
    sets = by_set.items() if by_set.shape[1] > 1 else ()
    for (name, scores), colour, marker in zip(sets, cycle(COLOURS), cycle(MARKERS)):
        axes.scatter(scores, places + 0.25, 18, colour, marker=marker, label=f" {name}")
    axes.set(yticks=places, yticklabels=names, xlabel=label, ylim=(len(rows) - 0.4, -0.6))
    axes.grid(axis="x", color="#E5E5E5")
    axes.set_axisbelow(True)
    figure.suptitle(title, wrap=True, fontsize=9)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


@styled
def spans(rows: pd.DataFrame, span_label: str, x_label: str) -> Figure:
    """A bar from each row's `low` to its `high`, with a point for each further column."""
    figure, [axes] = panels(1, 1, 7.5, 1.2 + 0.24 * len(rows))
    places = np.arange(len(rows))
    axes.hlines(places, rows["low"], rows["high"], "#BBBBBB", linewidth=7, label=f" {span_label}")
    points = rows.drop(columns=["low", "high"]).items()
    for (name, values), colour, marker in zip(points, cycle(COLOURS), cycle(MARKERS)):
        axes.scatter(values, places, 24, colour, marker=marker, label=f" {name}", zorder=3)
    axes.set(yticks=places, yticklabels=rows.index, xlabel=x_label, ylim=(len(rows) - 0.4, -0.6))
    axes.grid(axis="x", color="#E5E5E5")
    axes.set_axisbelow(True)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


@styled
def lines(table: pd.DataFrame, x_label: str, y_label: str) -> Figure:
    """A line chart with a line for each column, over the rows in their order."""
    figure, [axes] = panels(1, 1, 7.5, 3.8)
    for (name, values), colour, marker in zip(table.items(), cycle(COLOURS), cycle(MARKERS)):
        axes.plot(table.index, values, color=colour, marker=marker, label=f" {name}")
    if pd.api.types.is_integer_dtype(table.index):
        axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel=x_label, ylabel=y_label)
    figure.legend(loc="outside right upper")
    return figure


def trace(
    axes: Any, signal: np.ndarray, fs: float, span: range, beats: pd.Series, stressed: Sequence[int]
) -> None:
    """Draw a stretch of a lead, with each beat's text above it. `beats` is indexed by sample."""
    samples = np.arange(max(span.start, 0), min(span.stop, len(signal)))
    axes.plot(samples / fs, signal[samples], color="#222222", linewidth=0.7)
    for sample, text in beats[(beats.index >= span.start) & (beats.index < span.stop)].items():
        style = {"color": RED, "weight": "bold"} if sample in stressed else {"color": BLUE}
        axes.text(
            sample / fs,
            1.0,
            text,
            transform=axes.get_xaxis_transform(),
            ha="center",
            va="top",
            **style,
        )
    axes.margins(x=0, y=0.22)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.set_ylabel("mV")


def shade(axes: Any, start_s: float, stop_s: float, text: str, colour: str) -> None:
    """Shade a stretch of a trace, and say why."""
    axes.axvspan(start_s, stop_s, color=colour, alpha=0.3, linewidth=0)
    place = axes.get_xaxis_transform()
    if stop_s - start_s > np.ptp(axes.get_xlim()) / 6:  # or the words would cover beats
        axes.text((start_s + stop_s) / 2, 1.0, text, transform=place, ha="center", va="top")
