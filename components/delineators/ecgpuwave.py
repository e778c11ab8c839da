"""Wave marks that the ecgpuwave program left beside a record."""

import glob
from pathlib import Path

import numpy as np
import pandas as pd

from components.datasets.folder import file_digests
from components.datasets.formats.annotations import Annotations, read_annotations
from components.datasets.formats.files import beside
from components.delineators.marks import MARKS
from components.errors import IncompatibleError
from components.evaluation.matching import match_beats
from components.labels import BEAT_SYMBOLS


class EcgpuwaveFiles:
    """A stand-in for a delineator, which reads RECORD.pu0 for signal 0, .pu1 for 1, and so on."""

    def digests(self, record: Path) -> list[str]:
        """The digests of the record's mark files, by which the cache notices a change in them."""
        files = sorted(record.parent.glob(f"{glob.escape(record.name)}.pu[0-9]*"))
        return [file.suffix + file_digests(file)[0] for file in files]

    def read(self, record: Path, channel: int, fs: float, beat_samples: np.ndarray) -> pd.DataFrame:
        """Read a row of marks per beat. A beat that the file does not have is NaN throughout."""
        remedy = (
            f"Write it with `ecgpuwave -r {record.name} -a pu{channel} -i atr -s {channel}`, "
            "or use delineator=wavelet."
        )
        if not (file := beside(record, f"pu{channel}")).is_file():  # a sweep then skips this run
            raise IncompatibleError(f"there is no annotation file {file}. {remedy}")
        beats, marks = marks_by_beat(read_annotations(record, f"pu{channel}", fs, remedy))
        rows = match_beats(np.asarray(beat_samples), beats, fs)
        return marks.reindex(rows).reset_index(drop=True)


def marks_by_beat(annotations: Annotations) -> tuple[np.ndarray, pd.DataFrame]:
    """The beats in a file of `(`, peak and `)` marks, and a row of marks for each.

    A P wave belongs to the next beat, and a T wave to the previous one. The peak of a biphasic
    T wave is its first. A beat's symbol is not kept, since it may be the beat's label.
    """
    samples, symbols = annotations.samples, annotations.symbols
    is_beat = np.isin(symbols, [*BEAT_SYMBOLS, "!"])
    kinds = np.where(is_beat, "qrs", symbols)
    last_beat = np.cumsum(is_beat) - 1
    table = pd.DataFrame(np.nan, index=range(is_beat.sum()), columns=list(MARKS))
    before, after = np.append("", kinds[:-1]), np.append(kinds[1:], "")
    for wave in ("p", "qrs", "t"):
        peaks = np.flatnonzero(kinds == wave)
        for mark, rows, shift in (
            ("on", peaks[before[peaks] == "("], -1),
            ("peak", peaks, 0),
            ("off", peaks[after[peaks] == ")"], 1),
        ):
            if f"{wave}_{mark}" in MARKS:
                owners = last_beat[rows] + 1 if wave == "p" else last_beat[rows]
                found = pd.Series(samples[rows + shift], owners, float)
                repeated = found.index.duplicated("last" if wave == "p" else "first")
                table[f"{wave}_{mark}"] = found[~repeated]
    return samples[is_beat], table
