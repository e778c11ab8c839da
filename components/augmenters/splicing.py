"""Augmentation that sets a patient's own beats to rhythms that the patient never had."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from components.augmenters.beat_parts import (
    FEWEST_BEATS,
    FS,
    OFFSETS,
    BeatParts,
    ectopic_p,
    ramp,
    rotated,
    stretched,
    widened,
)
from components.augmenters.rhythms import Rhythm, simulated_rhythm
from components.augmenters.spoiling import excerpt, on_one_lead, with_artefacts
from components.errors import require_positive
from components.recording import Recording
from components.signal.filters import clean

BEATS_PER_RECORD = 450
MARGIN_S = 3
MOST_FOCI = 3
ABERRANT = 0.45  # the share of records in which early atrial beats are conducted abnormally
DRIFTING = 0.35  # the share of records in which the usual beat slowly changes its shape
ONE_LEAD = 0.2  # the share of long records; most short ones have one lead
WITH_ARTEFACTS = 0.7  # the share of short records
FLUTTER_HZ, FIBRILLATION_HZ = 4.5, 6.5


@dataclass
class SplicedRhythms:
    """An augmenter that splices the beats of one real record into simulated rhythms.

    The rhythms have runs, bigeminy, pauses, fibrillation and other rates. A record with almost no
    sinus beats gives no new records. Short excerpts of the made records and of the real one, most
    on one lead and many with artefacts, stand for recordings that are made at home.

    Parameters
    ----------
    amount : how many beats to make for each of the record's own, rounded up to whole records.
    excerpts : how many short recordings to add for each made record.
    """

    amount: float = 2.0
    seed: int = 0
    excerpts: int = 1

    def __post_init__(self) -> None:
        require_positive("augment.amount", self.amount)
        require_positive("augment.excerpts", self.excerpts or None, whole=True, or_null=True)

    def __call__(
        self, recording: Recording, symbols: np.ndarray
    ) -> Iterator[tuple[Recording, np.ndarray]]:
        real = recording.resampled(FS).filtered(clean)
        parts = BeatParts.of(real, symbols)
        if parts is None:
            return
        random = np.random.default_rng([self.seed, *recording.beats[:100]])
        for _ in range(ceil(self.amount * (symbols != "").sum() / BEATS_PER_RECORD)):
            rhythm = simulated_rhythm(BEATS_PER_RECORD, random)
            signals, beats = _spliced(parts, rhythm, random)
            made = np.select([rhythm.is_atrial, rhythm.is_ventricular], ["A", "V"], parts.symbol)
            whole = Recording(dict(zip(recording.leads, signals, strict=True)), FS, beats)
            yield on_one_lead(whole, random) if random.uniform() < ONE_LEAD else whole, made
            for _ in range(self.excerpts):
                source = (real, symbols) if random.uniform() < 0.5 else (whole, made)
                short, own = excerpt(*source, random)
                if random.uniform() > ONE_LEAD:
                    short = on_one_lead(short, random)
                if len(own) >= FEWEST_BEATS and random.uniform() < WITH_ARTEFACTS:
                    short, own = with_artefacts(short, own, random)
                # Without sinus beats to compare with, it would only teach that fast is ectopic.
                if (own == parts.symbol).sum() >= FEWEST_BEATS:
                    yield short, own


def _spliced(parts: BeatParts, rhythm: Rhythm, random: Generator) -> tuple[np.ndarray, np.ndarray]:
    """The signals of one simulated record, and the sample of each of its beats."""
    beats = np.rint((MARGIN_S + np.cumsum(rhythm.intervals_s)) * FS).astype(np.int64)
    # Real beats in their order bring their own drift and noise.
    rows = (random.integers(len(parts.atrial)) + np.arange(len(beats))) % len(parts.atrial)
    p_waves, complexes = parts.atrial[rows], parts.ventricular[rows]
    if random.uniform() < DRIFTING:
        complexes = complexes + _drift(np.median(complexes, axis=0), len(beats), random)
    count = random.integers(1, MOST_FOCI + 1)
    foci = random.choice(count, len(beats), p=random.dirichlet(np.ones(count)))

    signals = np.zeros((p_waves.shape[1], beats[-1] + MARGIN_S * FS))
    _add_at_beats(signals, beats, _atria(p_waves, rhythm, foci, random))
    _add_at_beats(signals, beats, _ventricles(complexes, parts.ectopic, rhythm, foci, random))
    is_blocked = np.isfinite(rhythm.blocked_s)
    blocked = beats[is_blocked] + np.rint(rhythm.blocked_s[is_blocked] * FS).astype(np.int64)
    _add_at_beats(signals, blocked, p_waves[is_blocked])

    samples = np.arange(signals.shape[1])
    fibrillation_hz = random.normal(FIBRILLATION_HZ, 1.2, len(beats))
    hz = np.where(rhythm.origins == "flutter", FLUTTER_HZ, fibrillation_hz)
    waves = np.sin(2 * np.pi * np.cumsum(np.interp(samples, beats, hz)) / FS)
    p_heights = np.abs(np.median(p_waves, axis=0)).max(axis=1)
    heights = p_heights * random.uniform(0.05, 0.5, len(signals))
    signals += np.outer(heights, waves * np.interp(samples, beats, rhythm.has_no_p))
    qrs_mv = np.abs(np.median(complexes, axis=0)).max()
    noise = np.array([_noise(samples, random) for _ in signals])
    return rotated(signals, 0.3, random) + qrs_mv * noise, beats


def _atria(p_waves: np.ndarray, rhythm: Rhythm, foci: np.ndarray, random: Generator) -> np.ndarray:
    usual = np.median(p_waves, axis=0)
    made = p_waves + _scaled(rhythm.slowness, rotated(usual, 1.2, random) - usual)
    if random.uniform() < DRIFTING:  # at a high rate, the P wave merges with the T wave before it
        made += _scaled(np.clip(-rhythm.slowness / 0.3, 0, 1), ectopic_p(usual, random) - usual)
    for focus in np.unique(foci):
        made[rhythm.is_atrial & (foci == focus)] += ectopic_p(usual, random) - usual
    made[rhythm.is_ventricular] = 0
    made[rhythm.has_no_p] = (p_waves[rhythm.has_no_p] - usual) / 2  # only their noise
    return made


def _ventricles(
    complexes: np.ndarray, ectopic: np.ndarray, rhythm: Rhythm, foci: np.ndarray, random: Generator
) -> np.ndarray:
    usual = np.median(complexes, axis=0)
    made = complexes + _conduction_changes(usual, rhythm, random)
    for focus in np.unique(foci):
        is_own = rhythm.is_ventricular & (foci == focus)
        if len(ectopic) >= FEWEST_BEATS and random.uniform() < 0.7:
            wide = rotated(ectopic[random.integers(len(ectopic), size=is_own.sum())], 0.3, random)
        else:
            wide = complexes[is_own] + widened(usual, random) - usual
        # Some leads hardly show that a beat is ventricular.
        share = random.uniform(0.3, 1) if random.uniform() < 0.3 else 1
        made[is_own] = share * wide + (1 - share) * complexes[is_own]
    return made


def _conduction_changes(usual: np.ndarray, rhythm: Rhythm, random: Generator) -> np.ndarray:
    """Each conducted complex's change from the usual: with the rate, and more if it is early."""
    intervals = rhythm.intervals_s
    later_t = random.uniform(0, 2) * (stretched(usual, 1.2) - usual) * ramp(0.1, 0.05)
    changes = _scaled(rhythm.slowness, rotated(usual, 0.3, random) - usual + later_t)
    early = np.clip(1 - intervals / np.median(intervals), 0, 0.5)
    changes += _scaled(early, rotated(usual, 0.2, random) - usual)

    def shorter_than(limit_s: float) -> np.ndarray:
        return np.clip((limit_s - intervals) / 0.1, 0, 1)

    earliest = shorter_than(np.quantile(intervals, 0.02) + random.uniform(0.03, 0.15)) * (
        early > 0.2
    )
    earliest *= random.uniform(0.5, 1.2, len(intervals))
    changes += _scaled(earliest, rotated(usual, random.uniform(0, 0.6), random) - usual)
    if rhythm.is_atrial.any() and random.uniform() < ABERRANT:
        limit_s = np.quantile(intervals[rhythm.is_atrial], random.uniform(0.3, 1))
        # A blocked bundle branch spares the start of the complex.
        block = (widened(usual, random) - usual) * ramp(random.uniform(-0.02, 0.02), 0.03)
        changes += _scaled(
            shorter_than(limit_s) * rhythm.is_atrial, random.uniform(0.1, 0.9) * block
        )
    return changes


