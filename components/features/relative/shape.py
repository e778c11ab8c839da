"""Features that compare a beat's waves with those of the patient's dominant beat."""

from dataclasses import replace

import numpy as np
import pandas as pd

from components.features.relative.atria import relative_context
from components.features.relative.comparing import (
    SMALL_MV,
    detrended,
    lookalikes_of,
    nearby_median,
    rms,
)
from components.features.relative.drifting import drifting_shape
from components.features.relative.p_waves import relative_p_waves
from components.features.shared_steps import cosine, ratio, side_by_side, unit
from components.recording import Recording

WAVES_S = {"p": (-0.26, -0.07), "qrs": (-0.08, 0.10), "t": (0.12, 0.36)}
ALIGNMENT_S = 0.03  # detectors and annotators put a beat this far from one another


def relative_shape(
    recording: Recording, rhythm: pd.DataFrame, extended: bool, drifting: bool
) -> pd.DataFrame:
    """Each beat's shape features, given its row of `relative_rhythm`."""
    rhythm = rhythm.reset_index(drop=True)
    recording = _without_flat_leads(recording)
    dominant = _dominant(recording, rhythm)
    recording = _aligned(recording, dominant)

    # Which lead shows a change differs between patients, so the leads' order must not matter.
    leads = [_lead_features(recording, lead, dominant) for lead in recording.leads]
    features = {
        f"{side}_{name}": extreme([lead[name] for lead in leads], axis=0)
        for name in leads[0]
        for side, extreme in (("least", np.min), ("most", np.max))
    }
    waves = {wave: _all_leads(recording, wave) for wave in WAVES_S}
    for wave, rows in waves.items():
        features[f"{wave}_likeness"] = cosine(rows, np.median(rows[dominant], axis=0))
    qrs, likeness = waves["qrs"], pd.Series(features["qrs_likeness"])
    beats = np.arange(len(qrs))
    for name, step in (("previous", 1), ("next", -1)):
        features[f"{name}_qrs_likeness"] = likeness.shift(step, fill_value=1)
        features[f"qrs_like_{name}"] = cosine(qrs, qrs.take(beats - step, axis=0, mode="clip"))

    # One beat's timing is noisy evidence; that of all the beats of its shape is much less so.
    lookalikes = lookalikes_of(qrs)
    for name in ("pre_over_sinus", "pre_over_long_slow", "post_over_pre", "pause"):
        features[f"lookalikes_{name}"] = np.median(rhythm[name].to_numpy()[lookalikes], axis=1)
    features["lookalikes_likeness"] = features["qrs_likeness"][lookalikes].mean(axis=1)
    shape = pd.DataFrame(features)
    parts = [shape, relative_context(recording.rhythm_times_s, rhythm, waves["p"], shape)]
    if extended:
        parts.append(relative_p_waves(recording, rhythm, dominant, features["qrs_likeness"]))
    if drifting:
        parts.append(drifting_shape(waves, dominant))
    return side_by_side(*parts)


def _lead_features(recording: Recording, lead: str, dominant: np.ndarray) -> dict[str, np.ndarray]:
    features = {}
    for wave in ("qrs", "t"):
        rows = _wave(recording, lead, wave)
        usual = np.median(rows[dominant], axis=0)
        misfit = rms(rows - usual)
        features[f"{wave}_likeness"] = cosine(rows, usual)
        features[f"{wave}_size"] = np.log(rms(rows) / rms(usual))
        features[f"{wave}_misfit"] = np.log(misfit / np.median(misfit[dominant]))
        features[f"{wave}_nearby_misfit"] = np.log(misfit / nearby_median(misfit))
    qrs = _wave(recording, lead, "qrs")
    slopes = np.diff(qrs, axis=1)
    energy, time = np.square(slopes), np.arange(slopes.shape[1]) / recording.fs
    energy = ratio(energy, energy.sum(axis=1, keepdims=True))
    measures = {
        "bluntness": rms(qrs) / rms(slopes),
        "steepness": np.abs(slopes).max(axis=1) + SMALL_MV,
        "width": np.sqrt(np.maximum(energy @ time**2 - (energy @ time) ** 2, 1e-6)),
    }
    for name, values in measures.items():
        features[f"qrs_{name}"] = np.log(values / np.median(values[dominant]))
    features["qrs_slope_likeness"] = cosine(slopes, np.median(slopes[dominant], axis=0))
    return features


def _without_flat_leads(recording: Recording) -> Recording:
    """Drop disconnected leads, on which no beat is like any other and so all look ectopic."""
    live = {
        lead: signal
        for lead, signal in recording.leads.items()
        if np.median(rms(_wave(recording, lead, "qrs"))) > 2 * SMALL_MV
    }
    return replace(recording, leads=live or recording.leads)


def _dominant(recording: Recording, rhythm: pd.DataFrame) -> np.ndarray:
    """The beats of the commonest shape among those that do not come early."""
    lateness = np.minimum(rhythm["pre_over_near_slow"], rhythm["pre_over_sinus"])
    timely = np.flatnonzero(lateness >= lateness.quantile(0.6))
    shapes = unit(_all_leads(recording, "qrs")[timely])
    likeness = shapes @ shapes.T
    typical = likeness[(likeness > 0.9).sum(axis=1).argmax()]
    return timely[typical >= min(0.9, np.quantile(typical, 0.7))]


def _aligned(recording: Recording, dominant: np.ndarray) -> Recording:
    """The recording, with each beat moved to where it best matches the dominant one."""
    usual = np.median(_all_leads(recording, "qrs")[dominant], axis=0)
    reach = round(ALIGNMENT_S * recording.fs)
    shifts = np.array(sorted(range(-reach, reach + 1), key=abs))
    moved = (replace(recording, beats=recording.beats + shift) for shift in shifts)
    fits = np.array([cosine(_all_leads(shifted, "qrs"), usual) for shifted in moved])
    return replace(recording, beats=recording.beats + shifts[fits.argmax(axis=0)])


def _wave(recording: Recording, lead: str, wave: str) -> np.ndarray:
    rows = recording.windows(lead, *WAVES_S[wave])
    # P may ride on the slope of the T wave before it.
    return detrended(rows) if wave == "p" else rows - rows.mean(axis=1, keepdims=True)


def _all_leads(recording: Recording, wave: str) -> np.ndarray:
    return np.hstack([_wave(recording, lead, wave) for lead in recording.leads])
