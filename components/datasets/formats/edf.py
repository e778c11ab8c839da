"""Reading EDF, EDF+ and their 24-bit form BDF, through edfio."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from components.datasets.formats.files import RESTORE, short_name
from components.datasets.formats.source import Source
from components.errors import InputError

BDF_MARK = b"\xff"  # the first byte


def open_edf(file: Path) -> Source:
    """The signals of an EDF or BDF file."""
    try:
        return _open(file)
    except Exception as error:  # edfio has no error class of its own
        raise InputError(f"{short_name(file)} is not an EDF file ({error!r}). {RESTORE}") from error


def _open(file: Path) -> Source:
    import edfio

    with file.open("rb") as stream:
        is_bdf = stream.read(1) == BDF_MARK
    edf = (edfio.read_bdf if is_bdf else edfio.read_edf)(file, header_encoding="latin-1")
    signals, starts_s = edf.signals, _starts_s(edf, file, 3 if is_bdf else 2)
    names = [signal.label.strip() for signal in signals]
    units = [signal.physical_dimension.strip() for signal in signals]
    rates = [float(signal.sampling_frequency) for signal in signals]
    lengths = [(starts_s[-1] + edf.data_record_duration) * rate for rate in rates]
    if not min(lengths, default=1) > 0:
        raise ValueError("a signal has no samples")
    gains = [_gain(signal) for signal in signals]
    faults = {
        channel: f"{short_name(file)} gives {names[channel]} no range. {RESTORE}"
        for channel, gain in enumerate(gains)
        if not gain
    }

    def read(channels: Sequence[int]) -> list[np.ndarray]:
        found = []
        for channel in channels:
            signal = signals[channel]
            values = signal.digital.astype(np.float64)
            if gains[channel]:
                values -= signal.digital_min
                values *= gains[channel]
                values += signal.physical_min
            found.append(_with_gaps(values.reshape(len(starts_s), -1), starts_s * rates[channel]))
        return found

    return Source(file, names, units, rates, lengths, read, faults)


def _gain(signal: Any) -> float:
    """The size of one digital step in the signal's unit, or 0 if its header gives none."""
    try:
        (low, high), (bottom, top) = signal.physical_range, signal.digital_range
        return (high - low) / (top - bottom) if np.isfinite(high - low) else 0
    except (ValueError, ZeroDivisionError):
        return 0


def _starts_s(edf: Any, file: Path, sample_bytes: int) -> np.ndarray:
    """The start of each data record, in s. Only an EDF+D file may have gaps between them."""
    if not edf.reserved.startswith(("EDF+D", "BDF+D")):
        return np.arange(edf.num_data_records) * edf.data_record_duration
    notes = _annotation_bytes(file, edf.num_data_records, sample_bytes)
    starts = np.array([float(re.split(b"[\x14\x15]", row.tobytes())[0]) for row in notes])
    if not (np.diff(starts) >= edf.data_record_duration - 1e-3).all():
        raise ValueError("its data records overlap")
    return starts - starts[0]


def _annotation_bytes(file: Path, records: int, sample_bytes: int) -> np.ndarray:
    """Each data record's bytes of the first annotation signal, which edfio does not offer."""
    with file.open("rb") as stream:
        count = int(stream.read(256)[252:])
        fields = stream.read(256 * count)  # each field is given for all signals before the next
    labels = np.strings.strip(np.frombuffer(fields, "S16", count)).tolist()
    samples = np.frombuffer(fields, "S8", count, offset=216 * count).astype(int)
    edges = sample_bytes * np.append(0, samples.cumsum())
    place = [label[1:] for label in labels].index(b"DF Annotations")
    data = np.memmap(file, np.uint8, "r", offset=256 * (count + 1), shape=(records, edges[-1]))
    return np.array(data[:, edges[place] : edges[place + 1]])


def _with_gaps(records: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The data records joined into one signal, with NaN between those that do not touch."""
    firsts, size = np.rint(starts).astype(np.int64), records.shape[1]
    if firsts[-1] + size <= records.size:
        return records.ravel()
    signal = np.full(firsts[-1] + size, np.nan)
    for first, values in zip(firsts, records, strict=True):
        signal[first : first + size] = values
    return signal
