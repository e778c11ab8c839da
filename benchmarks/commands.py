"""Timing whole commands, from an empty cache. It needs a POSIX system."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from time import perf_counter, sleep

ROOT = Path(__file__).parents[1]
MAIN_JOB = "-m classifier=opf,svm feature=a,b,c,d,e,f"
TURN_S = 1.0


class Command:
    """The harness in a new folder. Kernels are compiled afresh, unless `kernels` has them.

    Attributes
    ----------
    seconds : the time for which it has been let run.
    gigabytes : the peak memory of its largest process; None until it has ended.
    """

    def __init__(
        self, words: str, folder: Path, source: Path = ROOT, kernels: Path | None = None
    ) -> None:
        folder.mkdir()
        places = {"PYTHONPATH": source, "HARNESS_CACHE": folder / "cache"}
        places["NUMBA_CACHE_DIR"] = kernels or folder / "kernels"
        self.folder, self.seconds = folder, 0.0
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
        elif ended[1]:
            sys.exit(f"error: the command in {self.folder} failed: {self._process.args!r}")
        else:
            self.gigabytes = ended[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def run_in_turns(*commands: Command) -> None:
    """Run commands a second at a time, so that a machine whose speed drifts slows all alike."""
    while unfinished := [command for command in commands if command.gigabytes is None]:
        for command in unfinished:
            command.run_for(TURN_S)
