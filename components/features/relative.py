"""Each beat described against its own patient, without labels."""

from dataclasses import replace

import numpy as np
import pandas as pd

from components.features.relative_rhythm import relative_rhythm
from components.features.relative_shape import relative_shape
from components.features.tables import side_by_side
from components.filters import clean
from components.recording import Recording

FS = 180  # ample after the 35 Hz filter, and the same whatever the record's own rate
# A long record is taken in stretches of about half an hour, since shapes drift with posture.
BEATS_PER_STRETCH = 2500


class PatientRelative:
    """Rhythm against the patient's recent and long-term rhythm; QRS, P and T against the patient's
    dominant beat; the neighbouring beats; and the rhythm of the beats that look like this one.
    """

    def __call__(self, recording: Recording) -> pd.DataFrame:
        rhythm = relative_rhythm(recording)
        recording = recording.resampled(FS).filtered(clean)
        beats = np.arange(len(recording.beats))
        stretches = np.array_split(beats, max(round(len(beats) / BEATS_PER_STRETCH), 1))
        shapes = [
            relative_shape(replace(recording, beats=recording.beats[rows]), rhythm.iloc[rows])
            for rows in stretches
        ]
        shape = pd.concat(shapes, ignore_index=True).add_prefix(f"{''.join(recording.leads)}.")
        return side_by_side(rhythm, shape)
