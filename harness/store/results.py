"""All reading from MLflow.

A local store is read with SQL, since MLflow's client takes minutes over 10,000 runs and seconds
to import. Any other is read through that client, page by page.
"""

import io
import json
import logging
import os
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.request import url2pathname

import pandas as pd
import yaml

from components.errors import InputError, StorageError, did_you_mean
from harness.config.settings import Config
from harness.store.location import Store


@dataclass
class StoredRun:
    """A run as MLflow has it, and what only the other runs can tell of it.

    Attributes
    ----------
    label : what tables call it, which tells it from other runs with its name.
    stale : its components that a later run used with other code.
    doubts : warnings besides those that it was stored with.
    """

    id: str
    name: str
    experiment: str
    experiment_id: str
    status: str
    started: int
    artifact_uri: str
    parameters: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    label: str = ""
    stale: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def test(self) -> tuple[str, str]:
        """What it was tested on: the digest of the beats, and the noise."""
        return self.tags["test_beats"], self.tags.get("noise", "none")

    @property
    def budget(self) -> str:
        """What an expert gave it, in words; nothing for an automatic run."""
        return self.tags.get("budget", "")

    @property
    def warnings(self) -> list[str]:
        stale = f"stale: a later run used other code for {', '.join(self.stale)}. Run it again."
        return [
            *[stale] * bool(self.stale),
            *self.tags.get("warnings", "").splitlines(),
            *self.doubts,
        ]


CURVE = "curve/"  # starts the name of a metric that has a value an epoch, and is no score
NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true"}
# For the length of our own calls, unless the user has set them.
MLFLOW_SETTINGS = {
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # or it would wait minutes on a server that is down
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
}


@contextmanager
def _quiet_mlflow() -> Iterator[None]:
    """We report MLflow's errors ourselves, without their SQL. Only its telemetry stays off."""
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


@contextmanager
def store_errors(store: Store) -> Iterator[None]:
    """Use the store. What the disk, the database or the server raises becomes one clear message."""
    try:
        with _quiet_mlflow():
            yield
    except InputError:
        raise
    except Exception as error:
        text = getattr(error, "strerror", None) or str(error).partition("\n")[0][:300]
        if "Max retries" in text or "timed out" in text or "timeout exception" in text:
            text, advice = "it does not answer", "Start that server, or unset MLFLOW_TRACKING_URI."
        elif "full" in text or "No space" in text or "quota" in text:
            advice = "The disk is full: free some space, then run the same command again."
        elif "readonly" in text or "Read-only" in text or "Permission denied" in text:
            advice = "It is read-only: make it writable, or choose another with store=DIR."
        elif store.database:
            advice = "Check that folder, or choose another with store=DIR."
        else:
            advice = "Check that the server is up, or unset MLFLOW_TRACKING_URI."
        raise StorageError(f"cannot use the store {store}: {text}. {advice}") from error


@cache
def client(store: Store) -> Any:
    from mlflow import MlflowClient

    return MlflowClient(store.uri, registry_uri=store.uri)


def read_runs(
    store: Store, experiment: str | None = None, combination: str | None = None
) -> list[StoredRun]:
    """The harness's runs, whatever their status, oldest first. Deleted ones are left out."""
    if store.database and not store.database.is_file():
        raise InputError(
            f"there is no store {store}. Run something first, or name one with --store DIR."
        )
    with store_errors(store):
        runs = (_from_sqlite if store.database else _from_server)(store, experiment, combination)
    for run in runs:
        for name in [name for name in run.metrics if name.startswith(CURVE)]:
            del run.metrics[name]
    return sorted(runs, key=lambda run: run.started)


def runs_by_id(store: Store, experiments: Iterable[str]) -> dict[str, StoredRun]:
    return {run.id: run for name in set(experiments) for run in read_runs(store, name)}


def latest_finished(runs: list[StoredRun]) -> list[StoredRun]:
    """One run per combination and experiment. Summaries of sweeps have no combination."""
    finished = (run for run in runs if run.status == "FINISHED" and "combination" in run.tags)
    return list({(run.experiment, run.tags["combination"]): run for run in finished}.values())


def mark_stale(store: Store, runs: Sequence[StoredRun]) -> None:
    """Hold each run's components against the last finished run, in any experiment, to use them."""
    parsed = cache(json.loads)
    latest = (
        {k: v for tag in _component_tags(store) for k, v in parsed(tag).items()} if runs else {}
    )
    for run in runs:
        own = parsed(run.tags.get("components", "{}"))
        run.stale = [name for name, code in own.items() if latest.get(name, code) != code]
        if latest and not own and "external" not in run.tags:
            run.doubts.append(
                "made by release 1.0.0, which looked for fewer leaks and kept no digest of each "
                "component: later runs may have used other code. Run it again."
            )


def matching_runs(runs: list[StoredRun], wanted: str) -> list[StoredRun]:
    """The finished runs with this name, or else with an id that starts so."""
    finished = [run for run in runs if run.status == "FINISHED" and "combination" in run.tags]
    latest = latest_finished(runs)
    named = [run for run in latest if _words(run.name) == _words(wanted)]
    named = named or [run for run in latest if _words(run.label) == _words(wanted)]
    return named or [run for run in finished if wanted and run.id.startswith(wanted)]


def find_seeds(runs: list[StoredRun], wanted: str) -> list[StoredRun]:
    """The runs with this name, if they are one method's seeds; or else `find_run`'s."""
    labelled = [run for run in latest_finished(runs) if _words(run.label) == _words(wanted)]
    is_one_row = len({(run.experiment, run.label, run.test) for run in labelled}) == 1
    return labelled if is_one_row else [find_run(runs, wanted)]


