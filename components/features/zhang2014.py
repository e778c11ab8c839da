"""Zhang's 46 features a lead."""

import numpy as np
import pandas as pd

from components.features.morphology import qrs_and_st
from components.features.rr_intervals import rr_intervals
from components.features.shared_steps import cleaned, of_lead, side_by_side
from components.features.spans import Spans, completed_marks, evenly_sampled
from components.recording import Recording
from components.runtime.kernels import bare_kernel

DTW_TIMES_S = np.arange(-0.25, 0.38, 1 / 50)


class Zhang2014:
    """Zhang's features: four RR intervals, and 42 features of each lead.

    A lead has 6 intervals, 29 amplitudes, 6 areas and the DTW distance to the record's median
    beat, in the order of the paper's Table 2. Zhang et al. 2014, section 3.3.
    """

    def __call__(self, recording: Recording) -> pd.DataFrame:
        rhythm = rr_intervals(recording)
        recording = cleaned(recording)
        leads = (_lead_features(recording, lead, rhythm["post_rr"]) for lead in recording.leads)
        return side_by_side(rhythm, *leads)


def _marks(recording: Recording, lead: str) -> pd.DataFrame:
    """A lead's marks, with an absent P wave put on the QRS onset and an absent T on its end."""
    found, marks = recording.waves(lead), completed_marks(recording, lead)
    has_p = found[["p_on", "p_peak", "p_off"]].notna().all(axis=1)
    for name in ("p_on", "p_peak", "p_off"):
        marks[name] = found[name].where(has_p, marks["qrs_on"])
    marks["t_off"] = found["t_off"].fillna(marks["qrs_off"])
    marks["t_on"] = found["t_on"].where(found["t_off"].notna()).fillna(marks["qrs_off"])
    return marks


def _lead_features(recording: Recording, lead: str, post_rr: pd.Series) -> pd.DataFrame:
    marks = _marks(recording, lead)
    seconds = marks / recording.fs
    p_times = seconds["p_peak"] + (recording.rhythm_times_s - recording.beat_times_s)
    features = {
        "post_pp": (p_times.shift(-1) - p_times).fillna(post_rr),
        "p_duration": seconds["p_off"] - seconds["p_on"],
        "qrs_duration": seconds["qrs_off"] - seconds["qrs_on"],
        "t_duration": seconds["t_off"] - seconds["t_on"],
        "pr_interval": seconds["qrs_on"] - seconds["p_on"],
        "qt_interval": seconds["t_off"] - seconds["qrs_on"],
        "p": evenly_sampled(recording, lead, marks["p_on"], marks["p_off"], 10),
    } | qrs_and_st(recording, lead, marks)
    for wave in ("p", "qrs", "t"):
        start, stop = marks[f"{wave}_on"], marks[f"{wave}_off"]
        spans = Spans(recording.leads[lead], start, stop)
        for side, part in (("positive", np.maximum), ("negative", np.minimum)):
            area = spans.reduce(np.add, part(spans.values, 0)) / recording.fs
            features[f"{wave}_{side}_area"] = np.where(stop > start, area, 0.0)
    beats = recording.amplitudes(lead, recording.beats[:, None] + DTW_TIMES_S * recording.fs)
    features["dtw"] = dtw_distances(beats, np.median(beats, axis=0))
    return of_lead(lead, features)


def dtw_distances(rows: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Each row's DTW distance to `template`: the least sum of absolute differences on a path."""
    totals = np.full((2, len(template) + 1, len(rows)), np.inf)
    totals[0, 0] = 0
    _extend_paths(np.array(rows.T, float, order="C"), np.array(template, float), totals)
    return totals[rows.shape[1] % 2, -1]


@bare_kernel
def _extend_paths(columns: np.ndarray, template: np.ndarray, totals: np.ndarray) -> None:
    """Fill the table of least sums a line at a time, for all beats at once. Two lines are kept."""
    for line in range(len(columns)):
        above, current = totals[line % 2], totals[1 - line % 2]
        for beat in range(columns.shape[1]):
            current[0, beat] = np.inf
        for at in range(len(template)):
            for beat in range(columns.shape[1]):
                cheapest = min(above[at, beat], above[at + 1, beat], current[at, beat])
                current[at + 1, beat] = cheapest + abs(columns[line, beat] - template[at])
