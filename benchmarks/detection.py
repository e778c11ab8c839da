"""The multilead detector beside DOM, on clean records and under the noise stress test.

Also how much ventricular fibrillation it names, and how much else it names so.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import wfdb
from scipy import ndimage

from benchmarks.measuring import peak_mb, seconds, show
from components.datasets import WfdbFolder
from components.detectors import DifferenceOperationDetector, MultileadDetector
from components.evaluation.matching import match_beats
from components.labels import BEAT_SYMBOLS
from components.runtime.places import data_folder
from components.splits import STANDARD_SETS

NOISY = {"118": ("118e06", 6), "119": ("119e00", 0)}  # a published record of each, and its dB
RATIOS_DB = (24, 18, 12, 6, 0, -6)
OTHER_FOLDERS = ("svdb-sample", "cpsc2021-sample")
SILENT_S = 1.5  # fibrillation is passed over if it goes on this long with no beat and no entry


@dataclass
class Record:
    """Leads in mV, of shape (lead, sample), and what the annotators saw in them."""

    leads: np.ndarray
    fs: float
    samples: np.ndarray
    symbols: np.ndarray


def multilead(record: Record) -> tuple[np.ndarray, list]:
    return MultileadDetector().find(list(record.leads), record.fs)


def dom(record: Record) -> tuple[np.ndarray, list]:
    return DifferenceOperationDetector()(record.leads[0], record.fs), []


def records(folder: Path, names: Iterable[str] = ()) -> Iterator[Record]:
    dataset = WfdbFolder(path=str(folder))
    for name in names or dataset.catalogue().names:
        signals, marks = dataset.signals(name), wfdb.rdann(str(folder / name), "atr")
        leads = np.array(list(signals.leads.values()))
        yield Record(leads, signals.fs, marks.sample, np.array(marks.symbol))


def stressed(mitdb: Path, nstdb: Path, ratios_db: Iterable[int] = RATIOS_DB) -> Iterator[Record]:
    """The noise stress records, made by scaling the noise that two published ones hold."""
    for clean, (name, own_db) in zip(records(mitdb, NOISY), NOISY.values(), strict=True):
        noise = wfdb.rdrecord(str(nstdb / name)).p_signal.T - clean.leads
        for db in ratios_db:
            yield replace(clean, leads=clean.leads + noise * 10 ** ((own_db - db) / 20))


def scores(detector: Callable[[Record], tuple], some: Iterable[Record]) -> dict[str, float]:
    """Pooled shares. A beat in an unreadable stretch is missed; detections in flutter are free."""
    counts = []
    for record in some:
        (found, unreadable), is_beat = detector(record), np.isin(record.symbols, BEAT_SYMBOLS)
        partners = match_beats(record.samples[is_beat], found, record.fs)
        hit, is_v = partners >= 0, record.symbols[is_beat] == "V"
        flutter = record.samples[np.isin(record.symbols, ["[", "]"])]
        false = (np.searchsorted(flutter, np.delete(found, partners[hit])) % 2 == 0).sum()
        near = np.abs(found[partners[hit]] - record.samples[is_beat][hit]) <= 0.02 * record.fs
        lost = sum(stop - start for start, stop, _ in unreadable)
        counts.append(
            {
                "Se": (hit.sum(), len(hit)),
                "+P": (hit.sum(), hit.sum() + false),
                "Se of V": (hit[is_v].sum(), is_v.sum()),
                "Within 20 ms": (near.sum(), len(near)),
                "Unreadable": (lost, record.leads.shape[1]),
            }
        )
    return pooled(counts)


def fibrillation_scores(some: Iterable[Record]) -> dict[str, float]:
    """Pooled shares of the time between the marks `[` and `]`, and of the other time."""
    counts = []
    for record in some:
        (found, unreadable), length = multilead(record), record.leads.shape[1]
        marks = record.samples[np.isin(record.symbols, ["[", "]"])]
        inside = np.searchsorted(marks, np.arange(length)) % 2 == 1
        named, silent = np.zeros(length, bool), np.ones(length, bool)
        silent[found] = False
        for start, stop, reason in unreadable:
            named[start:stop], silent[start:stop] = "fibrillation" in reason, False
        silent = ndimage.grey_opening(silent, round(SILENT_S * record.fs))
        counts.append(
            {
                "Named": (named[inside].sum(), inside.sum()),
                "Passed over": (silent[inside].sum(), inside.sum()),
                "Other time named": (named[~inside].sum(), (~inside).sum()),
            }
        )
    return pooled(counts)


def pooled(counts: list[dict[str, tuple]]) -> dict[str, float]:
    """Each share over all records, from every record's part and whole."""
    totals = {name: np.sum([count[name] for count in counts], axis=0) for name in counts[0]}
    return {name: part / max(whole, 1) for name, (part, whole) in totals.items()}


def main() -> None:
    data, rows = data_folder(), []
    sets = {name: records(data / "mitdb", names.split()) for name, names in STANDARD_SETS.items()}
    sets |= {name: records(data / name) for name in OTHER_FOLDERS if (data / name).is_dir()}
    sets["Noise stress, all"] = stressed(data / "mitdb", data / "nstdb")
    sets["Noise stress, -6 dB"] = stressed(data / "mitdb", data / "nstdb", [-6])
    for name, unread in sets.items():
        some = list(unread)
        for detector in (multilead, dom):
            shares = {key: f"{share:.2%}" for key, share in scores(detector, some).items()}
            rows.append({"Records": name, "Detector": detector.__name__, **shares})
    show("Detection with two leads, and by DOM on lead A", rows)

    sets = {name: records(data / "mitdb", names.split()) for name, names in STANDARD_SETS.items()}
    sets["Noise stress, all"] = stressed(data / "mitdb", data / "nstdb")
    if (data / "cudb-sample").is_dir():
        sets["cudb-sample"] = records(data / "cudb-sample")
    rows = []
    for name, unread in sets.items():
        shares = {key: f"{share:.2%}" for key, share in fibrillation_scores(unread).items()}
        rows.append({"Records": name, **shares})
    show("Ventricular flutter and fibrillation", rows)

    record = next(records(data / "mitdb", ["101"]))
    day = replace(record, leads=np.tile(record.leads, 48))
    cost = {"s": f"{seconds(multilead, day):.1f}", "MB": f"{peak_mb(multilead, day):.0f}"}
    show("Record 101, repeated for 24 hours", [cost])


if __name__ == "__main__":
    main()
