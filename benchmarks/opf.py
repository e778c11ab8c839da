"""OPF beside scikit-learn's 1-NN and opfython."""

import logging
from contextlib import chdir
from tempfile import TemporaryDirectory

import numpy as np
from sklearn.neighbors import KNeighborsClassifier

from benchmarks.measuring import ds1_and_ds2, seconds, show, spread
from components.classifiers import OPFClassifier
from components.neighbours.distances import DISTANCES

REPEATS = 3
# Brute force takes the same time for each query, so on set a it is timed on a share and scaled up.
PEER_QUERIES = {"d": 49_712, "a": 4096}
OPFYTHON_BEATS = 1500


def fit_and_predict(distance: str, X: np.ndarray, y: np.ndarray, queries: np.ndarray) -> np.ndarray:
    return OPFClassifier(distance).fit(X, y).predict(queries)


def main() -> None:
    beside, by_distance = [], []
    for name, count in PEER_QUERIES.items():
        X, y, queries = ds1_and_ds2(feature=name)
        for distance in DISTANCES:  # compile
            fit_and_predict(distance, X[:999], y[:999], queries[:9])
        peer = KNeighborsClassifier(1, algorithm="brute", metric="manhattan").fit(X, y)
        ours, theirs = [], []
        for _ in range(REPEATS):
            ours.append(seconds(fit_and_predict, "manhattan", X, y, queries))
            theirs.append(seconds(peer.predict, queries[:count]) * len(queries) / count)
        beside.append(
            {
                "Set": name,
                "OPF fit and predict (s)": spread(ours),
                "1-NN predict (s)": spread(theirs),
                "Times as fast": f"{np.median(theirs) / np.median(ours):.1f}",
            }
        )
        others = {other: seconds(fit_and_predict, other, X, y, queries) for other in DISTANCES[1:]}
        by_distance.append(
            {"Set": name}
            | {other: f"{time / np.median(ours):.2f}" for other, time in others.items()}
        )
    show("Manhattan OPF beside scikit-learn, DS1 × DS2", beside)
    show("Time as a multiple of Manhattan's", by_distance)
    _beside_opfython()


def _beside_opfython() -> None:
    X, y, queries = ds1_and_ds2(feature="d")
    X, y, queries = (
        rows[:: len(rows) // OPFYTHON_BEATS][:OPFYTHON_BEATS] for rows in (X, y, queries)
    )
    labels, answers = np.unique(y, return_inverse=True)[1], []
    with TemporaryDirectory() as scratch, chdir(scratch):  # it writes a log where it runs
        from opfython.models import SupervisedOPF

        logging.disable(logging.INFO)

        def theirs() -> None:
            model = SupervisedOPF(distance="manhattan")
            model.fit(X, labels)
            answers.append(model.predict(queries))

        their_times = [seconds(theirs) for _ in range(REPEATS)]
    our_times = [
        1000 * seconds(fit_and_predict, "manhattan", X, labels, queries) for _ in range(REPEATS)
    ]
    agreement = np.mean(answers[0] == fit_and_predict("manhattan", X, labels, queries))
    row = {
        "opfython (s)": spread(their_times),
        "Ours (ms)": spread(our_times),
        "Equal labels": f"{agreement:.1%}",
    }
    show(f"Beside opfython, {OPFYTHON_BEATS:,} × {OPFYTHON_BEATS:,} beats of set d", [row])