def find_run(runs: list[StoredRun], wanted: str) -> StoredRun:
    """The only one of `matching_runs`."""
    if not (found := matching_runs(runs, wanted)):
        hint = did_you_mean(wanted, {run.label or run.name for run in latest_finished(runs)}, 0)
        raise InputError(
            f"no finished run has the id or name '{wanted}'.{hint} "
            "`python -m harness leaderboard` lists them."
        )
    if len(found) > 1:
        listed = "".join(
            f"\n{run.id[:8]}  {run.name}, in {run.experiment}, on {run.tags.get('tested_on', '')}"
            for run in found[:10]
        )
        raise InputError(f"'{wanted}' fits {len(found)} runs. Give an id, or --experiment:{listed}")
    return found[0]


def artifact(store: Store, run: StoredRun, name: str) -> bytes:
    """The content of one of a run's files."""
    if (folder := store.local_path(run.artifact_uri)) is None:
        with store_errors(store), TemporaryDirectory() as scratch:
            return Path(client(store).download_artifacts(run.id, name, scratch)).read_bytes()
    written = Path(url2pathname(run.artifact_uri.removeprefix("file://")))
    if not folder.is_dir() and written.is_dir():  # under another folder's `mlruns`
        folder = written
    if not (folder / name).is_file():
        raise InputError(
            f"{folder / name} is missing. Restore it, or repeat the run with force=true."
        )
    return (folder / name).read_bytes()


def predictions(store: Store, run: StoredRun) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(artifact(store, run, "predictions.parquet")))


def table(store: Store, run: StoredRun, name: str, as_text: bool = False) -> pd.DataFrame:
    """One of a run's CSV files, indexed by its first column. `as_text` is for the second."""
    content = io.BytesIO(artifact(store, run, name))
    texts = dict.fromkeys(range(1 + as_text), lambda cell: cell.removeprefix("'"))
    read = pd.read_csv(content, converters=texts)
    return read.set_index(read.columns[0])


def config(store: Store, run: StoredRun) -> Config:
    return Config.from_mapping(yaml.safe_load(artifact(store, run, "config.yaml")))


def _words(name: str) -> list[str]:
    """A name may be typed without its dots and its dagger."""
    return name.replace("·", " ").replace("†", " ").split()


def _component_tags(store: Store) -> list[str]:
    """The tag `components` of each finished run, oldest first."""
    if not store.database:
        finished = (run for run in read_runs(store) if run.status == "FINISHED")
        return [run.tags["components"] for run in finished if "components" in run.tags]
    query = """
        SELECT t.value FROM runs r JOIN experiments e USING (experiment_id)
        JOIN tags t ON t.run_uuid = r.run_uuid AND t.key = 'components'
        WHERE r.status = 'FINISHED'
        AND r.lifecycle_stage = 'active' AND e.lifecycle_stage = 'active'
        ORDER BY r.start_time
    """
    with store_errors(store), _connection(store) as connection:
        return [tag for [tag] in connection.execute(query)]


def _connection(store: Store) -> "closing[sqlite3.Connection]":
    existing = f"{Path(store.location).as_uri()}?mode=rw"
    return closing(sqlite3.connect(existing, uri=True, timeout=60))


def _from_sqlite(store: Store, experiment: str | None, combination: str | None) -> list[StoredRun]:
    chosen = """
        FROM runs r JOIN experiments e USING (experiment_id)
        JOIN tags t ON t.run_uuid = r.run_uuid AND t.key IN ('combination', 'summary')
        WHERE r.lifecycle_stage = 'active' AND e.lifecycle_stage = 'active'
        AND (:experiment IS NULL OR e.name = :experiment)
        AND (:combination IS NULL OR t.value = :combination)
    """
    asked = {"experiment": experiment, "combination": combination}
    with _connection(store) as connection:
        connection.execute("BEGIN")  # one consistent view, whoever else is writing
        columns = """
            r.run_uuid, r.name, e.name, CAST(r.experiment_id AS TEXT),
            r.status, r.start_time, r.artifact_uri
        """
        runs = {
            row[0]: StoredRun(*row)
            for row in connection.execute(f"SELECT {columns} {chosen}", asked)
        }
        for attribute, source in (
            ("parameters", "params"),
            ("tags", "tags"),
            ("metrics", "latest_metrics"),
        ):
            values: dict[str, dict[str, Any]] = defaultdict(dict)
            narrowed = (
                f"WHERE run_uuid IN (SELECT r.run_uuid {chosen})"
                if experiment or combination
                else ""
            )
            for run_id, key, value in connection.execute(
                f"SELECT run_uuid, key, value FROM {source} {narrowed}", asked
            ):
                values[run_id][key] = value
            for run_id, run in runs.items():
                setattr(run, attribute, values[run_id])
    return list(runs.values())


def _from_server(store: Store, experiment: str | None, combination: str | None) -> list[StoredRun]:
    mlflow, runs = client(store), []
    # Names are compared here rather than in a filter, in which quotes and % have meanings.
    names = {
        e.experiment_id: e.name
        for e in _pages(mlflow.search_experiments)
        if experiment in (None, e.name)
    }
    query = f"tags.combination = '{combination}'" if combination else "tags.identity != ''"
    for found in _pages(mlflow.search_runs, list(names), query) if names else ():
        info, data = found.info, found.data
        header = (
            info.run_id,
            info.run_name,
            names[info.experiment_id],
            info.experiment_id,
            info.status,
            info.start_time,
        )
        runs.append(StoredRun(*header, info.artifact_uri, data.params, data.tags, data.metrics))
    return runs


def _pages(search: Any, *arguments: Any) -> Iterator[Any]:
    token = None
    while True:
        page = search(*arguments, max_results=1000, page_token=token)
        yield from page
        if not (token := page.token):
            return
