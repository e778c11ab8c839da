"""All writing to MLflow."""

import json
import os
import re
import sqlite3
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, NamedTuple

from components.errors import InputError, StorageError, note
from components.runtime.sources import digest
from harness.store.connection import client, locked, store_errors, transaction
from harness.store.dashboard import SAVED_VIEW
from harness.store.location import ARTIFACTS_VARIABLE, Store
from harness.store.writer import by_writer

if TYPE_CHECKING:  # importing Run would slow the writer's start
    from harness.store.run import Run

CURVE = "curve/"  # starts the name of a metric that has a value an epoch, and is no score
LONGEST_VALUE = 6000  # MLflow's limit for a parameter; config.yaml has the whole of it
DESCRIPTION = "mlflow.note.content"
MOVE_EXPERIMENT = (
    "UPDATE experiments SET artifact_location = :new WHERE experiment_id = :experiment"
)
MOVE_RUNS = """
    UPDATE runs SET artifact_uri = :new || substr(artifact_uri, length(:old) + 1)
    WHERE substr(artifact_uri, 1, length(:old) + 1) = :old || '/'
"""


class DatasetUse(NamedTuple):
    """A dataset of a run, with a digest of its records, its URL or folder, and its role."""

    name: str
    checksum: str
    source: str
    role: str


@by_writer
def open_experiment(store: Store, name: str, description: str) -> str:
    """The experiment's id. It is made if need be, and so is the store."""
    if not name.strip() or len(name) > 250:
        raise InputError(f"experiment cannot be '{name[:40]}'. Give a name of 1 to 250 characters.")
    with locked(store, "setup"), store_errors(store):
        mlflow = client(store)
        if store.database:
            _settle_default_experiment(store.database)
            relocate(store)
        if (experiment := mlflow.get_experiment_by_name(name)) is None:
            # The kind makes MLflow's UI open the table of runs, not its pages for language models.
            tags = {DESCRIPTION: description, "mlflow.experimentKind": "custom_model_development"}
            location = store.artifact_root and f"{store.artifact_root}/{digest(name)[:12]}"
            if store.is_shared_database and not os.environ.get(ARTIFACTS_VARIABLE):
                note(
                    f"the files of experiment '{name}' go to {location}. For other users to read "
                    f"them, set {ARTIFACTS_VARIABLE} to a shared folder and use a new experiment."
                )
            return str(mlflow.create_experiment(name, location, tags | SAVED_VIEW))
    if experiment.lifecycle_stage == "deleted":
        raise InputError(
            f"the experiment '{name}' was deleted, and MLflow keeps its name. Choose another with "
            f"experiment=NAME, or run `mlflow experiments restore -x {experiment.experiment_id}`."
        )
    return str(experiment.experiment_id)


def _settle_default_experiment(database: Path) -> None:
    """Keep the artifacts of MLflow's own experiment in the store, not where MLflow first ran.

    This write also shows, before any work is done, that the store is not read-only.
    """
    beside = (database.with_name("mlruns") / "0").as_uri()
    with transaction(database) as connection:
        connection.execute(
            "UPDATE experiments SET artifact_location = ? "
            "WHERE experiment_id = 0 AND artifact_location LIKE '%/mlruns/0'",
            [beside],
        )


def relocate(store: Store) -> None:
    """Point a store that was moved or copied at the artifacts that are now beside it."""
    if not store.database or not store.database.is_file():
        return
    # A read-only store stays as it is; our own commands find its artifacts all the same.
    with suppress(sqlite3.Error), transaction(store.database) as connection:
        experiments = connection.execute("SELECT experiment_id, artifact_location FROM experiments")
        for experiment, old in experiments.fetchall():
            here = store.local_path(old or "")
            if here and old != here.as_uri() and (here.is_dir() or _is_ours(here)):
                moved = {"experiment": experiment, "new": here.as_uri(), "old": old}
                connection.execute(MOVE_EXPERIMENT, moved)
                connection.execute(MOVE_RUNS, moved)


def _is_ours(folder: Path) -> bool:
    return bool(re.fullmatch("[0-9a-f]{12}", folder.name))


