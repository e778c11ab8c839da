"""Reading the named columns of numbers in a text export, a block of lines at a time."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, zip_longest
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc
from pyarrow import csv as arrow_csv

from components.datasets.formats.preamble import name_and_unit, stated_channels, stated_rate
from components.datasets.formats.text_layout import (
    CLOCK,
    COMMENT,
    MISSING,
    NO_VALUES,
    REMARKS,
    RUN_OF_ROWS,
    Layout,
    cells_of,
    find_layout,
    is_value,
)
from components.datasets.formats.text_signals import Column
from components.datasets.formats.text_tables import open_text
from components.datasets.leads import is_ecg_name
from components.errors import InputError, note

BLOCK_CHARACTERS = 2_000_000
DAY_S = 86_400
PLAIN_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
PADDING = " \t'=\"\xa0\u200b\ufeff"


def read_columns(file: Path) -> tuple[list[Column], float | None]:
    """The columns that hold numbers, with NaN for an empty cell; and the rate, if one is stated."""
    with open_text(file) as stream:
        layout = find_layout((line.rstrip("\x1a\0") for line in stream), file)
        stream.seek(0)
        readers = {place: _ColumnReader(file, cell) for place, cell in layout.examples.items()}
        for first_line, block in _blocks(stream, layout):
            cells, lines = _split(block, first_line, layout, file)
            for place, reader in readers.items():
                reader.add(cells[place], lines)
    columns = [
        Column(place, np.frombuffer(reader.numbers), *name_and_unit(layout.headings[place]))
        for place, reader in readers.items()
        if reader.numbers
    ]
    for column in columns:
        column.is_clock, column.fault = readers[column.place].is_clock, readers[column.place].fault
    if (count := len(columns[0].values) if columns else 0) < RUN_OF_ROWS:
        raise InputError(f"{file.name} has only {count} rows. Give a row for each sample.")
    _drop_other_rows(columns, file)
    _describe(columns, layout)
    return columns, stated_rate(layout.above)


def _blocks(stream: TextIO, layout: Layout) -> Iterator[tuple[int, str]]:
    """The table in blocks of whole lines, each with its first line's number. Remarks may end it."""
    number = 1 + sum(1 for _ in islice(stream, layout.start))
    block = stream.read(BLOCK_CHARACTERS) + stream.readline()
    while len(following := stream.read(BLOCK_CHARACTERS)) == BLOCK_CHARACTERS:
        yield number, block
        number += block.count("\n")
        block = following + stream.readline()
    lines = (block + following).rstrip("\x1a\0\n").split("\n")
    place = next((place for place, cell in layout.examples.items() if cell), 0)
    for _ in range(RUN_OF_ROWS):
        while len(lines) > 1 and NO_VALUES.fullmatch(lines[-1]):
            lines.pop()
        cells = cells_of(lines[-1], layout.delimiter)
        cell = cells[place] if place < len(cells) else "?"
        if len(lines) == 1 or is_value(cell) or cell.casefold() in MISSING:
            break
        lines.pop()
    yield number, "\n".join(lines) + "\n"


