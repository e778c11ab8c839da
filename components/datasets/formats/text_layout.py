"""Finding the table in a text export: its delimiter, its first row and its headings."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from components.datasets.formats.preamble import is_statement
from components.datasets.formats.text_signals import CUT_BEATS
from components.datasets.formats.text_tables import trimmed
from components.errors import InputError

DELIMITERS = ";\t|, "  # the likeliest first: a comma or a space may also be part of a cell
LINES_SEARCHED, RUN_OF_ROWS = 500, 20
LONGEST_ROW = 10_000  # characters
NUMERIC = re.compile(r"[-+−]?(\d[\d.,' \xa0\u202f]*|[.,]\d+)([eE][-+]?\d+)?")
CLOCK = re.compile(
    r"\[?(?:[\d/.-]{8,10}[ T])?(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>\d\d(?:[.,]\d+)?)"
    r"(?:Z| ?[-+][\d:]+| [\d/]+)?\]?"
)
COMMENT = r"#(?![A-Z/0]+[!?,;\t])"  # a spreadsheet's #DIV/0! is a faulty cell
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "-", "--")
NO_VALUES = re.compile(r'(?:[\s,;|"]|nan|null|#?n/?a)*', re.I)
REMARKS = re.compile(r"event|comment|note|mark|annot|label|remark|kommentar|ereignis", re.I)


@dataclass(frozen=True)
class Layout:
    """Where a file's table starts, and how it is written."""

    delimiter: str
    start: int  # the number of lines above the first sample
    headings: list[list[str]]  # the lines of each column's heading
    above: list[str]
    statements: list[str]  # the lines above that are not headings
    examples: dict[int, str]  # a cell of each column that may hold numbers, by its place
    ends_empty: bool  # the last column is empty, as when each line ends with a delimiter
    keeps_blank_lines: bool  # in a single column, a blank line is a missing sample


def find_layout(lines: Iterable[str], file: Path) -> Layout:
    """Work out a table's layout from the first lines of its file."""
    kept: dict[int, str] = {}
    empty_rows = set()
    for number, line in enumerate(lines):
        if not NO_VALUES.fullmatch(line):
            kept[number] = line
        elif line.strip(" \n"):
            empty_rows.add(number)
        if len(kept) == LINES_SEARCHED:
            break
    top = list(kept.values())
    if top and len(top[-1]) > LONGEST_ROW and re.match(r"\W*\d", top[-1]):
        raise InputError(f"{file.name} {CUT_BEATS}")
    delimiter, first, width = _shape(top, file)
    start = [*kept, max(kept) + 1][first]
    rows = [cells_of(line, delimiter) for line in top[first:]]
    ends_empty = not any(row[-1] for row in rows if len(row) == width)
    headings, statements = _headings(top[:first], delimiter, width, ends_empty)
    while start - 1 in empty_rows:
        start -= 1
    examples = {}
    for place in range(len(headings)):
        cells = [row[place] for row in rows if place < len(row)]
        if _are_values(cells):
            examples[place] = next(filter(is_value, cells), "")
        elif any(map(is_value, cells)):
            examples[place] = ""  # it is read, so that its faulty cells can be named
    is_double_spaced = all(n + 1 not in kept for n in list(kept)[first:])
    keeps_blank_lines = width == 1 and not is_double_spaced
    return Layout(
        delimiter, start, headings, top[:first], statements, examples, ends_empty, keeps_blank_lines
    )


def cells_of(line: str, delimiter: str) -> list[str]:
    text = " ".join(line.split()) if delimiter == " " else line.rstrip("\r\n")
    rows = csv.reader(
        [text[:LONGEST_ROW].replace("\0", "?")], delimiter=delimiter, skipinitialspace=True
    )
    return [trimmed(cell) for cell in next(rows, [])]


def is_value(cell: str) -> bool:
    return bool(NUMERIC.fullmatch(cell) or CLOCK.fullmatch(cell))


def _are_values(cells: Sequence[str]) -> bool:
    """Whether at least half of the cells that are filled in hold numbers or times."""
    filled = [cell for cell in cells if cell.casefold() not in MISSING]
    return 2 * sum(map(is_value, filled)) >= len(filled)


