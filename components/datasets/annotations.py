"""Reading a WFDB annotation file, with the checks that the wfdb package leaves out."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

from components.datasets.signals import RESTORE, beside, short_name
from components.errors import InputError
from components.labels import BEAT_SYMBOLS

SKIP_CODE, NOTE_CODE = 59, 63  # the two codes of the MIT format that further bytes follow


class Annotations(NamedTuple):
    """Marks in time order: their samples, symbols and `num` fields."""

    samples: np.ndarray
    symbols: np.ndarray
    nums: np.ndarray

    def only(self, symbols: Sequence[str]) -> "Annotations":
        """The marks with these symbols. One that is repeated, as for each lead, counts once."""
        rows = np.flatnonzero(np.isin(self.symbols, symbols))
        rows = rows[np.diff(self.samples[rows], prepend=-1) != 0]
        return Annotations(*(values[rows] for values in self))

    def in_flutter(self, samples: np.ndarray) -> np.ndarray:
        """Whether each sample lies in a marked episode of ventricular flutter or fibrillation."""
        marks = self.only(["[", "]"])
        opened = np.append(False, marks.symbols == "[")
        return opened[np.searchsorted(marks.samples, samples)]


def read_annotations(
    record: Path, annotator: str, fs: float | None, remedy: str = RESTORE
) -> Annotations:
    """Every mark of a whole file, in the samples of a record whose rate is `fs`."""
    file = beside(record, annotator)
    if not file.is_file():
        raise InputError(f"there is no annotation file {file}. {remedy}")
    if fault := _fault(file.read_bytes()):
        raise InputError(f"{short_name(file)} {fault}. {remedy}")
    try:
        read = wfdb.rdann(str(record), annotator)
    except Exception as error:  # wfdb raises whatever its parser happens to meet
        raise InputError(f"{short_name(file)} cannot be read ({error}). {remedy}") from error
    samples = np.rint(read.sample * (fs / read.fs if fs and read.fs else 1)).astype(np.int64)
    order = np.argsort(samples, kind="stable")
    return Annotations(samples[order], np.array(read.symbol, dtype=str)[order], read.num[order])


def require_sound_beats(marks: Annotations, file: Path, length: int, remedy: str) -> None:
    """Refuse reference beats that are absent, outside the signal, or labelled twice over."""
    is_beat = np.isin(marks.symbols, BEAT_SYMBOLS)
    samples, symbols = marks.samples[is_beat], marks.symbols[is_beat]
    if not len(samples):
        raise InputError(
            f"{short_name(file)} marks no beats. "
            "If another file does, give its extension as dataset.annotator."
        )
    if len(outside := samples[(samples < 0) | (samples >= length)]):
        raise InputError(
            f"{short_name(file)} has a beat at sample {outside[0]:,}, "
            f"but the signal has {length:,} samples, so the files do not belong together. {remedy}"
        )
    if len(twice := samples[1:][(np.diff(samples) == 0) & (symbols[1:] != symbols[:-1])]):
        raise InputError(
            f"{short_name(file)} gives the beat at sample {twice[0]:,} two labels. Keep one."
        )


def _fault(content: bytes) -> str | None:
    """Walk the file's 16-bit words: a whole file reaches an end mark, and nothing follows it."""
    if not content:
        return "is empty"
    words = np.frombuffer(content[: len(content) // 2 * 2], "<u2").tolist()
    position = 0
    while position < len(words) and words[position]:
        code, size = divmod(words[position], 1024)
        position += 1 + {SKIP_CODE: 2, NOTE_CODE: (size + 1) // 2}.get(code, 0)
    if position >= len(words):
        return "has no end mark, so it was cut short or is not an annotation file"
    return "goes on after its end mark, so it is damaged" if any(words[position:]) else None
