"""Reaching a store, through MLflow's client or SQLite, with one clear message if that fails."""

import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock

from components.errors import InputError, StorageError
from components.runtime.sources import digest
from harness.store import schema
from harness.store.location import Store

NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true"}
# These hold for the length of our own calls, unless the user has set them.
MLFLOW_SETTINGS = {
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # or it would wait minutes on a server that is down
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
}


@cache
def client(store: Store) -> Any:
    """MLflow's client for a store. A database is first made, or brought up to date."""
    if store.database or store.is_shared_database:
        with locked(store, "schema"):
            schema.prepare(store)
            return _new_client(store)
    return _new_client(store)


def _new_client(store: Store) -> Any:
    from mlflow import MlflowClient

    return MlflowClient(store.uri, registry_uri=store.uri)


@contextmanager
def locked(store: Store, *what: str) -> Iterator[None]:
    """Let in one process at a time for this subject. The lock ends if its process dies."""
    lock = FileLock(store.locks / f"{digest(what)[:24]}.lock")
    with store_errors(store):
        store.locks.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def transaction(database: Path) -> Iterator[sqlite3.Connection]:
    """A connection to an SQLite file. It commits if the block ends well."""
    # By its path, since SQLite refuses a URI that names a Windows share.
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        yield connection


@contextmanager
def store_errors(store: Store) -> Iterator[None]:
    """Turn whatever the disk, the database or the server raises into one clear message."""
    try:
        with quiet_mlflow():
            yield
    except InputError:
        raise
    except Exception as error:
        text = getattr(error, "strerror", None) or str(error).partition("\n")[0][:300]
        if "Max retries" in text or "timed out" in text or "timeout exception" in text:
            text, advice = "it does not answer", "Start that server, or unset MLFLOW_TRACKING_URI."
        elif isinstance(error, ImportError):
            advice = "Install its driver; for PostgreSQL, run `pip install -e '.[postgres]'`."
        elif "MLFLOW_ALLOW_FILE_STORE" in str(error):
            text = "a `file:` URI names MLflow's old store of plain files, which it now refuses"
            advice = "Give a folder with store=DIR, or set MLFLOW_ALLOW_FILE_STORE=true."
        elif "full" in text or "No space" in text or "quota" in text:
            advice = "The disk is full: free some space, then run the same command again."
        elif "readonly" in text or "Read-only" in text or "Permission denied" in text:
            advice = "It is read-only: make it writable, or choose another with store=DIR."
        elif store.database:
            advice = "Check that folder, or choose another with store=DIR."
        else:
            advice = "Check that the server is up, or unset MLFLOW_TRACKING_URI."
        raise StorageError(f"cannot use the store {store}: {text}. {advice}") from error


@contextmanager
def quiet_mlflow() -> Iterator[None]:
    """Keep MLflow from logging, since we report its errors ourselves. Its telemetry stays off."""
    os.environ.update({name: os.environ.get(name, off) for name, off in NO_TELEMETRY.items()})
    unset = {name: value for name, value in MLFLOW_SETTINGS.items() if name not in os.environ}
    disabled = logging.root.manager.disable
    os.environ.update(unset)
    logging.disable()
    try:
        yield
    finally:
        logging.disable(disabled)
        for name in unset:
            os.environ.pop(name, None)
