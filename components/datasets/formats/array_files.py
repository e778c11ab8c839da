"""Reading the columns of an array or a DataFrame, and of a plain MATLAB or NumPy file."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from components.datasets.formats.preamble import name_and_unit, stated_rate
from components.datasets.formats.text_signals import CUT_BEATS, Column
from components.datasets.leads import is_ecg_name, millivolts
from components.errors import InputError

LEAST_SAMPLES, MOST_SIGNALS = 100, 300


def columns_of(array: Any, name: str) -> list[Column]:
    """A copy of each signal in an array or a DataFrame, whose longer axis is time."""
    try:
        is_table = isinstance(array, pd.DataFrame | pd.Series)
        table = pd.DataFrame(array if is_table else np.squeeze(array))
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{name} is not an array of one or two dimensions. Give one recording at a time."
        ) from error
    if min(table.shape) > MOST_SIGNALS:
        raise InputError(f"{name} {CUT_BEATS}")
    if table.shape[1] > len(table):
        table = table.T
    parts = [(label, cells, place) for place, (label, cells) in enumerate(table.items())]
    if table.index.dtype.kind in "fmM":
        parts.insert(0, (table.index.name or "time", table.index.to_series(), -1))
    columns = []
    for label, cells, place in parts:
        cells = cells.infer_objects()
        if cells.dtype.kind in "mM":
            label, cells = "time (s)", (cells - cells.min()).dt.total_seconds()
        if cells.dtype.kind in "iuf":
            values = cells.to_numpy(float, copy=True, na_value=np.nan)
            values[np.isinf(values)] = np.nan
            heading = [label] if isinstance(label, str) else []
            columns.append(Column(place, values, *name_and_unit(heading)))
    if not columns:
        raise InputError(f"{name} holds no real numbers. Give the ECG's samples.")
    return columns


def open_arrays(file: Path) -> tuple[list[Column], float | None]:
    """The signals among a file's variables, and the rate that one such as `fs` states."""
    variables = _variables(file)
    texts = {n: np.strings.strip(v).ravel() for n, v in variables.items() if v.dtype.kind == "U"}
    numbers = {n: v for n, v in variables.items() if v.dtype.kind in "iufV"}
    arrays = {name: value for name, value in numbers.items() if value.size >= LEAST_SAMPLES}
    if not arrays:
        raise InputError(f"{file.name} holds no array of samples. Save the ECG as one.")
    # Variables of another length than the ECG are something else, such as the beats' positions.
    named = [value for name, value in arrays.items() if is_ecg_name(name)]
    length = max(max(value.shape) for value in named or arrays.values())
    arrays = {name: value for name, value in arrays.items() if max(value.shape) == length}

    columns: list[Column] = []
    for name, array in arrays.items():
        own = columns_of(array, file.name)
        for column in own:
            if len(own) == 1 and name:
                column.name, column.unit = name_and_unit([name])
            elif len(arrays) > 1:
                column.name = f"{name} column {column.place + 1}"
        for key, words in texts.items():
            is_units = "unit" in key.lower() and any(map(millivolts, words))
            is_names = re.search("label|name|lead|chan", key, re.I) and len(own) > 1
            if is_units and len(words) in (1, len(own)):
                for column, word in zip(own, np.resize(words, len(own)), strict=True):
                    column.unit = str(word)
            elif is_names and len(words) == len(own):
                for column, word in zip(own, words, strict=True):
                    column.name = str(word)
        columns += own
    lines = [
        f"{name}: {value.item()} {' '.join(texts.get(f'{name}_units', ()))}"
        for name, value in numbers.items()
        if value.size == 1
    ]
    return columns, stated_rate(lines)


def _variables(file: Path) -> dict[str, np.ndarray]:
    """A file's variables by name. Nothing is unpickled."""
    try:
        if file.suffix.lower() == ".mat":
            from scipy.io import loadmat

            return dict(_flattened(loadmat(file, simplify_cells=True)))
        with file.open("rb") as stream:
            loaded = np.load(stream, allow_pickle=False)
            return dict(_flattened(loaded if isinstance(loaded, Mapping) else {"": loaded}))
    except Exception as error:  # neither library has an error class of its own
        raise InputError(
            f"{file.name} cannot be read ({error}). Save plain arrays of numbers, "
            "in MATLAB with `save -v7`. A WFDB record needs its .hea file beside it."
        ) from error


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Each variable, and each field of a MATLAB struct. A cell array of names becomes text."""
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | str | int | float):
            array = np.squeeze(value)
            if array.dtype == object and all(isinstance(each, str) for each in array.flat):
                array = array.astype(str)
            yield prefix + name, array
