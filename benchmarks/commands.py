"""Timing whole commands, from an empty cache. It needs a POSIX system."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from time import perf_counter, sleep

import psutil

ROOT = Path(__file__).parents[1]
MAIN_JOB = "-m classifier=opf,svm feature=a,b,c,d,e,f"
TURN_S = 1.0


class Command:
    """The harness in a new folder. Kernels are compiled afresh, unless `kernels` has them.

    Attributes
    ----------
    seconds : the time for which it has been let run.
    gigabytes : the peak memory of its largest process; None until it has ended.
    all_gigabytes : the most that its processes held together, of the moments that were sampled.
    """

    def __init__(
        self, words: str, folder: Path, source: Path = ROOT, kernels: Path | None = None
    ) -> None:
        folder.mkdir()
        places = {"PYTHONPATH": source, "HARNESS_CACHE": folder / "cache"}
        places["NUMBA_CACHE_DIR"] = kernels or folder / "kernels"
        self.folder, self.seconds, self.all_gigabytes = folder, 0.0, 0.0
        self.gigabytes: float | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-m", "harness", *words.split()],
            cwd=folder,
            env=os.environ | {name: str(path) for name, path in places.items()},
            stdout=subprocess.DEVNULL,
            process_group=0,
        )
        os.killpg(self._process.pid, signal.SIGSTOP)

    def run_for(self, seconds: float) -> None:
        """Let it run until it ends, or for so long."""
        started, number = perf_counter(), self._process.pid
        os.killpg(number, signal.SIGCONT)
        while not (ended := os.wait4(number, os.WNOHANG))[0] and perf_counter() < started + seconds:
            sleep(0.02)
        self.seconds += perf_counter() - started
        if not ended[0]:
            os.killpg(number, signal.SIGSTOP)
            self.all_gigabytes = max(self.all_gigabytes, _gigabytes_held(number))
        elif ended[1]:
            sys.exit(f"error: the command in {self.folder} failed: {self._process.args!r}")
        else:
            self.gigabytes = ended[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def _gigabytes_held(number: int) -> float:
    """The memory of a process and its children. The libraries that they share count once."""
    first, total = psutil.Process(number), 0
    for process in (first, *first.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            memory = process.memory_full_info()
            total += memory.rss if process is first else memory.uss
    return total / 1e9


def run_in_turns(*commands: Command) -> None:
    """Run commands a second at a time, so that a machine whose speed drifts slows all alike."""
    while unfinished := [command for command in commands if command.gigabytes is None]:
        for command in unfinished:
            command.run_for(TURN_S)
