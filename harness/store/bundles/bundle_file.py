"""The format of a bundle: one zip that holds a study's runs, source, tables and figures.

`bundle.json` has the format's version, each run's stored facts, and every other file's SHA-256. A
run's files are under `runs/ID/`. A bundle is someone else's file, so all of it is checked first.
"""

import hashlib
import io
import json
import re
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

import pandas as pd
from pyarrow import ArrowException, parquet

from components.errors import InputError
from harness.store.location import MANIFEST, Store
from harness.store.run import Run

FORMAT = 1
SOURCE = "source/"  # the folder of the authors' own code
MOST_BYTES = 2_000_000_000  # of all files, unpacked
MOST_BEATS = 50_000_000  # of one run
ASK_AGAIN = "Ask its authors for the file again."
# The attributes of a run that the manifest keeps, with their types.
FACTS = {"id": str, "mlflow_name": str, "experiment": str, "started": int, "stale": dict}
FACTS |= {"parameters": dict, "tags": dict, "metrics": dict}


@dataclass
class BundledRun(Run):
    """A run whose files are held in memory, by name."""

    files: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, facts: Mapping[str, object], files: dict[str, bytes]) -> "BundledRun":
        own = {name: facts[name] for name in FACTS}
        if not all(isinstance(own[name], kind) for name, kind in FACTS.items()):
            raise ValueError("a run's facts have the wrong types")
        nowhere = {"store": Store(""), "experiment_id": "", "artifact_uri": ""}
        return cls(**own, **nowhere, status="FINISHED", files=files)  # type: ignore[arg-type]

    def artifact(self, name: str) -> bytes:
        if name not in self.files:
            raise InputError(f"the bundle lacks runs/{self.id}/{name}. {ASK_AGAIN}")
        return self.files[name]

    def predictions(self) -> pd.DataFrame:
        return self._predictions.copy()

    @cached_property
    def _predictions(self) -> pd.DataFrame:  # which `verify` needs five times
        return super().predictions()


@dataclass
class Bundle:
    """A study, as a bundle holds it.

    Attributes
    ----------
    files : the files that are of no single run, by their names in the zip.
    made_with : the version of the harness that wrote it.
    altered : the files that are missing, unlisted, or not as `bundle.json` says.
    """

    runs: list[BundledRun]
    files: dict[str, bytes]
    made_with: str
    altered: list[str] = field(default_factory=list)

    def contents(self) -> dict[str, bytes]:
        """Every file of the zip, the manifest first."""
        files = dict(self.files)
        for run in self.runs:
            files |= {f"runs/{run.id}/{name}": content for name, content in run.files.items()}
        manifest = {
            "format": FORMAT,
            "made_with": self.made_with,
            "runs": [{name: getattr(run, name) for name in FACTS} for run in self.runs],
            "files": {name: _sha256(content) for name, content in files.items()},
        }
        return {MANIFEST: json.dumps(manifest, indent=1, ensure_ascii=False).encode()} | files

    def as_zip(self) -> bytes:
        contents, stream = self.contents(), io.BytesIO()
        if sum(map(len, contents.values())) > MOST_BYTES:
            raise InputError(
                f"these runs hold over {MOST_BYTES:,} bytes, which is the limit of a bundle. "
                "Choose fewer with --experiment."
            )
        with ZipFile(stream, "w") as archive:
            for name, content in contents.items():
                archive.writestr(ZipInfo(name), content, ZIP_DEFLATED)  # with no date or owner
        return stream.getvalue()


def read_bundle(file: Path) -> Bundle:
    """Read a bundle, or the folder that one was unzipped into. Nothing is written or run."""
    try:
        if file.is_dir():
            held = (own for own in file.rglob("[!.]*") if own.is_file())
            sizes = {own.relative_to(file).as_posix(): own.stat().st_size for own in held}
            return _read(file, sizes, lambda name: (file / name).read_bytes())
        with ZipFile(file) as archive:
            sizes = {own.filename: own.file_size for own in archive.infolist() if not own.is_dir()}

            def read(name: str) -> bytes:
                with archive.open(name) as stream:  # never more than the size that it states
                    return stream.read(sizes[name])

            return _read(file, sizes, read)
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"there is no bundle {file}. Name the zip that `bundle` wrote.") from error
    except (BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(f"{file} is cut short or damaged ({error}). {ASK_AGAIN}") from error
    except (ValueError, LookupError, TypeError, AttributeError, ArrowException) as error:
        raise InputError(f"{file} is not a sound bundle ({error!r}). {ASK_AGAIN}") from error


def _read(file: Path, sizes: dict[str, int], read: Callable[[str], bytes]) -> Bundle:
    if sum(sizes.values()) > MOST_BYTES:
        raise InputError(
            f"{file} unpacks to {sum(sizes.values()):,} bytes, and the limit is {MOST_BYTES:,}. "
            "Ask its authors for a bundle of fewer runs."
        )
    if MANIFEST not in sizes:
        raise InputError(f"{file} has no {MANIFEST}. Name a zip that `bundle` wrote.")
    manifest = json.loads(read(MANIFEST))
    if manifest["format"] > FORMAT:
        raise InputError(
            f"{file} has the newer bundle format {manifest['format']}, and this release reads up "
            f"to {FORMAT}. Upgrade the harness."
        )
    for name in {*sizes, *manifest["files"]}:
        if re.search(r"[\\:\0]", name) or {"", ".", ".."} & {*name.split("/")}:
            raise InputError(f"{file} names {name!r}, which is outside its folder. {ASK_AGAIN}")

    files = {name: read(name) for name in sizes if name != MANIFEST}
    found = {name: _sha256(content) for name, content in files.items()}
    altered = sorted({name for name, _ in found.items() ^ manifest["files"].items()})
    runs = []
    for facts in manifest["runs"]:
        folder = f"runs/{facts['id']}/"
        own = {n.removeprefix(folder): files.pop(n) for n in list(files) if n.startswith(folder)}
        runs.append(_checked(BundledRun.of(facts, own)))
    if not runs:
        raise ValueError("it has no run")
    return Bundle(runs, files, str(manifest["made_with"]), altered)


def _checked(run: BundledRun) -> BundledRun:
    """The run, if all that other code takes for granted is true of it. Raises ValueError."""
    texts = [*run.tags.values(), *run.parameters.values()]
    if not re.fullmatch("[0-9a-f]{32}", run.id) or not all(isinstance(own, str) for own in texts):
        raise ValueError("a run's id, tags or parameters are malformed")
    if not (run.is_result and run.method.name and run.condition.classes and run.seed):
        raise ValueError(f"run {run.id} lacks some of its facts")
    run.metrics = {name: float(value) for name, value in run.metrics.items()}
    if parquet.read_metadata(io.BytesIO(run.artifact("predictions.parquet"))).num_rows > MOST_BEATS:
        raise ValueError(f"run {run.id} has over {MOST_BEATS:,} beats")
    return run


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
