"""Four jobs with today's code and with release 1.1.0's, in turns. It needs git and LightGBM."""

import subprocess
import tarfile
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import MAIN_JOB, ROOT, Command, run_in_turns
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
SMALL_REPEATS = 3


def main() -> None:
    rows = []
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        sources = {"release": _checked_out(scratch / "source"), "now": ROOT}

        def both(words: str, name: str, compiled: bool = False) -> list[Command]:
            pair = [
                Command(words, scratch / (side + name), code, scratch / side if compiled else None)
                for side, code in sources.items()
            ]
            run_in_turns(*pair)
            return pair

        # The first compiles the kernels, and the release's source.
        small = [both(SMALL_RUN, f"-small{turn}", True) for turn in range(SMALL_REPEATS + 1)][1:]
        small.sort(key=lambda pair: pair[1].seconds / pair[0].seconds)
        rows.append(_row("One small run, kernels compiled", *small[len(small) // 2]))
        for number, (what, words) in enumerate(JOBS.items()):
            rows.append(_row(what, *both(words, str(number))))
    show("Beside release 1.1.0, each with an empty cache and a new store", rows)


def _checked_out(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def _row(what: str, old: Command, new: Command) -> dict[str, str]:
    return {
        "What": what,
        "Release (s)": f"{old.seconds:.1f}",
        "Now (s)": f"{new.seconds:.1f}",
        "Share": f"{new.seconds / old.seconds:.2f}",
        "Release (GB)": f"{old.gigabytes:.2f}",
        "Now (GB)": f"{new.gigabytes:.2f}",
        "Now, all processes (GB)": f"{max(new.all_gigabytes, new.gigabytes or 0):.2f}",
        "Runs with equal labels": _equal(old.folder, new.folder),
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
