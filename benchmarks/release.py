"""Four jobs with today's code and with release 1.1.0's, in turn. It needs git."""

import subprocess
import tarfile
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.commands import MAIN_JOB, ROOT, Cost, run_command
from benchmarks.measuring import show
from components.neighbours.distances import DISTANCES
from harness.analysis import stored

RELEASE = "c712efb"
PIPELINES = "albuquerque2016,delannoy2010,zhang2014,ye2012,yeh2010,relative,cnn"
JOBS = {
    "The main job": MAIN_JOB,
    "Six distances on set e": f"-m feature=e distance={','.join(DISTANCES)}",
    "Seven pipelines on DS2 and svdb": (
        f"-m pipeline={PIPELINES} labels=aami5 split=ds1_ds2 test_dataset=none,svdb"
    ),
}
SMALL_RUN = "dataset=demo"
SMALL_REPEATS = 7


def main() -> None:
    rows = []
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        sources = {"release": _checked_out(scratch / "source"), "now": ROOT}
        for number, (what, words) in enumerate(JOBS.items()):
            folders = {side: scratch / f"{side}{number}" for side in sources}
            old, new = (run_command(words, folders[side], sources[side]) for side in sources)
            equal = _equal(*folders.values())
            rows.append(_row(what, old, new) | {"Runs with equal labels": equal})
        small = _row("One small run, kernels compiled", *_small_runs(scratch, sources))
        rows.append(small | {"Runs with equal labels": ""})
    show("Beside release 1.1.0, each with an empty cache and a new store", rows)


def _checked_out(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def _small_runs(scratch: Path, sources: dict[str, Path]) -> list[Cost]:
    """Each side's median cost. A first run, which is not counted, compiles the kernels."""
    costs = [
        [
            run_command(SMALL_RUN, scratch / f"small-{side}{turn}", source, scratch / side)
            for side, source in sources.items()
        ]
        for turn in range(SMALL_REPEATS + 1)
    ]
    return [Cost(*own) for own in np.median(costs[1:], axis=0)]


def _row(what: str, old: Cost, new: Cost) -> dict[str, str]:
    return {
        "What": what,
        "Release (s)": f"{old.seconds:.1f}",
        "Now (s)": f"{new.seconds:.1f}",
        "Share": f"{new.seconds / old.seconds:.2f}",
        "Release (GB)": f"{old.gigabytes:.2f}",
        "Now (GB)": f"{new.gigabytes:.2f}",
    }


def _equal(old: Path, new: Path) -> str:
    """How many runs label every beat alike. The others' methods may have changed since."""
    first, second = (
        sorted(stored.finished(str(own)), key=lambda run: run.started) for own in (old, new)
    )
    is_equal = [
        one.predictions()["predicted"].equals(other.predictions()["predicted"])
        for one, other in zip(first, second, strict=True)
    ]
    return f"{sum(is_equal)} of {len(is_equal)}"