class RunLog:
    """One MLflow run. It counts as finished only once all of it is stored."""

    def __init__(
        self, store: Store, experiment_id: str, name: str, tags: Mapping[str, str]
    ) -> None:
        self._store = store
        self.id = self._create(experiment_id, name, tags)

    @by_writer
    def _create(self, experiment_id: str, name: str, tags: Mapping[str, str]) -> str:
        with store_errors(self._store):
            run = client(self._store).create_run(
                experiment_id, tags=_cut(tags), run_name=name[:250]
            )
        return str(run.info.run_id)

    @by_writer
    def log(
        self,
        metrics: Mapping[str, float] | None = None,
        parameters: Mapping[str, str] | None = None,
        tags: Mapping[str, str] | None = None,
    ) -> None:
        from mlflow.entities import Metric, Param, RunTag

        now = int(time.time() * 1000)
        with store_errors(self._store):
            client(self._store).log_batch(
                self.id,
                [Metric(key, float(value), now, 0) for key, value in (metrics or {}).items()],
                [Param(*item) for item in _cut(parameters or {}).items()],
                [RunTag(*item) for item in _cut(tags or {}).items()],
            )

    @by_writer
    def log_curves(self, curves: Mapping[str, Sequence[float]]) -> None:
        from mlflow.entities import Metric

        now = int(time.time() * 1000)
        points = [
            Metric(CURVE + "/".join(_key(part) for part in name.split("/")), value, now, epoch)
            for name, values in curves.items()
            for epoch, value in enumerate(values, 1)
        ]
        with store_errors(self._store):
            if points:
                client(self._store).log_batch(self.id, points)

    @by_writer
    def log_files(self, files: Mapping[str, bytes]) -> None:
        with store_errors(self._store), TemporaryDirectory() as folder:
            for name, content in files.items():
                Path(folder, name).parent.mkdir(exist_ok=True)
                Path(folder, name).write_bytes(content)
            client(self._store).log_artifacts(self.id, folder)

    @by_writer
    def log_datasets(self, uses: Sequence[DatasetUse]) -> None:
        from mlflow.entities import Dataset, DatasetInput, InputTag

        inputs = []
        for name, checksum, source, role in uses:
            kind, key = ("http", "url") if "://" in source else ("local", "uri")
            dataset = Dataset(name, checksum[:16], kind, json.dumps({key: source}))
            inputs.append(DatasetInput(dataset, [InputTag("mlflow.data.context", role)]))
        with store_errors(self._store):
            client(self._store).log_inputs(self.id, inputs)

    @by_writer
    def finish(self, status: str = "FINISHED") -> None:
        with store_errors(self._store):
            client(self._store).set_terminated(self.id, status)

    def abandon(self, status: str, reason: str) -> None:
        """End as FAILED or KILLED. If the store is the trouble, the next attempt closes the run."""
        with suppress(StorageError):
            self.log(tags={"failure": reason, DESCRIPTION: f"```\n{reason}\n```"})
            self.finish(status)


def add_tags(store: Store, run_id: str, tags: Mapping[str, str]) -> None:
    from mlflow.entities import RunTag

    with store_errors(store):
        client(store).log_batch(run_id, tags=[RunTag(*item) for item in _cut(tags).items()])


def add_dashboard(store: Store, runs: Sequence["Run"]) -> None:
    """Store what the dashboard needs and earlier releases left out: its view, and the caveats."""
    with store_errors(store):
        mlflow = client(store)
        for experiment in {run.experiment_id for run in runs}:
            for key in SAVED_VIEW.keys() - mlflow.get_experiment(experiment).tags.keys():
                mlflow.set_experiment_tag(experiment, key, SAVED_VIEW[key])
    for run in runs:
        if "legacy" in run.tags and run.tags["caveats"]:
            add_tags(store, run.id, {"caveats": run.tags["caveats"]})


@by_writer
def close_as_killed(store: Store, run_id: str, reason: str = "its process ended") -> None:
    """End a run whose process died without a word."""
    with store_errors(store):
        client(store).set_tag(run_id, "failure", reason)
        client(store).set_terminated(run_id, "KILLED")


def _cut(values: Mapping[str, str]) -> dict[str, str]:
    """Keys and values as MLflow allows them."""
    return {_key(key): value[:LONGEST_VALUE] for key, value in values.items()}


def _key(name: str) -> str:
    return re.sub(r"[^\w\-. ]", "_", name)[:250]
