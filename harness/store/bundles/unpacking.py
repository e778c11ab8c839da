"""Turns a bundle into an ordinary store, in which its runs keep their ids."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from components.errors import InputError
from components.runtime.progress import listener
from components.runtime.sources import digest
from harness.display.tables import write_file
from harness.store.bundles.bundle_file import ASK_AGAIN, SOURCE, BundledRun, read_bundle
from harness.store.connection import client, store_errors, transaction
from harness.store.location import Store, path_of
from harness.store.tracking import open_experiment

ORIGIN = "bundle.digest"  # the file that says which bundle a store was made from
ADD_RUN = """
    INSERT INTO runs (run_uuid, name, start_time, end_time, artifact_uri, experiment_id, status,
        lifecycle_stage, source_type, source_name, entry_point_name, source_version, user_id)
    VALUES (?, ?, ?, ?, ?, ?, 'FINISHED', 'active', 'UNKNOWN', '', '', '', '')
"""
ADD_TEXT = "INSERT INTO {} (run_uuid, key, value) VALUES (?, ?, ?)"
ADD_METRIC = """
    INSERT INTO {} (run_uuid, key, value, timestamp, step, is_nan) VALUES (?, ?, ?, 0, 0, 0)
"""


def store_of_bundle(file: Path) -> Store:
    """The store of `study.zip`, which is the folder `study.store`. It is made on first use."""
    folder = file.with_name(file.name.removesuffix(".zip") + ".store")
    store = Store(str(folder / "mlflow.db"))
    bundle = read_bundle(file)
    if bundle.altered:
        raise InputError(f"{file} was altered: see its {bundle.altered[0]}. {ASK_AGAIN}")
    origin = digest([[run.id, run.metrics] for run in bundle.runs]).encode()
    if folder.exists():
        if not (folder / ORIGIN).is_file() or (folder / ORIGIN).read_bytes() != origin:
            raise InputError(
                f"{file} opens as the store {folder}, but that folder was not made from this "
                "version of it. Rename the folder, or the bundle."
            )
        return store
    try:
        with store_errors(store):
            _fill(store, folder / "mlflow.db", bundle.runs)
            for name, content in bundle.files.items():
                if name.startswith(SOURCE):
                    write_file(folder / name, content)
            (folder / ORIGIN).write_bytes(origin)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    listener().tell(f"The runs of {file.name} are now in the store {folder}. Yours go there too.")
    return store


def source_from_bundle(store: Store) -> dict[str, Path]:
    """The authors' own files that came with a store, if it was made from a bundle."""
    if not store.database or not store.database.with_name(ORIGIN).is_file():
        return {}
    folder = store.database.parent / SOURCE
    files = [*folder.rglob("*.py"), *folder.rglob("*.yaml")]
    return {file.relative_to(folder).as_posix(): file for file in files}


def _fill(store: Store, database: Path, runs: Sequence[BundledRun]) -> None:
    """Write the runs with SQL, because MLflow's client would give them new ids."""
    names = dict.fromkeys(run.experiment for run in runs)
    ids = {name: open_experiment(store, name, "Runs from a bundle.") for name in names}
    roots = {name: client(store).get_experiment(ids[name]).artifact_location for name in names}
    with transaction(database) as connection:
        for run in runs:
            uri = f"{roots[run.experiment]}/{run.id}/artifacts"
            for name, content in run.files.items():
                write_file(path_of(uri) / name, content)
            row = run.id, run.mlflow_name, run.started, run.started, uri, ids[run.experiment]
            connection.execute(ADD_RUN, row)
            for statement, values in (
                (ADD_TEXT.format("params"), run.parameters),
                (ADD_TEXT.format("tags"), run.tags),
                (ADD_METRIC.format("metrics"), run.metrics),
                (ADD_METRIC.format("latest_metrics"), run.metrics),
            ):
                connection.executemany(statement, [(run.id, *item) for item in values.items()])
