"""A feature set of your own."""

import numpy as np
import pandas as pd

from components import Recording


class Slopes:
    """The steepest rise and fall around each beat on each lead, in mV/s, and the RR before it."""

    def __init__(self, half_width_s: float = 0.06) -> None:
        self.half_width_s = half_width_s

    def __call__(self, recording: Recording) -> pd.DataFrame:
        intervals = np.diff(recording.rhythm_times_s)
        features = {"pre_rr": np.append(intervals[0], intervals)}
        for lead in recording.leads:
            windows = recording.windows(lead, -self.half_width_s, self.half_width_s)
            slopes = np.diff(windows, axis=1) * recording.fs
            features[f"{lead}.rise"] = slopes.max(axis=1)
            features[f"{lead}.fall"] = slopes.min(axis=1)
        return pd.DataFrame(features)
