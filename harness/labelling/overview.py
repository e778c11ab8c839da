"""A recording in a few figures: its rate, its ectopic beats, its pauses, and what was not read."""

import numpy as np
import pandas as pd

from components.datasets.signals import Signals
from components.labels import LabelScheme
from harness.data.extraction import Found

PAUSE_S = 3.0
PAUSE = "pause, or beats too faint to find"
FIBRILLATION = "fibrillation"  # a detector's reason has this word if that is what it may be
RATE_BEATS = 8  # the lowest and the highest rate are of so many intervals in a row
SHORTEST_RUN = 3
STRETCHES_LISTED = 5


def stretches_without_beats(found: Found, signals: Signals) -> pd.DataFrame:
    """The `start_s`, `stop_s` and `reason` of what is unreadable, and of every other long gap."""
    edges = np.unique([0, *found.samples, *found.unreadable.ravel(), signals.length])
    gaps = np.column_stack([edges[:-1], edges[1:]])
    is_read = np.searchsorted(found.unreadable.ravel(), gaps[:, 0], "right") % 2 == 0
    pauses = gaps[is_read & (np.diff(edges) > PAUSE_S * signals.fs)]
    reasons = np.append(found.reasons, [PAUSE] * len(pauses))
    both = Found(found.samples, np.vstack([found.unreadable, pauses]), reasons)
    return both.stretches(signals.fs).sort_values("start_s", ignore_index=True)


def summary_of(
    predicted: pd.Series,
    found: Found,
    stretches: pd.DataFrame,
    signals: Signals,
    labels: LabelScheme,
) -> dict[str, float]:
    """The columns of RECORD.summary.csv. A figure that the recording cannot have is NaN."""
    intervals = pd.Series(np.diff(found.samples) / signals.fs).mask(found.after_gap[1:])
    rates = 60 / intervals.rolling(RATE_BEATS).mean()
    summary = {"duration_s": signals.length / signals.fs, "beats": len(predicted)}
    summary |= {"mean_bpm": 60 / intervals.mean(), "lowest_bpm": rates.min()}
    summary["highest_bpm"] = rates.max()
    # A run ends where the class changes, or where the recording cannot be read.
    run = ((predicted != predicted.shift()) | found.after_gap).cumsum()
    for name in ("S", "V"):
        if name in labels.classes:
            lengths = run[predicted == name].value_counts()
            summary[f"share_{name}"] = (predicted == name).mean()
            summary[f"couplets_{name}"] = int((lengths == 2).sum())
            summary[f"runs_{name}"] = int((lengths >= SHORTEST_RUN).sum())
            summary[f"longest_run_{name}"] = max(lengths, default=0)
    fibrillation, pauses, others = (own["stop_s"] - own["start_s"] for own in _by_kind(stretches))
    summary |= {"pauses": len(pauses), "longest_pause_s": pauses.max()}
    summary |= {"unreadable_s": others.sum(), "fibrillation_s": fibrillation.sum()}
    return summary


def in_words(summary: dict[str, float], stretches: pd.DataFrame) -> list[str]:
    """The lines that a command shows of a summary. What may be dangerous comes first."""
    fibrillation, pauses, others = _by_kind(stretches)
    lines = []
    if len(fibrillation):
        lines.append(
            f"{summary['fibrillation_s']:,.0f} s may be ventricular flutter or fibrillation: "
            f"{_listed(fibrillation)}. Look at these yourself."
        )
    if not pd.isna(summary["mean_bpm"]):
        lines.append(f"Heart rate: {summary['mean_bpm']:.0f} a minute")
        if not pd.isna(summary["lowest_bpm"]):
            lines[-1] += f", from {summary['lowest_bpm']:.0f} to {summary['highest_bpm']:.0f}"
        lines[-1] += "."
    for name in ("S", "V"):
        if summary.get(f"share_{name}", 0) > 0:
            share, couplets, runs, longest = (
                summary[f"{figure}_{name}"]
                for figure in ("share", "couplets", "runs", "longest_run")
            )
            text = f"{name}: {share:.2%} of the beats, {couplets:,} couplet(s), {runs:,} run(s)"
            lines.append(f"{text}, the longest of {longest:,} beats." if runs else f"{text}.")
    lines.append(f"Pauses of over {PAUSE_S:g} s: {_listed(pauses) or 'none'}.")
    if len(others):
        seconds = summary["unreadable_s"]
        lines.append(f"{seconds:,.0f} s unreadable: {_listed(others, with_reasons=True)}.")
    return lines


def _by_kind(stretches: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The stretches that may be fibrillation, the pauses, and the others."""
    reasons = stretches["reason"]
    is_pause, is_fibrillation = reasons == PAUSE, reasons.str.contains(FIBRILLATION)
    return stretches[is_fibrillation], stretches[is_pause], stretches[~is_pause & ~is_fibrillation]


def _listed(stretches: pd.DataFrame, with_reasons: bool = False) -> str:
    texts = [
        f"{start:.0f}–{stop:.0f} s ({reason})" if with_reasons else f"{start:.0f}–{stop:.0f} s"
        for start, stop, reason in stretches[:STRETCHES_LISTED].to_numpy()
    ]
    if more := len(stretches) - len(texts):
        texts.append(f"and {more:,} more")
    return ", ".join(texts)