def _shape(lines: list[str], file: Path) -> tuple[str, int, int]:
    """The delimiter, the first row of numbers, and the number of columns."""
    rows = [line for line in lines[-2 * RUN_OF_ROWS :] if re.search(r"\d", line)]
    delimiter = next((each for each in DELIMITERS if _splits(rows, each)), ";")
    split = [cells_of(line, delimiter) for line in lines]
    late = pd.DataFrame([map(is_value, row) for row in split[-2 * RUN_OF_ROWS :]], dtype=float)
    numeric = list(late.columns[late.fillna(0).mean() > 0.5])

    def is_row(cells: list[str]) -> bool:
        own = [cells[place] for place in numeric if place < len(cells)]
        return any(map(is_value, own)) and all(_are_values([cell]) for cell in own)

    # A title may hold a number too, but is followed by the names.
    sound = [is_row(cells) or lines[at].startswith("#") for at, cells in enumerate(split)]
    starts = (at for at in range(len(lines)) if is_row(split[at]) and all(sound[at : at + 4]))
    if (first := next(starts, None)) is None:
        raise InputError(f"{file.name} has no rows of numbers. Give a row for each sample.")
    while first and len(split[first - 1]) == len(split[first]) > 1:  # rows with a faulty cell
        starts_as_row = delimiter != " " and is_value(split[first - 1][0])
        if 2 * sum(map(is_value, split[first - 1])) <= len(numeric) and not starts_as_row:
            break
        first -= 1
    if _names_no_column(split[first]):
        first += 1
    if delimiter == "," and all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", row) for row in rows):
        headings = len(split[first - 1]) if first else 0
        if _has_decimal_commas(split[first:], headings, file):
            return ";", first, 1
    return delimiter, first, int(np.median([len(row) for row in split[first:] or split]))


def _names_no_column(cells: list[str]) -> bool:
    """Whether a row is the heading `,0,1` that pandas writes for columns without names."""
    return cells == ["", *map(str, range(len(cells) - 1))]


def _has_decimal_commas(rows: list[list[str]], headings: int, file: Path) -> bool:
    """Whether rows like `12,034` are one number each, and not two whole numbers."""
    pairs = [row for row in rows if len(row) == 2]
    wholes, fractions = {row[0] for row in pairs}, {row[1] for row in pairs}
    has_zero_first = [any(re.match(r"-?0\d", cell) for cell in own) for own in (wholes, fractions)]
    is_tenths = len(fractions) > 7 and all(len(cell) == 1 for cell in fractions)
    if "-0" in wholes or has_zero_first == [False, True] or is_tenths:
        return True
    if len(wholes) > 4 and len(fractions) > 10:
        return False
    if not headings:
        raise InputError(
            f"{file.name} may be one column with decimal commas, or two of whole numbers. "
            "Add a line with the name of each column."
        )
    return headings == 1 or len(pairs) < 0.9 * len(rows)


def _splits(rows: list[str], delimiter: str) -> bool:
    """Whether a delimiter splits most rows into whole cells. A comma does not in `0,5 1,5`."""
    split = [cells_of(row, delimiter) for row in rows]
    broken = sum(any(re.fullmatch(r"[-\d]+\s+[-\d]+", cell) for cell in row) for row in split)
    is_whole = delimiter != "," or 2 * broken < len(rows)
    return is_whole and 2 * sum(len(row) > 1 for row in split) > len(rows)


def _headings(
    above: list[str], delimiter: str, width: int, ends_empty: bool
) -> tuple[list[list[str]], list[str]]:
    """Each column's heading, from the last lines above the numbers; and the other lines."""
    rows: list[list[str]] = []
    others = list(above)
    for at in range(len(above))[:-4:-1]:
        line = above[at].strip("\n ").lstrip("#% ")
        cells = cells_of(line, delimiter)
        if delimiter == " " and len(cells) > width:  # names hold spaces too, as in `II (mV)`
            is_bracketed = line.endswith((")", "]"))
            cells = re.findall(r"\S.*?[)\]]", line) if is_bracketed else re.split(r"\s{2,}", line)
        while len(cells) > width and not cells[-1]:
            cells.pop()
        if any(cells) and is_statement(line, cells):
            continue
        if not rows and len(cells) > width and all(map(REMARKS.search, cells[width:])):
            width = len(cells)  # most rows end before a column of remarks
        if len(cells) == width - 1:  # R writes an index without a name
            cells = [*cells, ""] if ends_empty else ["", *cells]
        if len(cells) != width or not any(cells):
            break
        rows.insert(0, cells)
        del others[at]
    return [[row[place] for row in rows] for place in range(width)], others
