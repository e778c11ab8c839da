"""Reading WFDB's annotation files, after annot(5). The wfdb package's parser hangs on some."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from components.datasets.formats.files import RESTORE, beside, short_name
from components.datasets.formats.header import NUMBER, read_header
from components.datasets.signals import Signals
from components.errors import InputError, note
from components.labels import BEAT_SYMBOLS, WFDB_SYMBOLS

# Each code's symbol. Where there is none, a file may define one; failing that it is the number.
SYMBOLS = dict(enumerate(' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'))
NOTE, RHYTHM, SKIP, NUM, SUBTYPE, CHANNEL, TEXT = 22, 28, 59, 60, 61, 62, 63
NEAR_END_S = 1.0  # a mark further outside the signal shows that the files do not belong together
SAME_BEAT_S = 0.1  # no heart beats twice within this
RHYTHM_NAME = re.compile(r"\(\s*([!-~]{1,16})")  # a rhythm mark's text, such as (AFIB
MAX_FILE_BYTES = 100_000_000  # ten days of beats take under 10 MB


class Annotations(NamedTuple):
    """Marks in time order: their samples, their symbols, and the signal that each is on.

    `rhythms` has the annotated rhythm in force at each, such as AFIB; it is empty before the first.
    """

    samples: np.ndarray
    symbols: np.ndarray
    channels: np.ndarray
    rhythms: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> "Annotations":
        """The marks in these rows, or under this mask."""
        rhythms = None if self.rhythms is None else self.rhythms[rows]
        return Annotations(self.samples[rows], self.symbols[rows], self.channels[rows], rhythms)

    def rhythm_at(self, samples: np.ndarray) -> np.ndarray:
        """The annotated rhythm in force at each sample, or an empty text."""
        if self.rhythms is None:
            return np.full(len(samples), "")
        return np.append("", self.rhythms)[np.searchsorted(self.samples, samples, "right")]

    def only(self, symbols: Sequence[str]) -> "Annotations":
        """The marks with these symbols. One that is repeated, as for each lead, counts once."""
        rows = np.flatnonzero(np.isin(self.symbols, symbols))
        return self.take(rows[np.diff(self.samples[rows], prepend=-1) != 0])

    def in_flutter(self, samples: np.ndarray) -> np.ndarray:
        """Whether each sample lies in a marked episode of ventricular flutter or fibrillation."""
        marks = self.only(["[", "]"])
        opened = np.append(False, marks.symbols == "[")
        return opened[np.searchsorted(marks.samples, samples)]


def whole_samples(seconds: float, fs: float) -> int:
    """A time in samples, rounded as WFDB's programs do: a half goes up, not to the even number."""
    return int(seconds * fs + 0.5)


def read_annotations(
    record: Path, annotator: str, fs: float | None, remedy: str = RESTORE
) -> Annotations:
    """Read all the marks of an annotation file, as samples of a signal whose rate is `fs`."""
    file = beside(record, annotator)
    if not file.is_file():
        raise InputError(f"there is no annotation file {file}. {remedy}")
    try:
        if file.stat().st_size > MAX_FILE_BYTES:
            raise ValueError(f"is larger than the limit of {MAX_FILE_BYTES:,} bytes")
        marks, rate = _parsed(file.read_bytes())
    except ValueError as error:
        raise InputError(f"{short_name(file)} {error}. {remedy}") from error
    if not rate and beside(record, "hea").is_file():
        rate = read_header(record, remedy).frame_rate
    samples = np.rint(marks.samples * (fs / rate if fs and rate else 1)).clip(-1e15, 1e15)
    return marks._replace(samples=samples.astype(np.int64)).take(np.argsort(samples, kind="stable"))


def reference_marks(marks: Annotations, signals: Signals, file: Path, remedy: str) -> Annotations:
    """The marks inside the signal, with each beat once. A file that does not fit is refused."""
    name, length = short_name(file), signals.length
    is_standard_beat = np.isin(marks.symbols, BEAT_SYMBOLS)
    is_foreign = ~np.isin(marks.symbols, WFDB_SYMBOLS)
    is_beat = is_standard_beat | is_foreign
    beyond = np.maximum(-marks.samples, marks.samples - length + 1)
    far = marks.samples[is_beat & (beyond > NEAR_END_S * signals.fs)]
    if len(far):
        raise InputError(
            f"{name} has a beat at sample {far[0]:,}, but the signal has {length:,} samples, "
            f"so the files do not belong together. {remedy}"
        )
    if dropped := np.count_nonzero(is_beat & (beyond > 0)):
        note(f"{name} marks {dropped} beat(s) just outside the signal, which are dropped.")
    kept = beyond <= 0
    if not (is_beat & kept).any():
        raise InputError(
            f"{name} marks no beats. If another file does, give its extension as dataset.annotator."
        )
    # A laboratory's own symbol may be a remark on a beat, so it never repeats a standard one.
    for kind in (is_standard_beat, is_foreign):
        kept[_repeats(marks, np.flatnonzero(kind & kept), signals, name)] = False
    return marks.take(kept)


