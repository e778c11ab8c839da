"""The delineator's steps, from a lead to its table of marks."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from components.delineators.marks import MARKS, P_OFF, P_ON, QRS_OFF, QRS_ON, T_OFF, T_ON
from components.delineators.wavelet.p_and_t import P, T, mark_p_and_t
from components.delineators.wavelet.qrs import QRS, cut_out, mark_qrs, steady_qrs
from components.delineators.wavelet.windows import FS
from components.errors import InputError
from components.signal.filters import bridge_gaps, rate_ratio, resample
from components.signal.sliding import gaussian_filter


class WaveletDelineator:
    """A delineator that marks the P, QRS and T waves of given beats on one lead."""

    def __call__(self, signal_mv: ArrayLike, fs: float, beat_samples: ArrayLike) -> pd.DataFrame:
        """Give a row per beat: p_on, p_peak, p_off, qrs_on, qrs_off, t_on, t_peak and t_off.

        Marks are in samples. A wave is NaN if it is absent, or cut by a gap or an end of the lead.
        """
        signal, beats = np.asarray(signal_mv, float), np.asarray(beat_samples, float)
        _require_one_lead(signal, fs, beats)
        marks = np.full((len(beats), len(MARKS)), np.nan)
        if len(beats):
            ratio = float(rate_ratio(fs, FS))
            x = resample(bridge_gaps(signal), fs, FS)
            at = np.minimum(np.rint(beats * ratio), len(x) - 1).astype(np.int64)
            qrs = gaussian_filter(x, QRS.scale_s * FS)
            mark_qrs(qrs, at, marks)
            steady_qrs(qrs, at, marks)
            without_qrs = cut_out(x, qrs, marks[:, QRS_ON], marks[:, QRS_OFF])
            p, t = (gaussian_filter(without_qrs, wave.scale_s * FS) for wave in (P, T))
            rr = np.pad(np.diff(at), 1, "edge") if len(at) > 1 else np.full(2, FS)
            mark_p_and_t(qrs, p, t, at, rr, marks)
            marks = _without_broken_waves(np.rint(marks / ratio), signal)
        return pd.DataFrame(marks, columns=list(MARKS))


def _require_one_lead(signal: np.ndarray, fs: float, beats: np.ndarray) -> None:
    if signal.ndim != 1 or not fs > 0:
        raise InputError(
            f"signal_mv has shape {signal.shape} at {fs} Hz. Give one lead and its rate."
        )
    inside = ((beats >= 0) & (beats < len(signal))).all()
    if beats.ndim != 1 or not inside or (np.diff(beats) < 0).any():
        raise InputError(
            f"beat_samples must ascend, from 0 up to the lead's {len(signal):,} samples."
        )


def _without_broken_waves(marks: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """Drop each wave that touches a gap or an end of the lead, and P and T with their QRS."""
    breaks = np.concatenate([[0], np.flatnonzero(~np.isfinite(signal)), [len(signal) - 1, np.inf]])
    for first, last in ((QRS_ON, QRS_OFF), (P_ON, P_OFF), (T_ON, T_OFF)):
        following = breaks[np.searchsorted(breaks, np.nan_to_num(marks[:, first]) - 1)]
        broken = (following <= marks[:, last] + 1) | (marks[:, last] >= len(signal))
        marks[broken | np.isnan(marks[:, QRS_ON]), first : last + 1] = np.nan
    return marks
