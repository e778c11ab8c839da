import pytest

PARTS = '''
import os
from pathlib import Path

import numpy as np
import psutil
from sklearn.svm import SVC


class Scripted:
    """Answers N. By its seed, it may fail, die, or stay inside LIBSVM while `stall` exists."""

    def __init__(self, seed):
        self.seed = seed

    def fit(self, X, y):
        if self.seed == 13:
            raise ZeroDivisionError("unlucky")
        if self.seed == 66:
            os._exit(1)
        if self.seed == 77:
            psutil.Process().children()[0].kill()  # the process that writes to the store
        if self.seed == 2 and Path("stall").exists():
            noise = np.random.default_rng(0).normal(size=(20_000, 2))
            Path("stalled").touch()
            SVC(C=1e9, gamma=1000).fit(noise[:, 1:], noise[:, 0] > 0)
        self.tuned_ = {"threads": os.environ.get("OMP_NUM_THREADS", "all")}
        return self

    def predict(self, X):
        return np.full(len(X), "N")
'''


@pytest.fixture
def scripted(here):
    """The words for a quick run of a classifier that tests can steer."""
    (here / "conf/classifier").mkdir(parents=True)
    (here / "conf/classifier/scripted.yaml").write_text(
        "_target_: scripted.Scripted\nseed: ${seed}\n"
    )
    (here / "scripted.py").write_text(PARTS)
    return (
        "-m",
        "dataset=demo",
        "dataset.patients=2",
        "dataset.minutes=1",
        "feature=rr",
        "classifier=scripted",
    )
