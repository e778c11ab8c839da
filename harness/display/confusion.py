"""The picture of a confusion matrix. Every run draws one, so it is made without axes or text."""

from functools import cache

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath, text_to_path
from matplotlib.transforms import Affine2D

from harness.display.charts import styled

LETTER_CELLS = 0.23  # the size of the letters, as a share of a cell


@styled
def confusion_picture(counts: pd.DataFrame, simulated: bool) -> Figure:
    """Counts, shaded by their share of the true class."""
    size = len(counts)
    figure = Figure(2 * (0.55 * (size + 1.7),))
    # A cell is a unit square. Axes would take longer to make than all the rest.
    to_figure = Affine2D().translate(1.9, 0.2 - size).scale(1, -1).scale(1 / (size + 1.7))
    cells = to_figure + figure.transFigure
    shares = counts.to_numpy() / counts.to_numpy().sum(axis=1, keepdims=True).clip(min=1)
    edges = np.arange(size + 1) - 0.5
    corners, shades = np.dstack(np.meshgrid(edges, edges)), matplotlib.colormaps["Blues"]
    colours = shades(shares.ravel())
    figure.add_artist(QuadMesh(corners, facecolors=colours, edgecolors="white", transform=cells))
    words: dict[str, list[Path]] = {"white": [], "black": []}
    for (row, column), count in np.ndenumerate(counts.to_numpy()):
        if count:
            colour = "white" if shares[row, column] > 0.55 else "black"
            words[colour].append(_lettering(f"{count:,}", column, row))
    for place, name in enumerate(counts.index):
        words["black"] += [_lettering(name, place, -0.8), _lettering(name, -0.9, place)]
    middle, title = (size - 1) / 2, "Predicted" + " (simulated data)" * simulated
    words["black"] += [_lettering(title, middle, -1.4), _lettering("True", -1.6, middle, turn=-90)]
    for colour, paths in words.items():
        outline = Path.make_compound_path(*paths)
        figure.add_artist(PathPatch(outline, facecolor=colour, linewidth=0, transform=cells))
    return figure


def _lettering(text: str, x: float, y: float, turn: float = 0) -> Path:
    """The outline of a text centred there, in cells. Typesetting it would be slower."""
    outlines, widths = zip(*map(_letter, text), strict=True)
    lefts = np.cumsum(widths) - widths - sum(widths) / 2
    moved = [
        Path(np.add(own.vertices, (left, -0.36)), own.codes)
        for own, left in zip(outlines, lefts, strict=True)
    ]
    placing = Affine2D().scale(LETTER_CELLS, -LETTER_CELLS).rotate_deg(turn).translate(x, y)
    return Path.make_compound_path(*moved).transformed(placing)


@cache
def _letter(character: str) -> tuple[Path, float]:
    """A character's outline and width, at a size of 1."""
    font = FontProperties(size=100)
    both, one = (
        text_to_path.get_text_width_height_descent(t, font, False)[0]
        for t in (f"|{character}|", "||")
    )
    outline = TextPath((0, 0), character, 1) if character.strip() else Path(np.empty((0, 2)))
    return outline, (both - one) / 100
