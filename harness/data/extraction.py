"""Finds one record's beats, and computes its feature table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from components.columns import array_columns, matching
from components.contracts import AllLeadsDetector, FileDelineator
from components.datasets.signals import Signals
from components.errors import IncompatibleError, InputError, did_you_mean
from components.learning.validation import require_finite
from components.recording import Recording
from components.signal.filters import bridge_gaps
from harness.config.parts import feature_sets
from harness.config.settings import Config

Marks = dict[str, pd.DataFrame]  # by lead


@dataclass(frozen=True)
class Found:
    """A record's beats, and the stretches that could not be read, as rows of start and stop."""

    samples: np.ndarray
    unreadable: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))
    reasons: np.ndarray = field(default_factory=lambda: np.empty(0, str))

    def stretches(self, fs: float) -> pd.DataFrame:
        seconds = pd.DataFrame(self.unreadable / fs, columns=["start_s", "stop_s"])
        return seconds.round(3).assign(reason=self.reasons)

    @property
    def after_gap(self) -> np.ndarray:
        stretches_before = np.searchsorted(self.unreadable[:, 0], self.samples)
        return np.diff(stretches_before, prepend=0) > 0


def detect(finder: Any, signals: Signals, lead: str | None) -> Found:
    """Find the beats of a record, on all its leads if the detector takes them."""
    leads = list(chosen_leads(signals, lead).values())
    if not isinstance(finder, AllLeadsDetector):
        return Found(np.unique(np.asarray(finder(leads[0], signals.fs), np.int64)))
    samples, stretches = finder.find(leads, signals.fs)
    bounds = np.array([stretch[:2] for stretch in stretches], np.int64).reshape(-1, 2)
    reasons = np.array([stretch[2] for stretch in stretches], str)
    return Found(np.unique(np.asarray(samples, np.int64)), bounds, reasons)


def chosen_leads(signals: Signals, lead: str | None) -> dict[str, np.ndarray]:
    """All of a record's leads, or the one that the user chose."""
    if lead and lead not in signals.leads:
        raise IncompatibleError(
            f"record {signals.path.name} has no lead {lead}. Leave `lead` unset."
        )
    return {lead: signals.leads[lead]} if lead else signals.leads


def recording_of(signals: Signals, lead: str | None, found: Found, copy: bool = True) -> Recording:
    """A record as a feature set gets it. The arrays are copied, so that no set can alter them."""
    chosen = chosen_leads(signals, lead)
    leads = {name: bridge_gaps(own.copy() if copy else own) for name, own in chosen.items()}
    return Recording(leads, signals.fs, found.samples.copy(), {}, found.after_gap)


def wave_marks(delineator: Any, signals: Signals, lead: str | None, found: Found) -> Marks:
    """The wave marks of each chosen lead; none, if the feature set has no delineator."""
    marks = {}
    for name, signal in chosen_leads(signals, lead).items() if delineator else ():
        if isinstance(delineator, FileDelineator):
            channel = signals.channels[name]
            marks[name] = delineator.read(signals.path, channel, signals.fs, found.samples)
        else:
            marks[name] = delineator(signal.copy(), signals.fs, found.samples.copy())
    return marks


def extract(
    extractor: Any, marks: Marks, signals: Signals, lead: str | None, found: Found
) -> pd.DataFrame:
    """Call a feature set with a recording that holds no labels."""
    may_write = not vars(type(extractor)).get("only_reads")  # a subclass must say so itself
    recording = recording_of(signals, lead, found, may_write)
    return table_of(extractor, replace(recording, marks=marks), signals.path.name)


def delineated(recording: Recording, delineator: Any) -> Recording:
    """A copy of a recording that has no files, with its wave marks."""
    leads = {name: signal.copy() for name, signal in recording.leads.items()}
    beats = recording.beats.copy()
    marks = {n: delineator(own, recording.fs, beats) for n, own in leads.items() if delineator}
    return replace(recording, leads=leads, beats=beats, marks=marks)


def table_of(extractor: Any, recording: Recording, record: str) -> pd.DataFrame:
    """Call a feature set on a recording, and check the table that it returns."""
    beats, who = recording.beats, type(extractor).__name__
    try:
        table = extractor(recording)
    except InputError as error:
        raise type(error)(f"record {record}: {error}") from error
    if isinstance(table, np.ndarray) and table.shape[:1] == beats.shape and table.size:
        if table.dtype.kind not in "biuf":
            raise InputError(f"{who} returned an array of {table.dtype}. Return real numbers.")
        columns = array_columns(recording.leads, table.shape[1:] or (1,))
        cells = np.ma.filled(table.astype(np.float32), np.nan).reshape(len(beats), -1)
        table = pd.DataFrame(cells, columns=columns, copy=False)
    if not isinstance(table, pd.DataFrame) or len(table) != len(beats) or not table.shape[1]:
        raise InputError(
            f"{who} returned {type(table).__name__} of shape {getattr(table, 'shape', 'unknown')} "
            f"for the {len(beats)} beats of record {record}. Return a DataFrame with a row per "
            "beat and a column per feature, or a NumPy array whose first axis is the beats."
        )
    table = table.rename(columns=str).reset_index(drop=True)
    if len(repeated := table.columns[table.columns.duplicated()]):
        raise InputError(
            f"{who} returned the column '{repeated[0]}' twice. Give each its own name."
        )
    if len(text := table.select_dtypes(exclude=["number", "bool"]).columns):
        raise InputError(f"{who} returned the column '{text[0]}', which is not numeric. Encode it.")
    mostly_single = (table.dtypes == np.float32).mean() > 0.5  # as wide tables of samples are
    values = table.to_numpy(np.float32 if mostly_single else np.float64, na_value=np.nan)
    require_finite(values, table.columns, f" of record {record}")
    return pd.DataFrame(values, columns=table.columns, copy=False)


def joined(tables: Sequence[pd.DataFrame], config: Config) -> pd.DataFrame:
    """A run's feature table, joined from the tables of its feature sets."""
    parts = []
    for table, member in zip(tables, feature_sets(config), strict=True):
        if member.prefix:
            table = _keep_columns(table, member.settings.get("columns")).add_prefix(member.prefix)
        parts.append(table)
    return _keep_columns(pd.concat(parts, axis=1), config["feature"].get("columns"))


def _keep_columns(table: pd.DataFrame, patterns: Sequence[str] | str | None) -> pd.DataFrame:
    """The columns that `feature.columns` names; all, if it is unset."""
    if patterns is None:
        return table
    patterns = [patterns] if isinstance(patterns, str) else [str(pattern) for pattern in patterns]
    for pattern in patterns or [""]:
        if not matching(table.columns, [pattern]):
            hint = (
                did_you_mean(pattern, table.columns)
                or f" Its columns are {', '.join(table.columns[:8])}, ..."
            )
            raise InputError(
                f"feature.columns names '{pattern}', which this feature set lacks.{hint}"
            )
    return table[matching(table.columns, patterns)]
