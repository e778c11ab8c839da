"""Makes a bundle's runs again with its own code, and says what differs."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from components.runtime.progress import listener, track
from harness.config.objects import OBJECT
from harness.config.settings import flatten
from harness.identity.finding import FAIL, PASS, SKIPPED, Finding
from harness.store.bundles.bundle_file import SOURCE, Bundle, BundledRun
from harness.store.location import Store
from harness.store.reading import read_runs
from harness.store.run import Run

CHECK = "rerun"


def rerun(bundle: Bundle) -> Iterator[Finding]:
    """A finding for each run. They are made in a store that is then deleted."""
    modules = [name for name in bundle.files if name.startswith(SOURCE) and name.endswith(".py")]
    listener().tell(
        "--rerun runs the bundle's code with your rights: every class that its configs name"
        + (f", and {', '.join(modules)}." if modules else ".")
    )
    with TemporaryDirectory() as scratch:
        for name in modules:
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, name).write_bytes(bundle.files[name])
        for run in track(bundle.runs, "running again"):
            result, text = _again(run, Path(scratch))
            yield Finding(CHECK, result, f"Run {run.id[:8]} ({run.method.name}) {text}")


def _again(run: BundledRun, scratch: Path) -> tuple[str, str]:
    if run.is_external:
        return SKIPPED, "was not made again, because its predictions were made elsewhere."
    if any(key.endswith(OBJECT) for key, _ in flatten(run.config().settings)):
        return SKIPPED, "was not made again, because it was given a Python object."
    (scratch / "config.yaml").write_bytes(run.artifact("config.yaml"))
    # In a process of its own, and with -P, no module of this folder is taken for the bundle's.
    command = [sys.executable, "-P", "-m", "harness", "--config", str(scratch / "config.yaml")]
    command += ["--store", str(scratch), f"experiment=of_{run.id}", "save_model=false"]
    paths = [str(scratch / SOURCE), str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
    ended = subprocess.run(command, env=environment, capture_output=True)
    if ended.returncode:
        reason = " ".join(ended.stderr.decode(errors="replace").rpartition("error:")[2].split())
        return FAIL, f"could not be made again: {reason[-500:]}"
    return _compared(run, read_runs(Store.at(scratch), f"of_{run.id}")[-1])


def _compared(old: Run, new: Run) -> tuple[str, str]:
    beat = ["record", "sample", "true", "fold"]
    both = old.predictions().merge(new.predictions(), "outer", beat, suffixes=("", "_again"))
    changed = (both["predicted"] != both["predicted_again"]).sum()
    if not changed:
        return PASS, f"repeats all {len(both):,} predictions."
    text = f"changes {changed:,} of {len(both):,} predictions"
    for name in ("accuracy", "bcr", "jk"):
        if name in old.metrics and name in new.metrics:
            text += f"; {name} goes from {old.metrics[name]:.4f} to {new.metrics[name]:.4f}"
    if others := sorted(_circumstances(new) - _circumstances(old)):
        text += f". Here the following differ: {', '.join(others)}"
    return FAIL, f"{text}."


def _circumstances(run: Run) -> set[str]:
    """What a run's result may depend on besides its config, each as a phrase."""
    names = ("code_version", "python", "processor", "data_checksum")
    libraries = run.tags.get("libraries", "").split()
    return {*libraries, *(f"{name} {run.tags.get(name)}" for name in names)}
