"""The patient-relative feature set, which needs no labels to adapt to a patient."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from components.features.relative.drifting import drifting_rhythm
from components.features.relative.episodes import relative_episodes
from components.features.relative.shape import relative_shape
from components.features.relative.timing import relative_rhythm
from components.features.shared_steps import side_by_side
from components.recording import Recording
from components.runtime.threads import in_threads
from components.signal.filters import clean

FS = 180  # ample after the 35 Hz filter, and the same whatever the record's own rate
# A long record is taken in stretches of about half an hour, since shapes drift with posture.
BEATS_PER_STRETCH = 2500
MARGIN_S = 5  # for the filters to settle


@dataclass
class PatientRelative:
    """Features that compare each beat with the other beats of its patient.

    Timing is compared with the recent and the long-term rhythm, and QRS, P and T with the dominant
    beat. Further columns describe the neighbouring beats, and those that look like this one.

    Parameters
    ----------
    extended : add columns for the bare P wave and for episodes. Models that release 1.0.0 saved
        have only the 82 others.
    drifting : follow the usual rate and shape as they drift, and add columns for noise. Models
        that release 1.1.0 saved do not.
    """

    extended: bool = False
    drifting: bool = False
    one_lead_will_do = True  # a lead that is given twice has the features that it has alone
    any_gain = True  # sizes count only against the patient's own
    only_reads = True  # it needs no copy of the signals, which for a day is half a gigabyte

    def __call__(self, recording: Recording) -> pd.DataFrame:
        rhythm = relative_rhythm(recording, self.drifting)
        beats = np.arange(len(recording.beats))
        stretches = np.array_split(beats, max(round(len(beats) / BEATS_PER_STRETCH), 1))

        def shape_features(rows: np.ndarray) -> pd.DataFrame:
            part = _excerpt(recording, rows) if len(stretches) > 1 else recording
            return relative_shape(
                part.resampled(FS).filtered(clean), rhythm.iloc[rows], self.extended, self.drifting
            )

        if len(stretches) > 1:
            shapes = in_threads(shape_features, stretches)
        else:
            shapes = [shape_features(beats)]
        shape = pd.concat(shapes, ignore_index=True).add_prefix(f"{''.join(recording.leads)}.")
        parts = [rhythm, shape]
        if self.extended:
            parts.append(relative_episodes(recording))
        if self.drifting:
            parts.append(drifting_rhythm(rhythm))
        return side_by_side(*parts)


def _excerpt(recording: Recording, rows: np.ndarray) -> Recording:
    beats, margin = recording.beats[rows], round(MARGIN_S * recording.fs)
    first = max(beats[0] - margin, 0)
    leads = {lead: signal[first : beats[-1] + margin] for lead, signal in recording.leads.items()}
    after_gap = None if recording.after_gap is None else recording.after_gap[rows]
    return Recording(leads, recording.fs, beats - first, after_gap=after_gap)
