"""Trains the model that `predict builtin` uses, and writes it into the package: `make builtin`.

$HARNESS_DATA must have mitdb, svdb, qtdb and cpsc2021, or folders like qtdb-sample that hold the
records which conf/development.yaml names.
"""

import json
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import harness
from components.datasets import WfdbFolder
from components.datasets.copies import beat_signature
from components.labels import BEAT_SYMBOLS
from components.runtime.places import data_folder
from harness.analysis import stored
from harness.config.checks import named_sets
from harness.labelling.models import BUILTIN_FOLDER, TRAINING_BEATS, WEIGHTS
from harness.store.saved_model import load_model

# Each database, with the sets of its records that the model learns from.
TRAINING = {"mitdb": ["ds1", "ds2"], "svdb": ["svdb20"], "cpsc2021": ["cpsc6"], "qtdb": ["qtdb29"]}
# CPSC's data_8_2 and data_8_3 are one patient. Any other record's name is its patient's.
PATIENT = r"^(data_\d+|.+)"


def gather(folder: Path) -> dict[str, str]:
    """Copy the training records into one folder, and return each one's database."""
    databases = {}
    for database, sets in TRAINING.items():
        sample = data_folder() / f"{database}-sample"
        source = sample if sample.is_dir() else data_folder() / database
        for pattern in (own for name in sets for own in named_sets()[name]["records"]):
            if not (headers := sorted(source.glob(f"{pattern}.hea"))):
                sys.exit(f"error: {source} lacks record {pattern}. Fetch it from PhysioNet.")
            for header in headers:
                databases[header.stem] = database
                for ending in (".hea", ".dat", ".atr"):
                    shutil.copyfile(header.with_suffix(ending), folder / (header.stem + ending))
    return databases


def rhythms(folder: Path, databases: dict[str, str]) -> dict[str, Any]:
    """Each record's series of beat times, rounded so that they compress well."""
    dataset, series = WfdbFolder(path=str(folder)), {}
    for name, database in databases.items():
        signals = dataset.signals(name)
        times_s = dataset.annotations(signals).only(BEAT_SYMBOLS).samples / signals.fs
        if (own := beat_signature(times_s).get("beats")) is not None:
            steps = np.array([[1024], [16]])
            series[f"record {name} of {database}"] = (np.rint(own * steps) / steps).astype("f4")
    return series


def described(value: Any, arrays: dict[str, Any]) -> Any:
    """A fitted estimator as plain data. Its arrays are put into `arrays`, and named."""
    if isinstance(value, np.ndarray):
        arrays[name := str(len(arrays))] = value.astype(str) if value.dtype == object else value
        return {"array": name}
    if isinstance(value, list):
        return [described(own, arrays) for own in value]
    if isinstance(value, dict):
        return {"members": {name: described(own, arrays) for name, own in value.items()}}
    if type(value).__module__.startswith("components."):
        name = f"{type(value).__module__}.{type(value).__name__}"
        return {"class": name} | described(vars(value), arrays)
    return value


def write_model(read: Callable[[str], bytes]) -> None:
    """Write the saved model whose files `read` gives. The tests hold the model to its probe."""
    model, arrays = load_model(read), dict[str, Any]()
    arrays["estimator"] = json.dumps(described(model.estimator, arrays))
    BUILTIN_FOLDER.mkdir(exist_ok=True)
    np.savez_compressed(BUILTIN_FOLDER / WEIGHTS, **arrays)
    config = model.config.with_settings(dataset=model.config["dataset"] | {"path": None})
    (BUILTIN_FOLDER / "config.yaml").write_text(config.as_yaml().partition("\n")[2], "utf-8")
    (BUILTIN_FOLDER / "probe.npz").write_bytes(read("probe.npz"))


def main() -> None:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "training")
        folder.mkdir()
        databases = gather(folder)
        harness.run(
            "pipeline=relative",
            "dataset=wfdb",
            f"dataset.path={folder}",
            f"dataset.patient='{PATIENT}'",
            "split=records",
            f"split.train=[{','.join(databases)}]",
            "test_dataset=demo",  # a run needs a test set; benchmarks/builtin.py has the real one
            "name=builtin",
            "save_model=true",
            store=scratch,
        )
        [run] = stored.finished(scratch)
        write_model(lambda name: run.artifact(f"model/{name}"))
        np.savez_compressed(BUILTIN_FOLDER / TRAINING_BEATS, **rhythms(folder, databases))
    print(f"Trained on {len(databases)} records and {run.metrics['n_train']:,.0f} beats.")


if __name__ == "__main__":
    main()
