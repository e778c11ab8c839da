"""Scoring wave marks against a cardiologist's in the QT Database."""

from pathlib import Path

import numpy as np
import pandas as pd

from components.datasets.annotations import read_annotations
from components.datasets.signals import read_signals
from components.delineators.ecgpuwave import marks_by_beat

SCORED = ["p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off"]
WINDOW_MS = 150
FS = 250


def qt_records(folder: Path) -> list[tuple[np.ndarray, np.ndarray, pd.DataFrame, pd.DataFrame]]:
    """For each record: signal 0, ecgpuwave's beats, its marks, and the cardiologist's marks."""
    records = []
    for file in sorted(folder.glob("*.q1c")):
        record = file.with_suffix("")
        signals = read_signals(record)
        first = min(signals.channels, key=signals.channels.__getitem__)
        beats, program = marks_by_beat(read_annotations(record, "pu0", FS))
        _, reference = marks_by_beat(read_annotations(record, "q1c", FS))
        records.append((signals.leads[first], beats, program, reference))
    return records


def errors_ms(marks: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """For each reference mark, the signed error of the nearest found one of its kind."""
    errors = {}
    for name in SCORED:
        found, true = np.sort(marks[name].dropna()), reference[name].dropna().to_numpy()
        padded = np.concatenate([[-np.inf], found, [np.inf]])
        after = np.searchsorted(padded, true)
        early, late = padded[after - 1] - true, padded[after] - true
        errors[name] = pd.Series(np.where(-early < late, early, late) * 1000 / FS)
    return pd.DataFrame(errors)


def summary(errors: list[pd.DataFrame]) -> pd.DataFrame:
    """The share of marks found within 150 ms, and their mean absolute error."""
    pooled = pd.concat(errors).abs()
    found = pooled.where(pooled <= WINDOW_MS)
    table = pd.DataFrame(
        {"found %": 100 * found.count() / pooled.count(), "error ms": found.mean()}
    ).T
    return table.assign(mean=table.mean(axis=1))
