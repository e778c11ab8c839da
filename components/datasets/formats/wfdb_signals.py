"""Reading a WFDB record's signals. We parse the header, and the wfdb package decodes samples."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from components.datasets.formats.files import RESTORE, beside, short_name
from components.datasets.formats.header import NO_FILE, Channel, Header, read_header
from components.datasets.formats.source import Source
from components.datasets.leads import choose_leads, millivolts
from components.datasets.signals import Signals, at_rate_of_a, require_bounded
from components.errors import InputError

# The formats that are missing here are compressed, so a sample has no fixed size.
BITS_PER_SAMPLE = {
    "8": 8,
    "80": 8,
    "16": 16,
    "61": 16,
    "160": 16,
    "212": 12,
    "24": 24,
    "32": 32,
    "310": 32 / 3,
    "311": 32 / 3,
}
# In every format but 8, which holds differences, the lowest value marks a missing sample.
FORMATS_BY_BITS = {
    8: "80 508",
    10: "310 311",
    12: "212",
    16: "16 61 160 516",
    24: "24 524",
    32: "32",
}
MISSING_VALUE = {
    name: -(2 ** (bits - 1)) for bits, names in FORMATS_BY_BITS.items() for name in names.split()
}


def signal_files(record: Path, remedy: str = RESTORE) -> list[Path]:
    """Every header and signal file that makes up a record."""
    files = [beside(record, "hea")] if read_header(record, remedy).segments else []
    for segment, _ in _segments(record, remedy):
        if segment:
            names = dict.fromkeys(each.file for each in read_header(segment, remedy).channels)
            files += [beside(segment, "hea"), *(segment.parent / n for n in names if n != NO_FILE)]
    return files


def read_signals(
    record: Path, leads: Sequence[str] | None = None, verify: bool = True, remedy: str = RESTORE
) -> Signals:
    """Read lead A and, if there is one, lead B, at lead A's own rate. `leads` names them."""
    source = open_wfdb(record, verify, remedy)
    channels = choose_leads(short_name(source.file), source.names, source.units, leads)
    rates = {lead: source.rates[channel] for lead, channel in channels.items()}
    require_bounded(
        max(source.lengths[each] for each in channels.values()), rates["A"], source.file
    )
    read = dict(zip(channels, source.read(list(channels.values())), strict=True))
    for lead, signal in read.items():
        require_bounded(len(signal), rates["A"], source.file)
        signal *= millivolts(source.units[channels[lead]]) or 1
    used = {lead: source.names[channel] for lead, channel in channels.items()}
    return Signals(record, rates["A"], at_rate_of_a(read, rates), channels, used)


def open_wfdb(record: Path, verify: bool = True, remedy: str = RESTORE) -> Source:
    """The signals of a WFDB record."""
    frame_rate, segments = read_header(record, remedy).frame_rate, _segments(record, remedy)
    layout = next((segment for segment, _ in segments if segment), record)
    described, file = read_header(layout, remedy).channels, beside(record, "hea")
    names, units = _names(described), [each.unit for each in described]
    total = max(sum(frames or 0 for _, frames in segments), 1)

    def read(channels: Sequence[int]) -> list[np.ndarray]:
        pieces: list[list[np.ndarray]] = [[] for _ in channels]
        wanted = {names[channel].casefold(): units[channel] for channel in channels}
        for segment, frames in segments:
            found = (
                _read_segment(segment, wanted, verify, remedy) if segment and frames != 0 else {}
            )
            for channel, name, own in zip(channels, wanted, pieces, strict=True):
                size = (frames or 0) * described[channel].per_frame
                own.append(found[name] if name in found else np.full(size, np.nan))
                if frames and len(own[-1]) != size:
                    raise InputError(
                        f"{short_name(file)} gives segment {Path(segment or '').name} another "
                        f"length or rate than its own header does. {remedy}"
                    )
        # A single piece is not copied, since a lead may be days long.
        return [own[0] if len(own) == 1 else np.concatenate(own) for own in pieces]

    rates = [frame_rate * each.per_frame for each in described]
    return Source(file, names, units, rates, [total * each.per_frame for each in described], read)


