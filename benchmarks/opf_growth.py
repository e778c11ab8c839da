"""How OPF's fit grows with the training set."""

import numpy as np

from benchmarks.measuring import ds1_and_ds2, peak_mb, seconds, show
from components.classifiers import OPFClassifier

SIZES = (5_000, 50_000, 500_000)
NOISE = 0.1  # of each feature's SD


def main() -> None:
    X, y, _ = ds1_and_ds2(feature="d")
    generator, rows = np.random.default_rng(0), []
    for size in SIZES:
        drawn = generator.integers(len(X), size=size)
        beats = X[drawn] + NOISE * X.std(axis=0) * generator.normal(size=(size, X.shape[1]))
        rows.append({"Beats": f"{size:,}"})
        for distance in ("manhattan", "euclidean"):
            fit = OPFClassifier(distance).fit
            fit(X[:999], y[:999])
            times = [seconds(fit, beats, y[drawn]) for _ in range(3 if size < SIZES[-1] else 1)]
            rows[-1][f"{distance} (s)"] = f"{np.median(times):.2f}"
        rows[-1]["Memory (MB)"] = f"{peak_mb(fit, beats, y[drawn]):.0f}"
    show("Fit on simulated beats: DS1's set d, drawn with replacement and with noise", rows)
