"""Reading CSV as people save it: in any encoding and dialect, perhaps under a title."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from components.errors import InputError

DELIMITERS = ",;\t|"
LINES_ABOVE_HEADER = 50
MAX_LINE_CHARACTERS = 1_000_000


def text_lines(file: Path) -> Iterator[str]:
    """Yield the lines of a file in any usual encoding."""
    with open_text(file) as stream:
        for line in stream:
            yield line.rstrip("\x1a\0")  # what DOS and some loggers put after the last line


def open_text(file: Path) -> TextIO:
    """Open a file in any usual encoding. What is not Unicode is Windows-1252."""
    if file.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{file} is a workbook. Save its sheet as CSV.")
    try:
        if file.is_fifo():
            raise InputError(f"{file} is a pipe, which cannot be read twice. Save it as a file.")
        with file.open("rb") as start:
            encoding = _wide_encoding(start.read(200)) or "utf-8-sig"
        try:
            _require_short_lines(file, encoding)
        except UnicodeDecodeError:
            encoding = "cp1252"
            _require_short_lines(file, encoding)
        return _opened(file, encoding)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}. Check the path.") from error


def csv_rows(
    file: Path, needed: Sequence[str], optional: Sequence[str] = (), no_header: str = "Add one."
) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield each row's file and line, for messages, and its cells by lower-case column name."""
    lines = text_lines(file)
    top = list(islice(lines, LINES_ABOVE_HEADER))
    start, delimiter, names = _header(top, file, needed, optional, no_header)
    reader = csv.reader(chain(top[start + 1 :], lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [trimmed(cell) for cell in row]
            where = f"{file.name} line {start + 1 + reader.line_num}"
            if not any(cells) or _is_comment(cells) or _column_names(cells) == names:
                continue
            if any(cells[len(names) :]):
                if len(cells) != len(names) + 1 or "" in (names[0], cells[-2]):
                    raise InputError(
                        f"{where} has {len(cells)} cells, but the header has {len(names)}. "
                        "Correct it."
                    )
                cells = cells[1:]  # R writes an index without a heading
            yield filled(where, dict(zip(names, cells, strict=False)), needed)
    except csv.Error as error:
        raise InputError(
            f"{file.name} line {start + 1 + reader.line_num} is not CSV ({error}). Correct it."
        ) from error


def filled(where: str, cells: dict[str, str], needed: Sequence[str]) -> tuple[str, dict[str, str]]:
    """Return the row, or refuse it if a needed cell is empty."""
    if empty := [name for name in needed if not cells.get(name)]:
        raise InputError(f"{where} has nothing under '{empty[0]}'. Fill it in, or remove the line.")
    return where, cells


def _wide_encoding(start: bytes) -> str | None:
    """The form of UTF-16 or UTF-32 that a file's first bytes show, if any."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.count(0) > len(start) / 4:  # UTF-16 without its mark
        return "utf-16-le" if start[0] else "utf-16-be"
    return None


def _opened(file: Path, encoding: str) -> TextIO:
    """The file as text. Only UTF-8 is read strictly, because its errors show that it is not."""
    return file.open(encoding=encoding, errors="strict" if encoding == "utf-8-sig" else "replace")


def _require_short_lines(file: Path, encoding: str) -> None:
    """Refuse a file with an overlong line, without ever holding that line in memory."""
    number = 0
    with _opened(file, encoding) as stream:
        while block := stream.read(MAX_LINE_CHARACTERS):
            # Only the line in which a block ends can be longer than the block.
            number += block.count("\n") + 1
            last = block.rpartition("\n")[2] + stream.readline(MAX_LINE_CHARACTERS + 1)
            if len(last.removesuffix("\n")) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{file} line {number} is longer than the limit of {MAX_LINE_CHARACTERS:,} "
                    "characters. Check that it is the right file, with each row on its own line."
                )


def _header(
    lines: list[str], file: Path, needed: Sequence[str], optional: Sequence[str], no_header: str
) -> tuple[int, str, list[str]]:
    """The first line that names the needed columns: its index, its delimiter and its names."""
    for number, line in enumerate(lines):
        for delimiter in DELIMITERS:
            text = line[:10_000].lstrip("#")
            row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
            names = _column_names([trimmed(cell) for cell in row])
            if set(needed) <= set(names):
                if twice := [name for name in (*needed, *optional) if names.count(name) > 1]:
                    raise InputError(
                        f"{file.name} line {number + 1} has the column '{twice[0]}' twice. "
                        "Keep one."
                    )
                return number, delimiter, names
    raise InputError(
        f"{file} has no header with the columns {', '.join(needed[:-1])} and {needed[-1]}. "
        f"{no_header}"
    )


def _column_names(cells: list[str]) -> list[str]:
    """The names that a header's cells stand for: `Score N` is `score_n`."""
    return [cell.casefold().replace(" ", "_") for cell in cells]


def _is_comment(cells: list[str]) -> bool:
    """Whether a row is a comment. A spreadsheet's #N/A beside other cells is not one."""
    return cells[0].startswith("# ") or (cells[0].startswith("#") and not any(cells[1:]))


def trimmed(cell: str) -> str:
    """A cell without the spaces, invisible marks and quotes that spreadsheets put around it."""
    if "\x1b" in cell:
        cell = re.sub(r"\x1b\[[\d;]*m", "", cell)  # a terminal's colour codes
    cell = cell.strip().strip("\ufeff\u200b").strip()
    if cell.startswith(("=", "'")):
        cell = re.sub(r"""^(?:="(.*)"|'(.*?)'?)$""", r"\1\2", cell)
    return cell.strip()


def whole_number(text: str, column: str, where: str) -> int:
    """The whole number in a cell, which may be written as 1200, 1200.0 or 1,200,000."""
    if text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise InputError(
            f"{where}: the {column} '{text}' may be a fraction or thousands. "
            "Write it without separators."
        )
    has_thousands = re.fullmatch(r"\d{1,3}(?:([ ,.'\u00a0\u202f])\d{3})(?:\1\d{3})*", text)
    if has_thousands and not re.fullmatch(r"0[.,]\d+", text):
        return int(re.sub(r"\D", "", text))
    try:
        number = Decimal(text.replace(",", "."))
        if 0 <= number < 10**15 and number == number.to_integral_value():
            return int(number)
    except InvalidOperation:
        pass
    raise InputError(
        f"{where}: the {column} '{text}' is not a whole number from 0 up. "
        "Count it in samples, not seconds."
    )