def _segments(record: Path, remedy: str) -> list[tuple[Path | None, int | None]]:
    """Each segment's path (None for a gap) and length. A plain record is a single segment."""
    header = read_header(record, remedy)
    if not header.segments:
        return [(record, header.frames or None)]
    return [(None if name == NO_FILE else record.parent / name, n) for name, n in header.segments]


def _names(channels: Sequence[Channel]) -> list[str]:
    """The channels' names, made distinct where a header repeats or omits one."""
    names: list[str] = []
    for number, channel in enumerate(channels):
        is_new = channel.name.casefold() not in ("", *map(str.casefold, names))
        names.append(channel.name if is_new else f"{channel.name} signal {number}".strip())
    return names


def _read_segment(
    segment: Path, wanted: dict[str, str], verify: bool, remedy: str
) -> dict[str, np.ndarray]:
    """Read one segment's channels by name. `wanted` gives the unit for each name."""
    header, found = read_header(segment, remedy), {}
    names = [name.casefold() for name in _names(header.channels)]
    numbers = [n for n, name in enumerate(names) if name in wanted]
    numbers = [n for n in numbers if header.channels[n].file != NO_FILE]
    for number, values in zip(numbers, _decoded(segment, header, numbers, remedy), strict=True):
        channel = header.channels[number]
        # A checksum is not tested if it is 0, as many writers leave it, or if the length is
        # unknown. Writers also disagree on how to sum a skewed or multi-frequency signal.
        is_plain = header.frames and not channel.skew and channel.per_frame == 1
        promised = channel.checksum if verify and is_plain else None
        if promised and (int(values.sum(dtype=np.int64)) - promised) % 2**16:
            raise InputError(
                f"{short_name(segment.parent / channel.file)} does not match the checksum in its "
                f"header, so it was altered or damaged. {remedy}"
            )
        unit = wanted[names[number]]
        own, common = millivolts(channel.unit), millivolts(unit)
        if channel.unit != unit and not (own and common):
            file = short_name(beside(segment, "hea"))
            raise InputError(f"{file} gives {channel.name} in {channel.unit}. Use V, mV or µV.")
        signal = values.astype(np.float64)
        signal -= channel.baseline
        signal /= channel.gain
        if own and common:
            signal *= own / common
        signal[values == MISSING_VALUE.get(channel.format)] = np.nan
        found[names[number]] = signal
    return found


def _decoded(segment: Path, header: Header, numbers: list[int], remedy: str) -> list[np.ndarray]:
    """The stored values of these channels."""
    from wfdb.io._signal import _rd_segment  # private, but rdrecord would parse the header itself

    if not numbers:
        return []
    channels = header.channels
    frames = min(_frames_in(segment, header, channels[n].file, remedy) for n in numbers)
    fields = ("file", "format", "byte_offset", "per_frame", "skew", "first_value")
    files, formats, *layout = ([getattr(each, field) for each in channels] for field in fields)
    try:
        if max(channel.skew for channel in channels) > frames:
            raise ValueError("a signal's skew is longer than the record")
        where = files, str(segment.absolute().parent), None
        return _rd_segment(*where, formats, len(files), frames, *layout, 0, frames, numbers, False)
    except Exception as error:  # wfdb has no error class of its own
        file = short_name(segment.parent / files[numbers[0]])
        raise InputError(f"{file} cannot be read ({error!r}). {remedy}") from error


def _frames_in(segment: Path, header: Header, name: str, remedy: str) -> int:
    """The number of frames to read from a signal file. One that is too short is refused."""
    if not (file := segment.parent / name).is_file():
        raise InputError(f"{short_name(file)} is missing. {remedy}")
    own = [channel for channel in header.channels if channel.file == name]
    bits = sum(BITS_PER_SAMPLE.get(own[0].format, 0) * channel.per_frame for channel in own)
    size, promised = file.stat().st_size, own[0].byte_offset + int((header.frames or 1) * bits / 8)
    if size < promised:
        raise InputError(
            f"{short_name(file)} has {size:,} bytes, but its header promises {promised:,}. {remedy}"
        )
    frames = header.frames or (int((size - own[0].byte_offset) * 8 / bits + 1e-6) if bits else 0)
    require_bounded(frames * max(channel.per_frame for channel in own), None, file)
    return frames
