"""Simulated two-lead records, written as WFDB files and read like any others."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import ndimage

from components.datasets.folder import WfdbFolder
from components.errors import InputError, require_positive
from components.runtime.places import cache_folder, unwritable_cache
from components.runtime.progress import track
from components.runtime.sources import source_digest

FS = 360
# A beat is a sum of Gaussian waves: centre in s, width in s, and height in mV on leads A and B.
SINUS_WAVES = np.array(
    [
        [-0.170, 0.022, 0.13, 0.06],  # P
        [-0.026, 0.008, -0.12, 0.05],  # Q
        [0.000, 0.010, 1.20, 0.30],  # R
        [0.028, 0.010, -0.25, -0.75],  # S
        [0.260, 0.045, 0.28, 0.12],  # T
    ]
)
VENTRICULAR_WAVES = np.array(
    [[0.000, 0.024, 1.20, -0.60], [0.055, 0.026, -0.45, -0.35], [0.280, 0.060, -0.40, 0.30]]
)
BEAT_SPAN_S = (-0.35, 0.55)
# How often each symbol occurs in an average patient, and its RR interval as a share of the usual.
RATES = {"A": 0.05, "V": 0.08, "F": 0.02}
PREMATURITY = {"N": (0.95, 1.05), "A": (0.62, 0.92), "V": (0.58, 0.92), "F": (0.88, 1.02)}


@dataclass(kw_only=True)
class SimulatedDatabase(WfdbFolder):
    """Simulated records sim01, sim02, ..., whose patients differ in rate, shape and noise."""

    patients: int = 12
    minutes: float = 4
    seed: int = 0

    simulated = True
    knows_its_patients = True

    @property
    def folder(self) -> Path:
        version = f"{self.seed}-{self.minutes}-{source_digest(__name__)[:12]}"
        return cache_folder() / "simulated" / version

    @property
    def remedy(self) -> str:
        return f"Delete {self.folder} to have it simulated again."

    def prepare(self, names: Sequence[str]) -> None:
        for name in track([name for name in names if not self._is_whole(name)], "simulating"):
            generator = np.random.default_rng([self.seed, int(name.removeprefix("sim"))])
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                write_record(self.folder / name, *simulate(generator, self.minutes * 60))
            except OSError as error:
                raise unwritable_cache(error) from error

    def _is_whole(self, name: str) -> bool:
        try:
            return self.checksum(name) == (self.folder / f"{name}.sha256").read_text()
        except (OSError, ValueError):
            return False

    def _title_and_names(self) -> tuple[str, list[str]]:
        require_positive("dataset.patients", self.patients, whole=True)
        require_positive("dataset.minutes", self.minutes)
        if self.patients > 10_000 or not 0.25 <= self.minutes <= 24 * 60:
            raise InputError("the demo takes up to 10,000 patients of 0.25 to 1440 minutes each.")
        return "demo", [f"sim{number:02}" for number in range(1, self.patients + 1)]


def simulate(
    generator: np.random.Generator, seconds: float
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Simulate one patient: a (samples, 2) signal in mV, and each beat's sample and symbol."""
    sinus = _vary(SINUS_WAVES, generator, 0.25)
    atrial = sinus.copy()
    atrial[0] = _vary(SINUS_WAVES, generator, 0.6)[0]  # an ectopic focus changes the P wave alone
    foci = [_vary(VENTRICULAR_WAVES, generator, 0.4) for _ in range(2)]
    times, symbols = _rhythm(generator, seconds)
    beats = np.rint(times * FS).astype(np.int64)

    offsets = np.arange(*(round(edge * FS) for edge in BEAT_SPAN_S))
    signal = _noise(generator, round(seconds * FS))
    for beat, symbol in zip(beats, symbols, strict=True):
        conducted = _waveform(_vary(atrial if symbol == "A" else sinus, generator, 0.05), offsets)
        ventricular = _waveform(_vary(foci[generator.integers(2)], generator, 0.08), offsets)
        share = {"V": 1.0, "F": generator.uniform(0.3, 0.6)}.get(symbol, 0.0)
        signal[beat + offsets] += (1 - share) * conducted + share * ventricular
    return signal, beats, symbols


def write_record(record: Path, signal: np.ndarray, beats: np.ndarray, symbols: list[str]) -> None:
    """Write a record and its checksum, so that another process never sees half a file."""
    import wfdb

    with TemporaryDirectory(dir=record.parent) as scratch:
        coding = {"fmt": ["16"] * 2, "adc_gain": [200] * 2, "baseline": [0] * 2}
        leads = {"sig_name": ["MLII", "V1"], "units": ["mV"] * 2, "comments": ["Simulated"]}
        wfdb.wrsamp(record.name, FS, p_signal=signal, write_dir=scratch, **leads, **coding)
        wfdb.wrann(record.name, "atr", beats, symbols, write_dir=scratch)
        checksum = WfdbFolder(path=scratch).checksum(record.name)
        Path(scratch, f"{record.name}.sha256").write_text(checksum)
        for file in sorted(Path(scratch).iterdir()):
            file.replace(record.with_name(file.name))


def _rhythm(generator: np.random.Generator, seconds: float) -> tuple[np.ndarray, list[str]]:
    usual_rr = generator.uniform(0.62, 1.05)
    rates = np.array(list(RATES.values())) * generator.uniform(0.3, 1.8, len(RATES))
    times, symbols, pause = [-BEAT_SPAN_S[0] + 0.1], ["N"], 0.0
    while True:
        symbol = str(generator.choice(["N", *RATES], p=[1 - rates.sum(), *rates]))
        breathing = 1 + 0.05 * np.sin(times[-1] / 1.3)
        rr = usual_rr * breathing * generator.uniform(*PREMATURITY[symbol])
        if times[-1] + rr + pause > seconds - BEAT_SPAN_S[1] - 0.1:
            return np.array(times), symbols
        times.append(times[-1] + rr + pause)
        symbols.append(symbol)
        pause = usual_rr - rr if symbol == "V" else 0.0  # the sinus node keeps its own time


def _vary(waves: np.ndarray, generator: np.random.Generator, spread: float) -> np.ndarray:
    """The waves with random changes. Their timing varies less than their height does."""
    return waves * (1 + spread * generator.normal(size=waves.shape) * [0.25, 0.4, 1, 1])


def _waveform(waves: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * ((offsets[:, None] / FS - waves[:, 0]) / waves[:, 1]) ** 2) @ waves[:, 2:]


def _noise(generator: np.random.Generator, samples: int) -> np.ndarray:
    """The sum of baseline wander, muscle noise and mains hum, for two leads."""
    time = np.arange(samples)[:, None] / FS
    wander = np.sin(2 * np.pi * generator.uniform(0.15, 0.35, 2) * time)
    muscle = ndimage.gaussian_filter1d(generator.normal(size=(samples, 2)), 1, axis=0)
    levels = generator.uniform([0.03, 0.02, 0.0], [0.2, 0.08, 0.02])
    return levels[0] * wander + levels[1] * muscle + levels[2] * np.sin(2 * np.pi * 60 * time)
