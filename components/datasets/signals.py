"""Reading a WFDB record's signals, with the checks that the wfdb package leaves out."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import wfdb

from components.errors import InputError

MAX_SAMPLES = 300_000_000  # per lead: 9 days at 360 Hz, 3 days at 1000 Hz
MAX_DAYS = 10
RATE_LIMITS_HZ = (100, 10_000)

MILLIVOLTS = {"mv": 1.0, "uv": 1e-3, "microv": 1e-3, "v": 1e3, "nv": 1e-6}
BITS_PER_SAMPLE = {"8": 8, "80": 8, "16": 16, "61": 16, "160": 16, "212": 12, "24": 24, "32": 32}
# The names that leads A and B are looked for under, best first; failing those, the file's order.
USUAL_NAMES = {"A": ("mlii", "ii", "ecg1"), "B": ("v1", "v2", "v5", "v4", "ecg2")}

RESTORE = "Copy the file again from its source."


@dataclass(frozen=True)
class Signals:
    """The chosen leads of a record, in mV, with NaN where a sample is missing."""

    path: Path
    fs: float
    leads: dict[str, np.ndarray]
    channels: dict[str, int]

    @property
    def length(self) -> int:
        return len(next(iter(self.leads.values())))

    def fingerprint(self) -> str:
        """A digest of the first lead's samples, the same under any file name or format."""
        return hashlib.sha256(np.rint(self.leads["A"] * 1e4).tobytes()).hexdigest()


def beside(record: Path, extension: str) -> Path:
    """The record's file with this extension. A record's name may hold dots."""
    return record.with_name(f"{record.name}.{extension}")


def short_name(file: Path) -> str:
    """A file as messages name it: `mitdb/203.dat`."""
    return f"{file.parent.name}/{file.name}"


def read_header(record: Path, remedy: str = RESTORE) -> wfdb.Record | wfdb.MultiRecord:
    """The header, if it can be read and claims a size within the limits."""
    file = beside(record, "hea")
    if not file.is_file():
        raise InputError(f"there is no header {file}. {remedy}")
    try:
        header = _parsed(record, file.read_bytes())
    except Exception as error:  # wfdb raises whatever its parser happens to meet
        raise InputError(f"{short_name(file)} is not a WFDB header ({error}). {remedy}") from error
    if not RATE_LIMITS_HZ[0] <= header.fs <= RATE_LIMITS_HZ[1]:
        raise InputError(
            f"{short_name(file)} gives a rate of {header.fs} Hz. "
            f"Resample the record to between {RATE_LIMITS_HZ[0]} and {RATE_LIMITS_HZ[1]:,} Hz."
        )
    _require_bounded(max(header.sig_len or 0, sum(getattr(header, "seg_len", ()))), header.fs, file)
    return header


def signal_files(record: Path, remedy: str = RESTORE) -> list[Path]:
    """Every header and signal file that makes up a record."""
    header = read_header(record, remedy)
    files = [beside(record, "hea")]
    if isinstance(header, wfdb.MultiRecord):
        for name in header.seg_name:
            if name != "~":
                files += _own_files(record.with_name(name), remedy)
        return files
    return _own_files(record, remedy)


def read_signals(
    record: Path, leads: Sequence[str] | None = None, verify: bool = True, remedy: str = RESTORE
) -> Signals:
    """Read lead A and, if there is one, lead B. `leads` names them, in any letter case."""
    header = read_header(record, remedy)
    if isinstance(header, wfdb.MultiRecord):
        segments = list(zip(header.seg_name, header.seg_len, strict=True))
    else:
        segments = [(record.name, header.sig_len)]
    layout = record.with_name(next(name for name, _ in segments if name != "~"))
    names = _signal_names(read_header(layout, remedy))
    channels = _choose_channels(layout, names, leads)

    pieces: dict[str, list[np.ndarray]] = {lead: [] for lead in channels}
    for name, length in segments:
        found = {}
        if name != "~" and (length != 0 or len(segments) == 1):
            wanted = [names[channel] for channel in channels.values()]
            found = _read_segment(record.with_name(name), wanted, verify, remedy)
        for lead, channel in channels.items():
            present = names[channel] in found
            pieces[lead].append(found[names[channel]] if present else np.full(length or 0, np.nan))
    joined = {
        lead: np.concatenate(parts) if len(parts) > 1 else parts[0]
        for lead, parts in pieces.items()
    }
    return Signals(record, float(header.fs), joined, channels)


@lru_cache(maxsize=10_000)
def _parsed(record: Path, content: bytes) -> wfdb.Record | wfdb.MultiRecord:
    """wfdb takes milliseconds over a header, and every run asks for each several times."""
    return wfdb.rdheader(str(record.absolute()))


def _own_files(segment: Path, remedy: str) -> list[Path]:
    names = getattr(read_header(segment, remedy), "file_name", None) or ()
    files = [segment.with_name(name) for name in dict.fromkeys(names) if name != "~"]
    return [beside(segment, "hea"), *files]


