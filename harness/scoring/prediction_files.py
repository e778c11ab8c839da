"""Reading predictions as people save them: CSV in any dialect, Parquet, or WFDB annotations."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from components.datasets.catalogue import Catalogue, plain_text
from components.datasets.formats.annotations import read_annotations
from components.datasets.formats.text_tables import csv_rows, filled, whole_number
from components.errors import InputError
from components.labels import NO_BEAT, REJECTED, LabelScheme

NEEDED = ("record", "sample", "predicted")
OPTIONAL = ("fold",)
SYMBOL = "written_symbol"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", "")
NO_HEADER = "Add one; or, for a WFDB annotation file, name it after its record, like 100.tst."
TABLE = "the table"  # what messages call a DataFrame


def read_predictions(
    files: Sequence[Path | pd.DataFrame],
    catalogue: Catalogue,
    labels: LabelScheme,
    rates: Mapping[str, float],
) -> pd.DataFrame:
    """A table of record, sample, predicted, fold (−1 if not given) and `where`, for messages.

    SYMBOL has the beat symbol, where one was written in place of a class. `rates` are those of the
    test records. A beat symbol that is in no class is left as it is.
    """
    rows, seen = [], dict[tuple[str, int, int], str]()
    scores = []
    records = {name: name for name in catalogue.names}
    known = {symbol: symbol for symbol in labels.beat_symbols} | labels.class_of
    known |= {name: name for name in (*labels.classes, NO_BEAT, REJECTED)}
    for file in files:
        for where, cells in _entries(file, catalogue, labels, rates):
            record, label = cells["record"], cells["predicted"]
            if record not in records:
                records[record] = catalogue.recognise(record, where)
            if label not in known:
                known[label] = _class_in_any_case(label, labels, where)
            fold = whole_number(cells["fold"], "fold", where) if cells.get("fold") else -1
            beat = (records[record], whole_number(cells["sample"], "sample", where), fold)
            if beat in seen:
                raise InputError(
                    f"{where} repeats sample {beat[1]} of record {beat[0]}, from {seen[beat]}. "
                    "Keep one."
                )
            seen[beat] = where
            is_symbol = label in labels.beat_symbols and label not in labels.classes
            rows.append((*beat, known[label], cells.get(SYMBOL, label if is_symbol else ""), where))
            scores.append(_class_scores(cells, labels, where))
    if not rows:
        first = files[0] if isinstance(files[0], Path) else TABLE
        raise InputError(f"{first} has no predictions. Give a row for each beat.")
    table = pd.DataFrame(rows, columns=["record", "sample", "fold", "predicted", SYMBOL, "where"])
    return table.join(pd.DataFrame(scores))


def _class_scores(cells: Mapping[str, str], labels: LabelScheme, where: str) -> dict[str, float]:
    found = {}
    for column in (f"score_{name}" for name in labels.classes):
        if text := cells.get(column.casefold()):
            try:
                found[column] = float(text.replace(",", "."))
            except ValueError:
                found[column] = math.nan
            if not math.isfinite(found[column]):
                raise InputError(f"{where}: the {column} '{text}' is not a number. Correct it.")
    return found


def _entries(
    file: Path | pd.DataFrame, catalogue: Catalogue, labels: LabelScheme, rates: Mapping[str, float]
) -> Iterator[tuple[str, dict[str, str]]]:
    if isinstance(file, pd.DataFrame):
        yield from _table_rows(file, TABLE)
        return
    if not file.is_file():
        raise InputError(f"there is no file {file}. Give a CSV file, or WFDB annotation files.")
    record = next((n for n in catalogue.names if plain_text(n) == plain_text(file.stem)), None)
    if record and file.suffix.lower() not in TABLE_SUFFIXES:
        marks = read_annotations(
            file.with_suffix(""), file.suffix[1:], rates.get(record), "Write it again."
        )
        pairs = zip(marks.samples, marks.symbols, strict=True)
        for number, (sample, symbol) in enumerate(pairs, 1):
            if symbol in labels.beat_symbols:
                cells = {
                    "record": record,
                    "sample": str(sample),
                    "predicted": labels.class_of.get(symbol, symbol),
                    SYMBOL: symbol,
                }
                yield f"{file.name} annotation {number}", cells
    elif file.suffix.lower() == ".parquet":
        try:
            table = pd.read_parquet(file)
        except (OSError, ValueError) as error:
            raise InputError(f"{file} is not a Parquet file ({error}). Write it again.") from error
        yield from _table_rows(table, file.name)
    else:
        yield from csv_rows(file, NEEDED, OPTIONAL, NO_HEADER)


def _table_rows(table: pd.DataFrame, name: str) -> Iterator[tuple[str, dict[str, str]]]:
    if named := [level for level in table.index.names if level in NEEDED and level not in table]:
        table = table.reset_index(named)
    table = table.rename(columns=lambda column: str(column).strip().casefold())
    for column in NEEDED:
        if list(table.columns).count(column) != 1:
            raise InputError(
                f"{name} needs one column '{column}'. Give it record, sample and predicted."
            )
    cells = table.filter(regex=f"^({'|'.join([*NEEDED, *OPTIONAL])}|score_.*)$")
    cells = pd.DataFrame(cells.astype(object).to_numpy(na_value=""), columns=cells.columns)
    for number, row in enumerate(cells.to_dict("records")):
        yield filled(f"row {number} of {name}", {key: str(row[key]).strip() for key in row}, NEEDED)


def _class_in_any_case(text: str, labels: LabelScheme, where: str) -> str:
    """The class that a word names in any case. Case tells MIT-BIH's single letters apart."""
    for name in (*labels.classes, NO_BEAT, REJECTED):
        if len(text) > 1 and text.casefold() == name.casefold():
            return name
    raise InputError(
        f"{where}: '{text}' is not a label. Use {', '.join(labels.classes)} or an MIT-BIH beat "
        "symbol, in its own letter case, or give the right labels=NAME."
    )
