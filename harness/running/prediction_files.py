"""Reading predictions as people save them: CSV in any dialect, Parquet, or WFDB annotations."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path

import pandas as pd

from components.datasets.annotations import read_annotations
from components.datasets.catalogue import Catalogue
from components.errors import InputError
from components.labels import NO_BEAT, REJECTED, LabelScheme

NEEDED = ("record", "sample", "predicted")
OPTIONAL = ("fold",)
DELIMITERS = ",;\t|"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", "")
LINES_ABOVE_HEADER = 50
TABLE = "the table"  # what messages call a DataFrame


def read_predictions(
    files: Sequence[Path | pd.DataFrame],
    catalogue: Catalogue,
    labels: LabelScheme,
    rates: Mapping[str, float],
) -> pd.DataFrame:
    """A table of record, sample, predicted, fold (−1 if not given) and `where`, for messages.

    `rates` are those of the test records. A beat symbol that is in no class is left as it is.
    """
    rows, seen = [], dict[tuple[str, int, int], str]()
    records = {name: name for name in catalogue.names}
    known = {symbol: symbol for symbol in labels.beat_symbols} | labels.class_of
    known |= {name: name for name in (*labels.classes, NO_BEAT, REJECTED)}
    for file in files:
        for where, cells in _entries(file, catalogue, labels, rates):
            record, label = cells["record"], cells["predicted"]
            if record not in records:
                records[record] = _record(record, catalogue, where)
            if label not in known:
                known[label] = _class_in_any_case(label, labels, where)
            fold = _whole(cells["fold"], "fold", where) if cells.get("fold") else -1
            beat = (records[record], _whole(cells["sample"], "sample", where), fold)
            if beat in seen:
                raise InputError(
                    f"{where} repeats sample {beat[1]} of record {beat[0]}, from {seen[beat]}. "
                    "Keep one."
                )
            seen[beat] = where
            rows.append((*beat, known[label], where))
    if not rows:
        first = files[0] if isinstance(files[0], Path) else TABLE
        raise InputError(f"{first} has no predictions. Give a row for each beat.")
    return pd.DataFrame(rows, columns=["record", "sample", "fold", "predicted", "where"])


def _entries(
    file: Path | pd.DataFrame, catalogue: Catalogue, labels: LabelScheme, rates: Mapping[str, float]
) -> Iterator[tuple[str, dict[str, str]]]:
    if isinstance(file, pd.DataFrame):
        yield from _table_rows(file, TABLE)
        return
    if not file.is_file():
        raise InputError(f"there is no file {file}. Give a CSV file, or WFDB annotation files.")
    if file.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{file} is a workbook. Save its sheet as CSV.")
    if file.stem in catalogue.names and file.suffix.lower() not in TABLE_SUFFIXES:
        marks = read_annotations(
            file.with_suffix(""), file.suffix[1:], rates.get(file.stem), "Write it again."
        )
        for number, (sample, symbol, _) in enumerate(zip(*marks, strict=True), 1):
            if symbol in labels.beat_symbols:
                cells = {
                    "record": file.stem,
                    "sample": str(sample),
                    "predicted": labels.class_of.get(symbol, symbol),
                }
                yield f"{file.name} annotation {number}", cells
    elif file.suffix.lower() == ".parquet":
        try:
            table = pd.read_parquet(file)
        except (OSError, ValueError) as error:
            raise InputError(f"{file} is not a Parquet file ({error}). Write it again.") from error
        yield from _table_rows(table, file.name)
    else:
        yield from _csv_rows(_decoded(file.read_bytes()), file)


def _table_rows(table: pd.DataFrame, name: str) -> Iterator[tuple[str, dict[str, str]]]:
    if named := [level for level in table.index.names if level in NEEDED and level not in table]:
        table = table.reset_index(named)
    table = table.rename(columns=lambda column: str(column).strip().casefold())
    for column in NEEDED:
        if list(table.columns).count(column) != 1:
            raise InputError(
                f"{name} needs one column '{column}'. Give it record, sample and predicted."
            )
    cells = table.filter([*NEEDED, *OPTIONAL]).astype(object).fillna("")
    for number, row in enumerate(cells.to_dict("records")):
        yield _filled(f"row {number} of {name}", {key: str(row[key]).strip() for key in row})


def _filled(where: str, cells: dict[str, str]) -> tuple[str, dict[str, str]]:
    if empty := [name for name in NEEDED if not cells.get(name)]:
        raise InputError(f"{where} has nothing under '{empty[0]}'. Fill it in, or remove the line.")
    return where, cells


def _decoded(content: bytes) -> str:
    """Names, numbers and labels are ASCII, so no choice of code page changes a result."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", "replace")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    if content[:200].count(0) > len(content[:200]) / 4:  # UTF-16 without its mark
        return content.decode("utf-16-le" if content[0] else "utf-16-be", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _csv_rows(text: str, file: Path) -> Iterator[tuple[str, dict[str, str]]]:
    lines = io.StringIO(text.rstrip("\x1a\0"), newline=None).readlines()
    start, delimiter, names = _header(lines, file)
    reader = csv.reader(lines[start + 1 :], delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [_trimmed(cell) for cell in row]
            where = f"{file.name} line {start + 1 + reader.line_num}"
            if not any(cells) or _is_comment(cells) or [cell.casefold() for cell in cells] == names:
                continue
            if any(cells[len(names) :]):
                if len(cells) != len(names) + 1 or names[0] == "":
                    raise InputError(
                        f"{where} has {len(cells)} cells, but the header has {len(names)}. "
                        "Correct it."
                    )
                cells = cells[1:]  # R writes an index without a heading
            yield _filled(where, dict(zip(names, cells, strict=False)))
    except csv.Error as error:
        raise InputError(
            f"{file.name} line {start + 1 + reader.line_num} is not CSV ({error}). Correct it."
        ) from error


def _header(lines: list[str], file: Path) -> tuple[int, str, list[str]]:
    """The first line that names the needed columns: its index, its delimiter and its names."""
    for number, line in enumerate(lines[:LINES_ABOVE_HEADER]):
        for delimiter in DELIMITERS:
            row = next(
                csv.reader([line[:10_000].lstrip("#")], delimiter=delimiter, skipinitialspace=True),
                [],
            )
            names = [_trimmed(cell).casefold() for cell in row]
            if set(NEEDED) <= set(names):
                if twice := [name for name in (*NEEDED, *OPTIONAL) if names.count(name) > 1]:
                    raise InputError(
                        f"{file.name} line {number + 1} has the column '{twice[0]}' twice. "
                        "Keep one."
                    )
                return number, delimiter, names
    raise InputError(
        f"{file} has no header with the columns record, sample and predicted. "
        "Add one; or, for a WFDB annotation file, name it after its record, like 100.tst."
    )


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's #N/A beside other cells is a fault, not a comment."""
    return cells[0].startswith("# ") or (cells[0].startswith("#") and not any(cells[1:]))


def _trimmed(cell: str) -> str:
    """Without spaces, invisible marks, and what spreadsheets put round text."""
    cell = cell.strip().strip("\ufeff\u200b").strip()
    return (
        re.sub(r"""^(?:="(.*)"|'(.*?)'?)$""", r"\1\2", cell) if cell[:1] in ("=", "'") else cell
    ).strip()


def _whole(text: str, column: str, where: str) -> int:
    if text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise InputError(
            f"{where}: the {column} '{text}' may be a fraction or thousands. "
            "Write it without separators."
        )
    if re.fullmatch(r"\d{1,3}(?:([ ,.'\u00a0\u202f])\d{3})(?:\1\d{3})*", text) and not re.fullmatch(
        r"0[.,]\d+", text
    ):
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


def _record(text: str, catalogue: Catalogue, where: str) -> str:
    """A spreadsheet may have made 100.0 of record 100, or 4015 of 04015."""
    number = re.fullmatch(r"0*(\d+)(?:[.,]0*)?", text)
    plain = number[1] if number else text.casefold()
    if re.fullmatch(r"\d[.,]\d+e\+\d\d", plain):
        plain = f"{float(plain.replace(',', '.')):.15g}"
    found = [name for name in catalogue.names if plain in (name.casefold(), name.lstrip("0"))]
    if len(found) != 1:
        raise InputError(
            f"{where}: {catalogue.title} has no record '{text}'. "
            "Correct it, or give the right dataset=NAME."
        )
    return found[0]


def _class_in_any_case(text: str, labels: LabelScheme, where: str) -> str:
    """Single letters keep their case, which tells MIT-BIH's symbols apart."""
    for name in (*labels.classes, NO_BEAT, REJECTED):
        if len(text) > 1 and text.casefold() == name.casefold():
            return name
    raise InputError(
        f"{where}: '{text}' is not a label. Use {', '.join(labels.classes)} or an MIT-BIH beat "
        "symbol, in its own letter case, or give the right labels=NAME."
    )