def _drift(usual: np.ndarray, beats: int, random: Generator) -> np.ndarray:
    """A change of axis, width and ST segment that comes and goes over many beats."""
    changed = rotated(stretched(usual, random.uniform(0.9, 1.35)), random.uniform(0.1, 0.6), random)
    st_segment = ramp(0.04, 0.04) * (1 - ramp(0.33, 0.12))
    st_mv = np.abs(usual).max(axis=1) * random.normal(0, 0.25, len(usual))
    middle, width = random.uniform(0, beats), random.uniform(25, 200)
    amounts = np.exp(-(((np.arange(beats) - middle) / width) ** 2))
    return _scaled(amounts, changed - usual + np.outer(st_mv, st_segment))


def _noise(samples: np.ndarray, random: Generator) -> np.ndarray:
    """Coloured noise that comes and goes, with an SD of 0.15% to 3% between its bursts."""
    noise = gaussian_filter1d(random.normal(size=len(samples)), random.uniform(1, 6))
    knots = samples[:: 3 * FS]
    usual_level = random.uniform(*np.log([0.0015, 0.03]))
    level = random.normal(usual_level, random.uniform(0.1, 0.9), len(knots))
    return noise / noise.std() * np.exp(np.interp(samples, knots, level))


def _scaled(amounts: np.ndarray, part: np.ndarray) -> np.ndarray:
    """A copy of `part` for each beat, scaled by that beat's amount."""
    return amounts[:, None, None] * part


def _add_at_beats(signals: np.ndarray, beats: np.ndarray, parts: np.ndarray) -> None:
    places = (beats[:, None] + OFFSETS).ravel()
    for lead, signal in enumerate(signals):
        signal += np.bincount(places, parts[:, lead].ravel(), len(signal))[: len(signal)]
