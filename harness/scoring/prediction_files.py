"""Reading predictions as people save them: CSV in any dialect, Parquet, or WFDB annotations."""

import math
import re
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
INTEGER = r"(-?\d+)([.,]0*)?"
SYMBOL = "written_symbol"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", "")
GIVE_CLASSES = "say which is which, as in --classes N,S,V,F,Q"
NO_HEADER = (
    "Add one; or, for a WFDB annotation file, name it after its record, like 100.tst. "
    f"For a column per class, {GIVE_CLASSES}."
)
TABLE = "the table"  # what messages call a DataFrame


def read_predictions(
    files: Sequence[Path | pd.DataFrame],
    catalogue: Catalogue,
    labels: LabelScheme,
    rates: Mapping[str, float],
    classes: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """A table of record, sample, predicted, fold (−1 if not given) and `where`, for messages.

    SYMBOL has the beat symbol, where one was written in place of a class. `rates` are those of the
    test records. A beat symbol that is in no class is left as it is. `classes` says what integer
    classes, or the columns of a one-hot table, stand for.
    """
    rows, seen = [], dict[tuple[str, int, int], str]()
    scores = []
    records = {name: name for name in catalogue.names}
    known = {symbol: symbol for symbol in labels.beat_symbols} | labels.class_of
    known |= {name: name for name in (*labels.classes, NO_BEAT, REJECTED)}
    numbered = _numbered(classes)
    for name in set(numbered.values()) - set(known):
        known[name] = _class_in_any_case(name, labels, "--classes")
    needed = NEEDED[:2] if numbered else NEEDED
    for file in files:
        for where, cells in _entries(file, catalogue, labels, rates, needed):
            record = cells["record"]
            label = _named_class(cells, numbered, where) if numbered else cells["predicted"]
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


def _numbered(classes: str | Sequence[str] | None) -> dict[int, str]:
    """The class of each number. They count from 0, unless they are written like 1=N,2=S."""
    numbered = {}
    words = classes.split(",") if isinstance(classes, str) else classes
    for place, word in enumerate(() if words is None else words):
        found = re.fullmatch(r"\s*(?:(\d+)\s*=\s*)?(\S.*?)\s*", str(word))
        if not found or (number := int(found[1] or place)) in numbered:
            raise InputError(f"--classes cannot be {classes!r}. Give N,S,V or 1=N,2=S,3=V.")
        numbered[number] = found[2]
    return numbered


def _named_class(cells: Mapping[str, str], numbered: Mapping[int, str], where: str) -> str:
    """A row's class: the one that its number stands for, or else that of its highest column."""
    if "predicted" in cells:
        if not (found := re.fullmatch(INTEGER, cells["predicted"])):
            return filled(where, dict(cells), NEEDED)[1]["predicted"]
        if int(found[1]) not in numbered:
            listed = ",".join(f"{number}={name}" for number, name in numbered.items())
            raise InputError(f"{where}: class {found[1]} is not among {listed}. Correct --classes.")
        return numbered[int(found[1])]
    texts = [cells[column].casefold() for column in _class_columns(list(cells), numbered, where)]
    try:
        values = [float({"true": "1", "false": "0"}.get(t, t).replace(",", ".")) for t in texts]
    except ValueError:
        values = [math.nan]
    if not math.isfinite(sum(values)) or values.count(max(values)) > 1:
        raise InputError(f"{where}: no one class has the highest number. Correct the row.")
    return list(numbered.values())[values.index(max(values))]


def _class_columns(columns: list[str], numbered: Mapping[int, str], where: str) -> list[str]:
    """Each class's column: by its name or number after any common prefix, or else by its place."""
    others = [name for name in columns if name not in (*NEEDED, *OPTIONAL, "", "unnamed:_0")]
    for endings in ([name.casefold() for name in numbered.values()], list(map(str, numbered))):
        prefixes = [name.removesuffix(endings[0]) for name in others if name.endswith(endings[0])]
        groups = [[prefix + ending for ending in endings] for prefix in prefixes]
        if len(groups := [group for group in groups if set(group) <= set(others)]) == 1:
            return groups[0]
    if len(others) != len(numbered):
        raise InputError(
            f"{where} has no column 'predicted', and {len(others)} other column(s) for the "
            f"{len(numbered)} of --classes. Keep record, sample and one column for each class."
        )
    return others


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
    file: Path | pd.DataFrame,
    catalogue: Catalogue,
    labels: LabelScheme,
    rates: Mapping[str, float],
    needed: Sequence[str],
) -> Iterator[tuple[str, dict[str, str]]]:
    if isinstance(file, pd.DataFrame):
        yield from _table_rows(file, TABLE, needed)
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
        yield from _table_rows(table, file.name, needed)
    else:
        yield from csv_rows(file, needed, (*NEEDED, *OPTIONAL), NO_HEADER)


def _table_rows(
    table: pd.DataFrame, name: str, needed: Sequence[str]
) -> Iterator[tuple[str, dict[str, str]]]:
    if named := [level for level in table.index.names if level in NEEDED and level not in table]:
        table = table.reset_index(named)
    table = table.rename(columns=lambda column: str(column).strip().casefold())
    for column in NEEDED:
        if (count := list(table.columns).count(column)) > 1 or (column in needed and not count):
            raise InputError(
                f"{name} needs one column '{column}'. Give it record, sample and predicted. "
                f"For a column per class, {GIVE_CLASSES}."
            )
    cells = table
    if "predicted" in table:
        cells = table.filter(regex=f"^({'|'.join([*NEEDED, *OPTIONAL])}|score_.*)$")
    cells = pd.DataFrame(cells.astype(object).to_numpy(na_value=""), columns=cells.columns)
    for number, row in enumerate(cells.to_dict("records")):
        yield filled(f"row {number} of {name}", {key: str(row[key]).strip() for key in row}, needed)


def _class_in_any_case(text: str, labels: LabelScheme, where: str) -> str:
    """The class that a word names in any case. Case tells MIT-BIH's single letters apart."""
    for name in (*labels.classes, NO_BEAT, REJECTED):
        if len(text) > 1 and text.casefold() == name.casefold():
            return name
    if re.fullmatch(INTEGER, text):
        raise InputError(f"{where}: '{text}' is not a label. For integer classes, {GIVE_CLASSES}.")
    raise InputError(
        f"{where}: '{text}' is not a label. Use {', '.join(labels.classes)} or an MIT-BIH beat "
        "symbol, in its own letter case, or give the right labels=NAME."
    )
