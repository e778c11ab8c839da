"""The recording that a feature set is given: signals and beat positions, but no labels."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from components.errors import InputError
from components.signal.filters import rate_ratio, resample, windows_from

NEAR_INTERVALS = 11
USUAL_RR_S = 0.8  # for a recording in which no interval can be read


@dataclass(frozen=True)
class Recording:
    """One record's signals and the positions of its beats.

    Attributes
    ----------
    leads : "A", and "B" if there is a second lead, each an array in mV with no gaps.
    fs : the sampling rate in Hz.
    beats : the sample of each beat, ascending.
    marks : each lead's wave marks, if the feature set's config asks for a delineator.
    after_gap : whether an unreadable stretch lies between each beat and the one before it.
    """

    leads: Mapping[str, np.ndarray]
    fs: float
    beats: np.ndarray
    marks: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    after_gap: np.ndarray | None = None

    @property
    def main_lead(self) -> str:
        """The lead for a feature set that uses only one: A, unless the user chose B alone."""
        return next(iter(self.leads))

    @property
    def beat_times_s(self) -> np.ndarray:
        return self.beats / self.fs

    @property
    def rhythm_times_s(self) -> np.ndarray:
        """The beat times to take RR intervals from.

        An interval across an unreadable stretch is not a pause, so the median of the intervals
        near it takes its place.
        """
        if self.after_gap is None or not self.after_gap[1:].any():
            return self.beat_times_s
        known = pd.Series(np.diff(self.beat_times_s)).mask(self.after_gap[1:])
        near = known.rolling(NEAR_INTERVALS, center=True, min_periods=1).median()
        intervals = known.fillna(near).ffill().bfill().fillna(USUAL_RR_S)
        return self.beat_times_s[0] + np.append(0, intervals.cumsum())

    def waves(self, lead: str) -> pd.DataFrame:
        """A lead's wave marks in samples, with a row per beat and NaN for an absent wave."""
        if lead not in self.marks:
            raise InputError(
                "this feature set reads wave marks but has no delineator. "
                "Add the line `delineator: ${delineator}` to its YAML file."
            )
        return self.marks[lead]

    def main_lead_only(self) -> "Recording":
        return replace(self, leads={self.main_lead: self.leads[self.main_lead]})

    def filtered(self, lead_filter: Callable[[np.ndarray, float], np.ndarray]) -> "Recording":
        """The recording with `lead_filter(signal, fs)` applied to every lead."""
        leads = {lead: lead_filter(signal, self.fs) for lead, signal in self.leads.items()}
        return replace(self, leads=leads)

    def resampled(self, fs: float) -> "Recording":
        """The recording at another rate, with its beats and marks moved to match."""
        ratio = float(rate_ratio(self.fs, fs))
        if ratio == 1:
            return self
        leads = {lead: resample(signal, self.fs, fs) for lead, signal in self.leads.items()}
        beats = np.minimum(np.rint(self.beats * ratio), len(leads[self.main_lead]) - 1)
        marks = {lead: table * ratio for lead, table in self.marks.items()}
        return Recording(leads, fs, beats.astype(np.int64), marks, self.after_gap)

    def windows(self, lead: str, start_s: float, stop_s: float) -> np.ndarray:
        """The samples from start_s up to stop_s around each beat, shape (beats, samples).

        Past an end of the record, its first or last sample is repeated.
        """
        first, last = round(start_s * self.fs), round(stop_s * self.fs)
        starts = self.beats.astype(np.int64) + first
        return windows_from(self.leads[lead], starts, max(last - first, 0))

    def amplitudes(self, lead: str, positions: np.ndarray) -> np.ndarray:
        """The lead at fractional sample positions of any shape, by linear interpolation."""
        signal = self.leads[lead]
        whole = np.floor(positions).astype(np.int64)
        left, right = signal.take(whole, mode="clip"), signal.take(whole + 1, mode="clip")
        return left + (positions - whole) * (right - left)
