"""Features that compare each P wave with the dominant beat's, once the previous T is removed."""

import numpy as np
import pandas as pd

from components.features.relative.atria import CONDUCTED
from components.features.relative.comparing import (
    NEARBY_BEATS,
    detrended,
    lookalikes_of,
    nearby_mean,
    nearby_median,
    rms,
)
from components.features.relative.timing import around
from components.features.shared_steps import cosine, unit
from components.recording import Recording

P_S = (-0.26, -0.06)
QRS_END_S, T_END_S, T_FADE_S = 0.1, 0.5, 0.05


def relative_p_waves(
    recording: Recording, rhythm: pd.DataFrame, dominant: np.ndarray, qrs_likeness: np.ndarray
) -> pd.DataFrame:
    leads = [_bare_p(recording, lead, qrs_likeness > CONDUCTED) for lead in recording.leads]
    # In units of each lead's noise, so that the lead that shows P best counts most.
    noises = [np.median(rms(p[dominant] - np.median(p[dominant], axis=0))) for p in leads]
    waves = np.hstack([p / noise for p, noise in zip(leads, noises, strict=True)])
    usual = np.median(waves[dominant], axis=0)
    likeness, misfit = pd.Series(cosine(waves, usual)), rms(waves - usual)
    lookalikes = lookalikes_of(unit(waves))
    features = {
        "likeness": likeness,
        "share": ((waves * usual).mean(axis=1) / rms(usual) ** 2).clip(-2, 3),
        "size": np.log(rms(waves) / rms(usual)),
        "misfit": np.log(misfit),
        "nearby_misfit": np.log(misfit / nearby_median(misfit)),
        "likeness_over_nearby": likeness - around(likeness, NEARBY_BEATS).quantile(0.75),
        "previous_likeness": likeness.shift(1, fill_value=0),
        "next_likeness": likeness.shift(-1, fill_value=0),
        "lookalikes_likeness": likeness.to_numpy()[lookalikes].mean(axis=1),
        "lookalikes_over_sinus": rhythm["pre_over_sinus"].to_numpy()[lookalikes].mean(axis=1),
        "coherence": np.linalg.norm(nearby_mean(unit(waves), 7), axis=1),
    }
    for beats in (5, 15):
        features[f"mean_likeness_{beats}"] = around(likeness, beats).mean()
        features[f"best_likeness_{beats}"] = around(likeness, beats).max()
    return pd.DataFrame(features).add_prefix("bare_p_")


def _bare_p(recording: Recording, lead: str, is_conducted: np.ndarray) -> np.ndarray:
    """Each beat's P window, less the usual T wave where a conducted beat came before."""
    fs, beats = recording.fs, recording.beats
    far = round(10 * fs)
    before, after = np.diff(beats, prepend=beats[0] - far), np.diff(beats, append=beats[-1] + far)
    # The usual T wave is that of beats which no P follows soon.
    candidates = is_conducted if is_conducted.any() else ~is_conducted
    has_clear_t = candidates & (after >= np.quantile(after[candidates], 0.6))
    t_wave = np.median(recording.windows(lead, 0, T_END_S)[has_clear_t], axis=0)
    end_s = min(T_END_S, np.median(after[has_clear_t]) / fs + P_S[0])
    t_wave *= np.clip((end_s - np.arange(len(t_wave)) / fs) / T_FADE_S, 0, 1)

    since = before[:, None] + np.arange(round(P_S[0] * fs), round(P_S[1] * fs))
    follows_conducted = np.roll(is_conducted, 1)[:, None]
    previous_t = np.append(t_wave, 0).take(since, mode="clip") * follows_conducted
    rows = recording.windows(lead, *P_S) - previous_t
    return detrended(np.where(since < QRS_END_S * fs, 0, rows))