def _split(
    block: str, first_line: int, layout: Layout, file: Path
) -> tuple[list[pa.Array], Sequence[int]]:
    """A block's cells by column, and each row's line. Arrow splits a block that is regular."""
    width, delimiter, count = len(layout.headings), layout.delimiter, block.count("\n")
    if "#" not in block and (layout.keeps_blank_lines or "\n\n" not in f"\n{block}"):
        names = list(map(str, range(width)))
        with suppress(pa.ArrowInvalid):
            table = arrow_csv.read_csv(
                pa.py_buffer(block.encode()),
                arrow_csv.ReadOptions(column_names=names, use_threads=False),
                arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
            if len(table) == count:
                columns = [column.combine_chunks() for column in table.columns]
                return columns, range(first_line, first_line + count)
    rows, lines = [], []
    for number, line in enumerate(block.split("\n")[:-1], first_line):
        if not (line.strip(" ") or layout.keeps_blank_lines):
            continue
        if "#" in line and not (line := re.sub(rf"(^|\s){COMMENT}.*", "", line)):
            continue
        cells = (
            cells_of(line, delimiter) if '"' in line else line.split(delimiter.strip(" ") or None)
        )
        if len(cells) > width and is_value(cells[width].strip()):
            raise InputError(f"{file.name} line {number} has too many cells. Correct it.")
        rows.append(cells[:width])
        lines.append(number)
    by_column = zip_longest([""] * width, *rows, fillvalue="")
    return [pa.array(cells[1:], pa.string()) for cells in by_column], lines


class _ColumnReader:
    """Collects a column's numbers from block after block of its cells."""

    def __init__(self, file: Path, example: str) -> None:
        self.file, self.is_clock = file, bool(CLOCK.fullmatch(example))
        self.numbers = bytearray()  # it grows in place, where joining arrays would take twice this
        self.fault = ""
        self._empty_rows = 0  # before the first number; a column without any takes no memory
        self._thousands: str | None = None  # the mark between thousands, once a cell has shown it
        self._last_time = np.empty(0)

    def add(self, cells: pa.Array, lines: Sequence[int]) -> None:
        values = self._seconds(cells) if self.is_clock else self._values(cells)
        is_number = np.isfinite(values)
        if not is_number.all():
            values = np.where(is_number, values, np.nan)
            plain = pc.utf8_lower(pc.utf8_trim(cells, PADDING))
            wrong = np.flatnonzero(~is_number & ~np.asarray(pc.is_in(plain, pa.array(MISSING))))
            if len(wrong) and not self.fault:
                self.fault = (
                    f"{self.file.name} line {lines[wrong[0]]}: '{str(cells[wrong[0]])[:20]}' is "
                    "not a number. Correct it, or leave the cell empty."
                )
        if self.numbers or is_number.any():
            self.numbers += np.full(self._empty_rows, np.nan).tobytes() + values.tobytes()
            self._empty_rows = 0
        else:
            self._empty_rows += len(values)

    def _values(self, cells: pa.Array) -> np.ndarray:
        if self._thousands is None:
            with suppress(pa.ArrowInvalid):
                return np.asarray(cells.cast(pa.int64()), float)
            self._thousands = _thousands_mark(pc.utf8_trim(cells, PADDING))
        if self._thousands:
            cells = pc.replace_substring(cells, self._thousands, "")
        with suppress(pa.ArrowInvalid):
            return _floats(cells)
        cells = pc.replace_substring(pc.utf8_trim(cells, PADDING), ",", ".")
        with suppress(pa.ArrowInvalid):
            return _floats(pc.if_else(pc.equal(cells, ""), "nan", cells))
        cells = pc.replace_substring(cells, "−", "-")
        cells = pc.replace_substring_regex(cells, "[' \xa0\u202f]", "")
        return _floats(pc.if_else(pc.match_substring_regex(cells, PLAIN_NUMBER), cells, "nan"))

    def _seconds(self, cells: pa.Array) -> np.ndarray:
        """Clock times in seconds, which count on past midnight."""
        seconds = _time_of_day(pc.replace_substring(pc.utf8_trim(cells, PADDING), ",", "."))
        filled = np.isfinite(seconds)
        times = np.unwrap(np.append(self._last_time, seconds[filled]), period=DAY_S)
        seconds[filled], self._last_time = times[len(self._last_time) :], times[-1:]
        return seconds


def _floats(cells: pa.Array) -> np.ndarray:
    cells[:RUN_OF_ROWS].cast(pa.float64())  # Arrow is slow to fail on a whole block
    return np.asarray(cells.cast(pa.float64()))


def _time_of_day(cells: pa.Array) -> np.ndarray:
    for date in ("", "1970-01-01 "):  # the ISO forms, which Arrow reads faster than a pattern
        stamps = pc.utf8_replace_slice(pc.utf8_rtrim(cells, "Z"), 0, 0, date)
        with suppress(pa.ArrowInvalid):
            stamps[:RUN_OF_ROWS].cast(pa.timestamp("ns"))
            return np.asarray(stamps.cast(pa.timestamp("ns")).cast(pa.int64())) / 1e9 % DAY_S
    parts = pc.extract_regex(cells, f"^{CLOCK.pattern}$").flatten()
    hours, minutes, seconds = (_floats(pc.utf8_lpad(part, 1, "0")) for part in parts)
    return 3600 * hours + 60 * minutes + seconds


def _thousands_mark(cells: pa.Array) -> str | None:
    """The mark between thousands, which may be empty; or None if no cell has a point or a comma.

    A mark before three digits may be a decimal one too. The column's other cells tell which it is.
    """
    marked = {mark: cells.filter(pc.match_substring(cells, mark)) for mark in ",."}
    if not any(map(len, marked.values())):
        return None
    numbers = pc.sum(pc.match_substring_regex(cells, r"\d")).as_py()
    for mark, other in (",.", ".,"):
        pattern = rf"^[-−]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d+)?$"
        is_grouped = pc.all(pc.match_substring_regex(marked[mark], pattern)).as_py()
        if is_grouped and (len(marked[mark]) < numbers or len(marked[other])):
            return mark
    return ""


def _drop_other_rows(columns: list[Column], file: Path) -> None:
    """Drop a first row that counts the samples, and the empty rows of a table that has times."""
    first = np.array([column.values[0] for column in columns])
    if set(first[np.isfinite(first)]) == {len(columns[0].values) - 1}:
        for column in columns:
            column.values = column.values[1:]
    is_empty = np.isnan(columns[0].values)
    for column in columns[1:]:
        is_empty &= np.isnan(column.values)
    if not is_empty.any():
        return
    if columns[0].only_rises() or any(map(Column.is_time, columns)):
        for column in columns:
            column.values = column.values[~is_empty]
    else:
        note(f"{file.name} has {is_empty.sum():,} empty row(s), taken for missing samples.")


def _describe(columns: list[Column], layout: Layout) -> None:
    """Give the columns the names and units that the lines above state and their headings lack."""
    width = len(layout.headings)
    if layout.ends_empty or REMARKS.search(" ".join(layout.headings[-1])):
        width = columns[-1].place + 1
    axes = next((column.place for column in columns if not column.only_rises()), 0)
    names, units = stated_channels(layout.statements, range(width - axes, width + 1))
    for column in columns:
        at = width - column.place  # the lists end with the table's last column
        own = [column.name, *(each[-at] for each in names if at <= len(each))]
        telling = [name for name in own if is_ecg_name(name) is not None]
        column.name = next(filter(None, telling + own), "")
        own = [column.unit, *(each[-at] for each in units if at <= len(each))]
        column.unit = next(filter(None, own), "")
