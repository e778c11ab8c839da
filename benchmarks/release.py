"""Today's code beside release 1.0.0, in turn on one machine. It needs git, and a POSIX system."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from time import perf_counter

import numpy as np

from benchmarks.measuring import ds1_and_ds2, show

RELEASE = "6291b4a"
ROOT = Path(__file__).parents[1]
SCRATCH = ROOT / ".venv" / "beside-release"
MAIN_JOB = ("-m", "harness", "-m", "classifier=opf,svm", "feature=a,b,c,d,e,f")
IDLE = ("-m", "harness", "-m", "feature=rr", "classifier=majority", "experiment=idle")
FITS = {
    "a": ("OPF's fit and prediction, set a", "OPFClassifier()"),
    "f": ("OPF's fit and prediction, set f", "OPFClassifier()"),
    "d": ("RBF fit with class weights, set d", "SVMClassifier(C=1, gamma='scale', weighted=True)"),
}
FIT = """
import time, numpy as np
from components.classifiers import OPFClassifier, SVMClassifier
X, y, queries = np.load('../{name}.npz').values()
model = {model}
model.fit(X[::20], y[::20]).predict(queries[:9])
started = time.perf_counter()
model.fit(X, y)
fitted, labels = time.perf_counter(), model.predict(queries)
stopped = time.perf_counter() if isinstance(model, OPFClassifier) else fitted
np.savez('{name}.npz', seconds=stopped - started, labels=labels)
"""


def main() -> None:
    shutil.rmtree(SCRATCH, ignore_errors=True)
    (SCRATCH / "source").mkdir(parents=True)
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
    subprocess.run(["tar", "x"], cwd=SCRATCH / "source", input=archive.stdout, check=True)
    for name in FITS:
        np.savez(SCRATCH / f"{name}.npz", *ds1_and_ds2(feature=name))
    rows = []

    def compare(what: str, old: float, new: float, remark: str = "") -> None:
        times = {"Release (s)": f"{old:.2f}", "Now (s)": f"{new:.2f}", "Share": f"{new / old:.2f}"}
        rows.append({"What": what} | times | {"Remark": remark})

    (old, old_gb), (new, new_gb) = _both(*MAIN_JOB)
    compare("The main job, nothing cached or compiled", old, new, f"{old_gb:.1f}, {new_gb:.1f} GB")
    compare("The finished main job again", *_both(*MAIN_JOB)[:, 0])
    _both(*IDLE)
    more = (_both(*IDLE, "seed=range(2,103)") - _both(*IDLE, "seed=1")) / 100
    compare("One more run in a sweep", *more[:, 0])
    for name, (what, model) in FITS.items():
        _both("-c", FIT.format(name=name, model=model))
        old, new = (np.load(SCRATCH / side / f"{name}.npz") for side in ("release", "now"))
        equal = np.mean(old["labels"] == new["labels"])
        compare(what, float(old["seconds"]), float(new["seconds"]), f"{equal:.3%} equal labels")
    show("Beside release 1.0.0", rows)


def _both(*arguments: str) -> np.ndarray:
    """The seconds and the peak GB of Python with these arguments: the release's, then today's."""
    measured = []
    for side, source in (("release", SCRATCH / "source"), ("now", ROOT)):
        (folder := SCRATCH / side).mkdir(exist_ok=True)
        own = {"PYTHONPATH": source, "HARNESS_CACHE": folder / "c", "NUMBA_CACHE_DIR": folder / "n"}
        environment = os.environ | {name: str(path) for name, path in own.items()}
        started, command = perf_counter(), [sys.executable, *arguments]
        child = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"{side}: python {' '.join(arguments)} failed.")
        gigabytes = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
        measured.append([perf_counter() - started, gigabytes])
    return np.array(measured)