def _signal_names(header: wfdb.Record) -> list[str]:
    """Names in lower case, made distinct where a header repeats or omits one."""
    names: list[str] = []
    for channel, given in enumerate(getattr(header, "sig_name", None) or ()):
        name = (given or "").strip().casefold()
        names.append(name if name and name not in names else f"signal {channel}")
    return names


def _units(segment: Path) -> list[str]:
    """Each signal's unit. wfdb drops the bytes of a µ, and so reads µV as V."""
    text = beside(segment, "hea").read_bytes().removeprefix(b"\xef\xbb\xbf")
    lines = [line.split() for line in text.splitlines() if line.strip()[:1] not in (b"", b"#")]
    units = [b"".join(fields[2:3]).partition(b"/")[2] or b"mV" for fields in lines[1:]]
    for micro in ("µ".encode(), "μ".encode(), b"\xb5", b"\xe6"):  # UTF-8, Latin-1, DOS
        units = [unit.replace(micro, b"u") for unit in units]
    return [unit.decode("ascii", "replace").casefold() for unit in units]


def _choose_channels(layout: Path, names: list[str], leads: Sequence[str] | None) -> dict[str, int]:
    file, units = short_name(beside(layout, "hea")), _units(layout)
    free = [name for name, unit in zip(names, units, strict=False) if unit in MILLIVOLTS]
    if not free:
        raise InputError(f"{file} has no signal in V, mV or µV. Give the ECG's unit in the header.")
    chosen = {}
    for position, lead in enumerate("AB"[: len(leads or free)]):
        if leads:
            name = str(leads[position]).casefold()
            if name not in free:
                raise InputError(
                    f"{file} has no lead {leads[position]} to serve as lead {lead}. "
                    f"Name leads that it has: {', '.join(free).upper()}."
                )
        else:
            name = next((usual for usual in USUAL_NAMES[lead] if usual in free), free[0])
        chosen[lead] = names.index(name)
        free.remove(name)
    return chosen


def _read_segment(
    segment: Path, wanted: list[str], verify: bool, remedy: str
) -> dict[str, np.ndarray]:
    header = read_header(segment, remedy)
    names, units = _signal_names(header), _units(segment)
    channels = [channel for channel, name in enumerate(names) if name in wanted]
    if not channels:
        return {}
    _require_whole_files(segment, header, remedy)
    try:
        read = wfdb.rdrecord(str(segment), channels=channels, physical=False, return_res=32)
    except Exception as error:
        file = short_name(segment.with_name(header.file_name[channels[0]]))
        raise InputError(f"{file} cannot be read ({error}). {remedy}") from error
    for column, channel in enumerate(channels):
        # 0 is what many writers put in place of a checksum. Skewed and multi-frequency signals
        # are summed before wfdb rearranges them.
        plain = not header.skew[channel] and (header.samps_per_frame[channel] or 1) == 1
        promised = header.checksum[channel] if verify and plain else None
        if promised and (int(read.d_signal[:, column].sum(dtype=np.int64)) - promised) % 2**16:
            raise InputError(
                f"{short_name(segment.with_name(header.file_name[channel]))} does not match the "
                f"checksum in its header, so it was altered or damaged. {remedy}"
            )
        if units[channel] not in MILLIVOLTS:
            file = short_name(beside(segment, "hea"))
            raise InputError(f"{file} gives {names[channel]} in {units[channel]}. Use V, mV or µV.")
    read.dac(inplace=True)
    return {
        names[channel]: read.p_signal[:, column] * MILLIVOLTS[units[channel]]
        for column, channel in enumerate(channels)
    }


def _require_whole_files(segment: Path, header: wfdb.Record, remedy: str) -> None:
    for name in dict.fromkeys(header.file_name):
        file = segment.with_name(name)
        if not file.is_file():
            raise InputError(f"{short_name(file)} is missing. {remedy}")
        channels = [channel for channel, its in enumerate(header.file_name) if its == name]
        frame_bits = sum(
            BITS_PER_SAMPLE.get(header.fmt[channel], 0) * (header.samps_per_frame[channel] or 1)
            for channel in channels
        )
        size = file.stat().st_size
        if frame_bits and not header.sig_len:  # the file's size gives the length
            _require_bounded(size * 8 // frame_bits, header.fs, file)
        promised = (header.byte_offset[channels[0]] or 0) + (header.sig_len or 1) * frame_bits // 8
        if size < promised:
            raise InputError(
                f"{short_name(file)} has {size:,} bytes, but its header promises {promised:,}. "
                f"{remedy}"
            )


def _require_bounded(samples: int, fs: float, file: Path) -> None:
    if samples > min(MAX_SAMPLES, MAX_DAYS * 86_400 * fs):
        raise InputError(
            f"{short_name(file)} claims {samples:,} samples a lead. The limits are {MAX_SAMPLES:,} "
            f"samples and {MAX_DAYS} days. Split the record, or correct its header."
        )
