"""Timing a whole command, from an empty cache. It needs a POSIX system."""

import os
import subprocess
import sys
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
MAIN_JOB = "-m classifier=opf,svm feature=a,b,c,d,e,f"


class Cost(NamedTuple):
    """A command's wall time, and the peak memory of its largest process."""

    seconds: float
    gigabytes: float


def run_command(words: str, folder: Path, source: Path = ROOT, kernels: Path | None = None) -> Cost:
    """Run the harness in a new folder. Kernels are compiled afresh, unless `kernels` has them."""
    folder.mkdir()
    places = {"PYTHONPATH": source, "HARNESS_CACHE": folder / "cache"}
    places["NUMBA_CACHE_DIR"] = kernels or folder / "kernels"
    environment = os.environ | {name: str(path) for name, path in places.items()}
    started, command = perf_counter(), [sys.executable, "-m", "harness", *words.split()]
    child = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"error: `python -m harness {words}` failed with the code in {source}.")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Cost(perf_counter() - started, usage.ru_maxrss * bytes_per_unit / 1e9)
