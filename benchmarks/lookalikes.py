"""The search for lookalike beats in `feature=relative`, beside NumPy's and scikit-learn's."""

import numpy as np
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits

from benchmarks.measuring import seconds, show, spread
from components.features.relative.comparing import LOOKALIKES, ROWS_AT_ONCE, lookalikes_of
from components.features.relative.feature_set import FS
from components.features.relative.shape import WAVES_S
from components.labels import BEAT_SYMBOLS
from components.recording import Recording
from harness.config.compose import compose
from harness.config.options import Options
from harness.config.parts import build

RECORD = "203"
REPEATS = 9


def by_numpy(rows: np.ndarray) -> np.ndarray:
    squares, doubled = np.vecdot(rows, rows), -2 * rows.T
    blocks = np.split(rows, range(ROWS_AT_ONCE, len(rows), ROWS_AT_ONCE))
    nearest = [(block @ doubled + squares).argpartition(LOOKALIKES - 1) for block in blocks]
    return np.vstack([own[:, :LOOKALIKES] for own in nearest])


def by_scikit_learn(rows: np.ndarray) -> np.ndarray:
    search = NearestNeighbors(n_neighbors=LOOKALIKES, algorithm="brute").fit(rows)
    return search.kneighbors(rows, return_distance=False)


def qrs_complexes() -> np.ndarray:
    """A row for each beat of the record, with both leads side by side."""
    dataset = build(compose({}, Options())["dataset"])
    dataset.prepare([RECORD])
    signals = dataset.signals(RECORD)
    beats = dataset.annotations(signals).only(BEAT_SYMBOLS).samples
    recording = Recording(signals.leads, signals.fs, beats).resampled(FS)
    return np.hstack([recording.windows(lead, *WAVES_S["qrs"]) for lead in recording.leads])


def main() -> None:
    beats = qrs_complexes()
    searches = {"Ours": lookalikes_of, "NumPy": by_numpy, "scikit-learn": by_scikit_learn}
    ours, rows = np.sort(lookalikes_of(beats)), []
    with threadpool_limits(1):  # as in a run, where each core has a record of its own
        for name, search in searches.items():
            is_equal = (np.sort(search(beats)) == ours).all(axis=1)
            times = spread([1000 * seconds(search, beats) for _ in range(REPEATS)])
            rows.append({"Search": name, "Time (ms)": times, "Equal": f"{is_equal.mean():.1%}"})
    show(f"The lookalikes of the {len(beats):,} beats of record {RECORD}, on one core", rows)