def _repeats(marks: Annotations, beats: np.ndarray, signals: Signals, name: str) -> list[int]:
    """The rows that mark a beat again, as on another lead. Lead A's mark is the one that stays."""
    is_close = np.diff(marks.samples[beats]) < SAME_BEAT_S * signals.fs
    if not is_close.any():
        return []
    repeats, disputed = [], 0
    for rows in np.split(beats, np.flatnonzero(~is_close) + 1):
        labels = {(marks.samples[row], marks.channels[row], marks.symbols[row]) for row in rows}
        if len(labels) > len({label[:2] for label in labels}):
            raise InputError(
                f"{name} gives the beat at sample {marks.samples[rows[0]]:,} two labels. Keep one."
            )
        disputed += len(set(marks.symbols[rows])) > 1
        stays = rows[np.argmax(marks.channels[rows] == signals.channels.get("A"))]
        repeats += [row for row in rows if row != stays]
    if disputed:
        note(f"{name} gives {disputed} beat(s) two labels. Lead A's counts, or else the first.")
    return repeats


def _parsed(content: bytes) -> tuple[Annotations, float | None]:
    """The marks, and their time resolution in Hz if the file states it. Raises ValueError.

    A 16-bit word holds a code and the time since the last mark; codes from SKIP on hold a field.
    """
    if not content:
        raise ValueError("is empty")
    # Text has no zero word to end it, and is not worth parsing.
    usable = len(content) // 2 if b"\0\0" in content else 0
    words = np.frombuffer(content, "<u2", usable).tolist()
    marks: list[list[int]] = []
    opening: list[str] = []  # the notes at time 0, where a file describes itself
    changes: list[tuple[int, str]] = []  # the time and the name of each new rhythm
    at = time = channel = 0
    while at < len(words) and words[at]:
        code, value = divmod(words[at], 1024)
        at += 1
        if code == SKIP:
            # A long interval follows as a signed 32-bit number, with its high word first.
            high, low = [*words[at : at + 2], 0, 0][:2]
            if high > 32767:
                high -= 65536
            time += high * 65536 + low
            at += 2
        elif code == TEXT:
            remark = content[2 * at : 2 * at + value].decode("latin-1").strip("\0 ")
            if marks and marks[-1][:2] == [0, NOTE]:
                opening.append(remark)
            elif marks and marks[-1][1] == RHYTHM and (rhythm := RHYTHM_NAME.match(remark)):
                changes.append((marks[-1][0], rhythm[1]))
            at += (value + 1) // 2
        elif code == CHANNEL:
            channel = value % 256
            if marks:
                marks[-1][2] = channel
        elif code not in (NUM, SUBTYPE):
            time += value
            marks.append([time, code, channel])
    if at >= len(words):
        raise ValueError("has no end mark, so it was cut short or is not an annotation file")
    if any(words[at:]):
        raise ValueError("goes on after its end mark, so it is damaged")

    text = "\n".join(opening)
    usual = {code: symbol for code, symbol in SYMBOLS.items() if symbol != " "}
    own = {int(code): symbol for code, symbol in re.findall(r"^(\d\d?)\s+(\S)(?!\S)", text, re.M)}
    # Unless the file says that it defines codes, such a line may be a mere remark.
    names = usual | own if "## annotation type definitions" in text else own | usual
    rate = re.search(rf"^## time resolution:?\s*({NUMBER})", text, re.M)
    table = np.array([mark for mark in marks if mark[1] and mark[:2] != [0, NOTE]], np.int64)
    times, codes, channels = table.reshape(-1, 3).T
    symbols = np.array([names.get(code, str(code)) for code in range(SKIP)])[codes]
    resolution = float(rate[1].replace(",", ".")) if rate else 0
    annotations = Annotations(times, symbols, channels, _rhythms(changes, times))
    return annotations, resolution if 1 <= resolution < 1e9 else None


def _rhythms(changes: list[tuple[int, str]], times: np.ndarray) -> np.ndarray:
    """The name of the latest change of rhythm at each time."""
    changes = sorted(changes, key=lambda change: change[0])
    names = np.array(["", *(name for _, name in changes)])
    return names[np.searchsorted([time for time, _ in changes], times, "right")]
