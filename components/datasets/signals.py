"""A record's ECG leads, whatever file they came from."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from components.datasets.formats.files import short_name
from components.errors import InputError, caveat
from components.signal.filters import bridge_gaps, resample

MAX_SAMPLES = 300_000_000  # per lead: 9 days at 360 Hz, 3 days at 1000 Hz
MAX_DAYS = 10
RATE_LIMITS_HZ = (100, 10_000)
SWING_LIMITS_MV = (0.02, 30)  # any real ECG's range over two seconds, even a noisy one's


@dataclass(frozen=True)
class Signals:
    """The chosen leads of a record, in mV, with NaN where a sample is missing.

    `channels` and `names` give each lead's number and name in the file. Without a known gain, the
    leads have been scaled to the size of a usual ECG.
    """

    path: Path
    fs: float
    leads: dict[str, np.ndarray]
    channels: dict[str, int]
    names: dict[str, str] = field(default_factory=dict)
    has_known_gain: bool = True

    @property
    def length(self) -> int:
        return len(next(iter(self.leads.values())))

    def fingerprint(self) -> str:
        """A digest of the first lead's samples, the same under any file name or format."""
        return hashlib.sha256(np.rint(self.leads["A"] * 1e4).tobytes()).hexdigest()

    def warn_of_amplitudes(self) -> None:
        """Raise a caveat if the leads are too large or too small to be an ECG in mV."""
        swing = max(usual_swing(signal, self.fs) for signal in self.leads.values())
        least, most = SWING_LIMITS_MV
        if swing > most or 0 < swing < least:
            guess = "µV or raw counts" if swing > most else "V"
            caveat(
                f"record {self.path.name} has an amplitude of {swing:.3g} mV, which no ECG has, so "
                f"its beats may get any class. If its values are {guess}, correct its unit or gain."
            )


def usual_swing(signal: np.ndarray, fs: float) -> float:
    """The median range of the lead's two-second windows, leaving out flat and missing ones."""
    size = min(round(2 * fs), len(signal))
    windows = signal[: len(signal) // size * size].reshape(-1, size)
    sampled = windows[:: max(len(windows) // 1000, 1)]
    ranges = np.fmax.reduce(sampled, axis=1) - np.fmin.reduce(sampled, axis=1)
    return float(np.median(ranges[ranges > 0])) if (ranges > 0).any() else 0.0


def at_rate_of_a(leads: dict[str, np.ndarray], rates: dict[str, float]) -> dict[str, np.ndarray]:
    """The leads at lead A's rate. Lead B is resampled if need be, and its gaps stay gaps."""
    if rates.get("B", rates["A"]) == rates["A"]:
        return leads
    size, b = len(leads["A"]), leads["B"]
    moved = resample(bridge_gaps(b), rates["B"], rates["A"]).take(np.arange(size), mode="clip")
    moved[np.isnan(b)[np.arange(size) * len(b) // size]] = np.nan
    return leads | {"B": moved}


def require_bounded(samples: float, fs: float | None, file: Path) -> None:
    """Refuse a lead whose size, or rate if known, is outside the limits, before it is read."""
    fs = RATE_LIMITS_HZ[1] if fs is None else fs
    if not RATE_LIMITS_HZ[0] <= fs <= RATE_LIMITS_HZ[1]:
        raise InputError(
            f"{short_name(file)} gives its ECG a rate of {fs:g} Hz. "
            f"Resample the record to between {RATE_LIMITS_HZ[0]} and {RATE_LIMITS_HZ[1]:,} Hz."
        )
    if not 0 < samples <= min(MAX_SAMPLES, MAX_DAYS * 86_400 * fs):
        raise InputError(
            f"{short_name(file)} claims {samples:,.0f} samples a lead. The limits are 1 to "
            f"{MAX_SAMPLES:,}, and {MAX_DAYS} days. Split the record, or correct its header."
        )
