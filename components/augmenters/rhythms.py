"""Simulated heart rhythms: when each beat comes, and from where."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

SHORTEST_S = 0.28  # the ventricles cannot beat again sooner
EPISODE_BEATS = 70
# The shares of patients who exercise, and whose rate follows their breathing closely.
EXERCISING, BREATHING_DEEPLY = 0.12, 0.12
FASTEST_SINUS_S = (0.29, 0.48)  # at the peak of exercise
# How common each kind of episode is, over all patients. One patient has few of the kinds.
KINDS = {"sinus": 0.5, "atrial": 0.7, "ventricular": 0.7, "fibrillation": 0.55, "flutter": 0.2}


class Beat(NamedTuple):
    """One simulated beat, whose `origin` is one of `KINDS`.

    `blocked_s` is how long after the beat a sinus impulse would have reached the ventricles, had
    they not just beaten.
    """

    interval_s: float
    origin: str
    blocked_s: float = np.nan


class Rhythm:
    """The fields of a series of beats, as arrays."""

    def __init__(self, beats: list[Beat]) -> None:
        self.intervals_s, self.origins, self.blocked_s = map(np.array, zip(*beats, strict=True))
        self.is_atrial = self.origins == "atrial"
        self.is_ventricular = self.origins == "ventricular"
        self.has_no_p = np.isin(self.origins, ["fibrillation", "flutter"])
        trend = gaussian_filter1d(np.log(self.intervals_s), 8)
        self.slowness = trend - np.median(trend)


def simulated_rhythm(beats: int, random: np.random.Generator) -> Rhythm:
    """The rhythm of one made-up patient, for the given number of beats."""
    return Rhythm(list(islice(_Heart(random).beats(), beats)))


@dataclass
class _Heart:
    random: np.random.Generator

    def __post_init__(self) -> None:
        uniform = self.random.uniform
        # A sick sinus node is so slow that an atrial focus at an ordinary rate takes over.
        self.is_sick = uniform() < 0.07
        self.sinus_s = uniform(1.3, 2.2) if self.is_sick else self._log_uniform(0.55, 1.3)
        self.exercises = not self.is_sick and uniform() < EXERCISING
        self.breathes_deeply = not self.is_sick and uniform() < BREATHING_DEEPLY
        self.now_s = self.sinus_s  # as the rate drifts
        self.sinus = self._sinus_intervals()
        # An atrial beat's interval, over the sinus one.
        self.coupling = uniform(0.6, 0.85) / self.sinus_s if self.is_sick else uniform(0.45, 0.85)
        self.atrial_scatter = self._log_uniform(0.015, 0.12)
        self.tachycardia_s = uniform(0.35, 0.65)
        self.reset = uniform(0.95, 1.3)  # the sinus interval after an atrial beat, over the usual
        self.ventricular_s = uniform(0.5, 0.98) * min(self.sinus_s, 1.0)
        self.dropped = 0.03 if uniform() < 0.1 else 0.0  # the share of sinus beats that are blocked

    def beats(self) -> Iterator[Beat]:
        is_healthy = self.exercises or self.breathes_deeply
        shares = self.random.dirichlet(
            list((KINDS | {"sinus": 6} if is_healthy else KINDS).values())
        )
        while True:
            kind = "atrial" if self.is_sick else self.random.choice(list(KINDS), p=shares)
            left = 10 + self.random.exponential(EPISODE_BEATS)
            for phrase in getattr(self, f"_{kind}")():  # each kind has a method of its name
                for beat in phrase:
                    yield beat._replace(interval_s=max(beat.interval_s, SHORTEST_S))
                left -= len(phrase)
                if left < 0:
                    break

    def _sinus(self) -> Iterator[list[Beat]]:
        while True:
            yield self._sinus_beats(1)

    def _atrial(self) -> Iterator[list[Beat]]:
        """Early beats, alone or in runs, each of which resets the sinus node."""
        run = self.random.choice([1, 1, 1, 1, 1, 1, 1.3, 2, 4, 15, 60, 300])  # its mean length
        for gap in self._gaps():
            if self.is_sick:
                gap, run = 1 + gap // 20, max(min(run, 8), 3)
            count = self.random.geometric(1 / run)
            first_s = self.coupling * np.sqrt(self.sinus_s * self.now_s)
            first_s *= self.random.lognormal(0, self.atrial_scatter)
            # A long run is a tachycardia, and steadier than a short one.
            is_long = count > 5 and not self.is_sick
            usual_s = min(first_s, self.tachycardia_s) if is_long else first_s
            scatter = self.atrial_scatter * (0.3 if is_long else 1)
            intervals = np.append(first_s, usual_s * self.random.lognormal(0, scatter, count - 1))
            intervals = np.minimum(intervals, 0.87 * self.now_s)
            pause = next(self.sinus) * self.reset * self.random.lognormal(0, 0.04)
            ectopic = [Beat(interval, "atrial") for interval in intervals]
            yield [*ectopic, Beat(pause, "sinus"), *self._sinus_beats(gap - 1)]

    def _ventricular(self) -> Iterator[list[Beat]]:
        """Early beats that leave the sinus node to keep its time."""
        run = self.random.choice([1, 1, 1, 1, 1.2, 1.2, 2.5, 12])
        for gap in self._gaps():
            sinus_s = next(self.sinus)
            count = self.random.geometric(1 / run)
            intervals = self.ventricular_s * self.random.lognormal(0, 0.06, count)
            intervals *= min(1.15 * self.now_s / self.sinus_s, 1)
            waits = -np.cumsum(intervals) % sinus_s
            ectopic = [Beat(i, "ventricular", w) for i, w in zip(intervals, waits, strict=True)]
            if waits[-1] > 0.45:  # the ventricles have recovered, so there is no pause
                ectopic[-1], pause = Beat(intervals[-1], "ventricular"), waits[-1] + 0.04
            else:
                pause = waits[-1] + sinus_s
            yield [*ectopic, Beat(pause, "sinus"), *self._sinus_beats(gap - 1)]

    def _fibrillation(self) -> Iterator[list[Beat]]:
        usual_s = self.sinus_s * self.random.uniform(0.4, 0.95)
        scatter, ectopy = self.random.uniform(0.12, 0.3), self.random.choice([0, 0.02, 0.1])
        while True:
            if self.random.uniform() < ectopy:
                yield [Beat(self.ventricular_s, "ventricular")]
            yield [Beat(usual_s * self.random.lognormal(0, scatter), "fibrillation")]

    def _flutter(self) -> Iterator[list[Beat]]:
        """Atrial flutter, in which every second, third or fourth wave is conducted."""
        wave_s, shares = self.random.uniform(0.19, 0.25), self.random.dirichlet([1, 1, 1])
        while True:
            waves = self.random.choice([2, 3, 4], p=shares)
            yield [Beat(waves * wave_s * self.random.lognormal(0, 0.05), "flutter")]

    def _gaps(self) -> Iterator[int]:
        """Yield the numbers of sinus beats between ectopic ones: fixed, as in bigeminy, or not."""
        fixed, usual = self.random.choice([0, 0, 0, 0, 1, 2, 3]), self._log_uniform(2, 40)
        while True:
            yield fixed or self.random.geometric(1 / usual)

    def _sinus_beats(self, count: int) -> list[Beat]:
        cycles = np.where(self.random.uniform(size=count) < self.dropped, 2, 1)
        return [Beat(next(self.sinus) * each, "sinus") for each in cycles]

    def _sinus_intervals(self) -> Iterator[float]:
        """Yield sinus intervals that wander, sometimes change level, and vary with breathing."""
        wander, scatter = self._log_uniform(0.004, 0.025), self._log_uniform(0.005, 0.03)
        depth, breath_beats = self._log_uniform(0.004, 0.1), self.random.uniform(3, 8)
        if self.breathes_deeply:
            depth = self.random.uniform(0.1, 0.25)
        swing, calms = self.random.uniform(0.02, 0.25), self._calm()
        peak_s = min(self.random.uniform(*FASTEST_SINUS_S), 0.7 * self.sinus_s)
        drift, phase, aim, speed = 0.0, 0.0, 0.0, 0.03
        while True:
            if self.random.uniform() < 0.015:
                aim, speed = self.random.normal(0, swing), self._log_uniform(0.03, 0.4)
            drift += speed * (aim - drift) + self.random.normal(0, wander)
            phase += 2 * np.pi / breath_beats * self.random.uniform(0.6, 1.4)
            # Effort steadies the heart as it quickens it.
            calm = next(calms)
            rested_s = self.sinus_s * np.exp(drift)
            self.now_s = peak_s * (rested_s / peak_s) ** calm
            # Breathing in quickens the heart by degrees, and breathing out slows it at once.
            breath = np.sin(phase) + 0.3 * np.sin(2 * phase)
            yield self.now_s * np.exp(calm * (depth * breath + self.random.normal(0, scatter)))

    def _calm(self) -> Iterator[float]:
        """Yield how calm the heart is: 1 at rest, and near 0 at the peak of exercise."""
        place, width = self.random.uniform(-400, 0), self._log_uniform(100, 400)  # in beats
        while True:
            place += 1
            yield 1 - 0.95 * self.exercises * np.exp(-((place / width) ** 2))

    def _log_uniform(self, least: float, most: float) -> float:
        """A random number that is uniform on a logarithmic scale."""
        return float(np.exp(self.random.uniform(np.log(least), np.log(most))))
