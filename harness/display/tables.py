"""Tables as CSV, Markdown and LaTeX, in which text stays text."""

import re
import textwrap
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from components.errors import InputError

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "·": r"$\cdot$",
    "κ": r"$\kappa$",
    "–": "--",
    "−": "$-$",
    "±": r"$\pm$",
    "≤": r"$\leq$",
    "µ": r"$\mu$",
    "†": r"\dag{}",
    "\n": " ",
} | {character: f"\\{character}" for character in "&%$#_{}"}
# A plain article's line, and the gap between columns, in digits of the tables' small font.
LINE_WIDTH, COLUMN_GAP = 80, 1.4
PAGE_LINES = 62
CITATION_MARK = " [00]"


@dataclass
class Table:
    """A table of text, with its title and its footnotes.

    In print, the cells that are `bold` are named by row and column, and a row may cite a paper.
    """

    title: str
    cells: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    bold: list[tuple[int, str]] = field(default_factory=list)
    citations: dict[int, str] = field(default_factory=dict)

    def as_plain(self) -> dict[str, Any]:
        """The table as lists and text, which can travel in a DataFrame's `attrs`."""
        return vars(self) | {"cells": self.cells.to_dict("list")}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Table":
        return cls(**plain | {"cells": pd.DataFrame(plain["cells"])})

    def without(self, column: str) -> "Table":
        return replace(self, cells=self.cells.drop(columns=column, errors="ignore"))

    def markdown(self) -> str:
        title = [f"**{markdown_text(self.title)}**\n"] if self.title else []
        notes = [markdown_text(note) + "\n" for note in self.notes]
        notes = [re.sub(r"^(\d*)([-+.)] )", r"\1\\\2", note) for note in notes]  # not a list
        return "\n".join([*title, to_markdown(self.cells), *notes])

    def latex(self) -> str:
        """The table for LaTeX's booktabs package. A run's id means nothing in print."""
        cells = self.without("Id").cells.reset_index(drop=True).map(_settable)
        alignment = "".join("r" if is_figures(cells[name]) else "l" for name in cells)
        typeset = cells.map(latex_text)
        for row, column in self.bold:
            typeset.loc[row, column] = rf"\textbf{{{typeset.loc[row, column]}}}"
        for row, key in self.citations.items():
            typeset.iloc[row, 0] += rf" \cite{{{key}}}"
        body = [list(map(latex_text, cells)), *typeset.to_numpy().tolist()]
        for row in self.citations:
            cells.iloc[row, 0] += CITATION_MARK
        widths, heights = _fitted_widths(cells), [1] * len(body)
        for place, (name, width) in enumerate(widths.items()):
            ragged = r"\raggedleft" if alignment[place] == "r" else r"\raggedright"
            for row, text in enumerate([name, *cells[name]]):
                if len(text) > width:
                    heights[row] = max(heights[row], len(textwrap.wrap(text, width)))
                    box = rf"\parbox[{'t' if row else 'b'}]{{{width / 2:g}em}}"
                    body[row][place] = rf"{box}{{{ragged}\strut {body[row][place]}\strut}}"
        header, *rows = (" & ".join(own) + r" \\" for own in body)
        label = "-".join(re.findall("[a-z0-9]+", self.title.lower()))
        gap = "{1.5pt}" if _is_too_wide(widths) else "{3pt}"
        lines = [r"\begin{table}", r"\centering\footnotesize\setlength{\tabcolsep}" + gap]
        lines += [rf"\caption{{{latex_text(self.title)}}}", rf"\label{{tab:{label}}}"]
        lines += [r"\begin{tabular}{@{}" + alignment + "@{}}", r"\toprule", header, r"\midrule"]
        lines += [*rows, r"\bottomrule", r"\end{tabular}"]
        heights += [len(textwrap.wrap(note, LINE_WIDTH + 5)) for note in self.notes]
        if self.notes and sum(heights) > PAGE_LINES:  # they would run off the page
            lines += [
                r"\end{table}",
                rf"\begin{{table}}\scriptsize Notes to Table~\ref{{tab:{label}}}.",
            ]
        lines += [rf"\par{{\raggedright\scriptsize {latex_text(note)}\par}}" for note in self.notes]
        return "\n".join([*lines, r"\end{table}", ""])


def _fitted_widths(cells: pd.DataFrame) -> dict[str, int]:
    """Each column's width in characters, narrowed until the table fits or nothing can wrap."""
    texts = {name: [name, *cells[name]] for name in cells}
    widths = {name: max(map(len, own)) for name, own in texts.items()}
    words = {name: max(map(_word_width, " ".join(own).split(" "))) for name, own in texts.items()}
    figures = {
        name: max(map(len, texts[name][1:]), default=0) for name in cells if is_figures(cells[name])
    }
    while _is_too_wide(widths):
        if not (loose := [name for name in cells if widths[name] > words[name]]):
            break
        # A mean is parted from its SD only when no name or heading can wrap any more.
        loose = [name for name in loose if widths[name] > figures.get(name, 0)] or loose
        widths[max(loose, key=lambda name: widths[name] / words[name])] -= 1
    return widths


def _is_too_wide(widths: dict[str, int]) -> bool:
    return sum(widths.values()) + COLUMN_GAP * (len(widths) - 1) > LINE_WIDTH


def _word_width(word: str) -> int:
    """A word's width in digits, with room to spare. Capitals and some signs are wider."""
    return len(word) + 1 + len(re.findall("[A-Zmw<>+=%]", word)) // 2


def to_csv(table: pd.DataFrame) -> str:
    """A table as CSV. Text that a spreadsheet would run as a formula gets an apostrophe."""

    def inert(cell: object) -> object:
        if isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r")):
            return f"'{cell}"
        return cell

    text = table.select_dtypes(exclude=["number", "bool"])
    safe = table.assign(**{name: text[name].map(inert) for name in text})
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")


def markdown_text(text: str) -> str:
    """Text escaped for Markdown. An underscore inside a word needs no escape."""
    return re.sub(
        r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text.replace("\n", " ")
    )


def to_markdown(cells: pd.DataFrame) -> str:
    """A table of text as Markdown. Columns of figures are aligned right."""
    rule = ["--:" if is_figures(cells[name]) else "---" for name in cells]
    rows = [
        [markdown_text(str(cell)) for cell in row] for row in [cells.columns, *cells.to_numpy()]
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in [rows[0], rule, *rows[1:]])


def latex_text(text: object) -> str:
    """Text escaped for LaTeX."""
    return "".join(_LATEX.get(character, character) for character in _settable(text))


def _settable(text: object) -> str:
    """Text in which each character that plain LaTeX cannot set has become its number."""
    return "".join(c if c in _LATEX or _is_in_latex(c) else f"U+{ord(c):04X}" for c in str(text))


def _is_in_latex(character: str) -> bool:
    """Whether LaTeX's default fonts have a character. They have nearly all of Latin-1."""
    return character.isprintable() and ord(character) < 0x100 and character not in "«»ÐðÞþ"


def is_figures(column: pd.Series) -> bool:
    return all(re.fullmatch(r"[-+−–\d.,% ±<≤*]*|.* to .*", str(cell)) for cell in column)


def write_file(file: Path, content: str | bytes) -> None:
    """Replace a file only once its new content is whole."""
    partial = file.with_name(f".{file.name}.partial")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        if file.exists() and not file.is_file():  # such as /dev/stdout
            partial = file
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        if partial != file:
            partial.replace(file)
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}. Choose another place.") from error
