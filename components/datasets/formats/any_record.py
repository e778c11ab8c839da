"""Reading a recording in whichever of the known formats its path names."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from components.datasets.formats.array_files import columns_of, open_arrays
from components.datasets.formats.edf import open_edf
from components.datasets.formats.files import beside
from components.datasets.formats.source import Request, signals_of
from components.datasets.formats.text_signals import source_of_columns
from components.datasets.formats.wfdb_signals import open_wfdb
from components.datasets.signals import Signals
from components.errors import InputError, require_positive

WFDB_SUFFIXES = (".hea", ".dat", ".mat")
EDF_SUFFIXES = (".edf", ".rec", ".bdf")
ARRAY_SUFFIXES = (".mat", ".npy", ".npz")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".asc", ".xlsx", ".xls")


def record_of(path: Path) -> Path:
    """A recording's path without the extension of its file."""
    suffixes = (*WFDB_SUFFIXES, *EDF_SUFFIXES, *ARRAY_SUFFIXES, *TEXT_SUFFIXES)
    is_file = path.suffix.lower() in suffixes
    return path.with_suffix("") if is_file and not beside(path, "hea").is_file() else path


def read_record(
    path: Path,
    leads: Sequence[str] | None = None,
    verify: bool = True,
    fs: float | None = None,
    unit: str | None = None,
    overrides: bool = False,
    any_gain: bool = False,
) -> Signals:
    """Read a WFDB record, an EDF or BDF file, a text export, or a MATLAB or NumPy file.

    `fs` and `unit` serve if the file states none. If it states others, they are refused, unless
    `overrides` lets them win. `any_gain` accepts values of unknown gain, and scales them to the
    usual size of an ECG in mV.
    """
    record, request = record_of(path), Request(leads, fs, unit, overrides, any_gain)
    suffix = path.suffix.lower() if record != path else ""
    if suffix in ("", *WFDB_SUFFIXES) and record.name and beside(record, "hea").is_file():
        return signals_of(open_wfdb(record, verify), request, trusts_names=True)
    if suffix in TEXT_SUFFIXES:
        from components.datasets.formats.text_columns import read_columns  # imports pyarrow

        return signals_of(source_of_columns(path, *read_columns(path), fs), request)
    if suffix in EDF_SUFFIXES and path.is_file():
        return signals_of(open_edf(path), request)
    if suffix in ARRAY_SUFFIXES and path.is_file():
        return signals_of(source_of_columns(path, *open_arrays(path), fs), request)
    raise InputError(
        f"there is no header {record}.hea, and no recording {path}. Give a WFDB record like "
        "data/100, or a file that ends in .edf, .bdf, .csv, .txt, .mat or .npy."
    )


def signals_of_array(
    array: Any,
    fs: float | None,
    name: str,
    leads: Sequence[str] | None = None,
    unit: str | None = None,
    any_gain: bool = False,
) -> Signals:
    """The leads in an array or a DataFrame, whose longer axis is time. It is left unchanged."""
    require_positive("fs", fs, or_null=True)
    source = source_of_columns(Path(name), columns_of(array, name), None, fs)
    signals = signals_of(source, Request(leads, fs, unit, overrides=True, any_gain=any_gain))
    return replace(signals, path=Path(name))
