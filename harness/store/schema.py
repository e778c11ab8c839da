"""Making a store's tables, and bringing them up to date after MLflow has been upgraded.

MLflow has no public function for either, so this module alone uses its private ones.
"""

import os
import shlex
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from components.errors import StorageError, note
from harness.data.cache import Arrays, cached
from harness.store.location import Store, sqlite_uri


def prepare(store: Store) -> None:
    """See that a database has the tables that the installed MLflow expects.

    An SQLite file is migrated, after a backup. A shared database is left to its owner, since its
    other users may still have the older MLflow.
    """
    if store.database and not store.database.exists():
        _create(store.database)
    elif _is_behind(store):
        if not store.database:
            raise StorageError(
                f"the store {store} was made by an older MLflow. Back it up, and then run this, "
                f"with your user and password in the URI:\n{_upgrade_command(str(store))}"
            )
        _migrate(store.database)


def blank_database() -> bytes:
    """An SQLite file with MLflow's tables. It is cached, since MLflow is slow to make them."""
    from mlflow import __version__ as version
    from mlflow.store.db.utils import _initialize_tables
    from sqlalchemy import StaticPool, create_engine

    def make() -> Arrays:
        with closing(sqlite3.connect(":memory:")) as draft, TemporaryDirectory() as scratch:
            _initialize_tables(
                create_engine("sqlite://", creator=lambda: draft, poolclass=StaticPool)
            )
            with closing(sqlite3.connect(file := Path(scratch, "mlflow.db"))) as written:
                draft.backup(written)
            return {"bytes": np.fromfile(file, np.uint8)}

    return cached("stores", version, make)[0]["bytes"].tobytes()


def _create(database: Path) -> None:
    """Make a new SQLite store, which gets its name only once it is whole."""
    with TemporaryDirectory(dir=database.with_name("mlruns"), prefix=".new-") as scratch:
        draft = Path(scratch, database.name)
        draft.write_bytes(blank_database())
        draft.replace(database)


def _is_behind(store: Store) -> bool:
    from alembic.migration import MigrationContext
    from alembic.script import ScriptDirectory
    from mlflow.store.db.utils import _get_alembic_config

    with _engine(store.uri).connect() as connection:
        found = MigrationContext.configure(connection).get_current_revision()
    scripts = ScriptDirectory.from_config(_get_alembic_config(""))
    known = [script.revision for script in scripts.walk_revisions()]  # the newest first
    if found and found not in known:
        raise StorageError(
            f"the store {store} was written by a newer MLflow than this one. "
            "Run `pip install --upgrade mlflow`, or choose another store with store=DIR."
        )
    return found not in (None, known[0])


def _migrate(database: Path) -> None:
    from mlflow import __version__ as version
    from mlflow.store.db.utils import _upgrade_db

    names = (f"{database.name}.before-mlflow-{version}{'+' * taken}" for taken in range(100))
    backup = next(file for file in map(database.with_name, names) if not file.exists())
    _copy(database, backup)
    try:
        _upgrade_db(_engine(sqlite_uri(database)))
    except BaseException as error:
        _copy(backup, database)
        backup.unlink()
        if not isinstance(error, Exception):
            raise
        raise StorageError(
            f"the store {database} was made by an older MLflow, and could not be migrated "
            f"({str(error).splitlines()[0]}). It is unchanged. To try by hand, back it up and "
            f"run:\n{_upgrade_command(sqlite_uri(database))}"
        ) from error
    note(f"the store {database} was migrated to MLflow {version}. It was backed up as {backup}.")


def _copy(source: Path, target: Path) -> None:
    """Copy a database through SQLite, which is safe while other processes have it open."""
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


def _engine(uri: str) -> Any:
    from sqlalchemy import NullPool, create_engine

    return create_engine(uri, poolclass=NullPool)


def _upgrade_command(uri: str) -> str:
    words = [sys.executable, "-m", "mlflow", "db", "upgrade", uri]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
