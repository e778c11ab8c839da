"""Reading the runs of a store.

A local store is read with SQL, since MLflow's client takes minutes over 10,000 runs and seconds
to import. Any other is read through that client, page by page.
"""

from collections.abc import Iterator
from math import isnan
from pathlib import Path
from typing import Any

from components.errors import InputError
from harness.store import legacy
from harness.store.connection import client, store_errors, transaction
from harness.store.location import Store
from harness.store.run import METHOD, Run
from harness.store.tracking import CURVE

ACTIVE_RUNS = """
    FROM runs r JOIN experiments e USING (experiment_id) JOIN tags t USING (run_uuid)
    WHERE r.lifecycle_stage = 'active' AND e.lifecycle_stage = 'active'
"""
CHOSEN_RUNS = f"""
    {ACTIVE_RUNS} AND t.key IN ('combination', 'summary')
    AND (:experiment IS NULL OR e.name = :experiment)
    AND (:combination IS NULL OR t.value = :combination)
"""
SQL_TABLES = {
    "parameters": "value FROM params",
    "tags": "value FROM tags",
    "metrics": "CASE WHEN is_nan THEN NULL ELSE value END FROM latest_metrics",  # it holds 0 then
}


def read_runs(
    store: Store, experiment: str | None = None, combination: str | None = None
) -> list[Run]:
    """The harness's runs, whatever their status, oldest first. Deleted ones are left out."""
    if store.database and not store.database.is_file():
        raise InputError(
            f"there is no store {store}. Run something first, or name one with --store DIR."
        )
    with store_errors(store):
        if store.database:
            runs = _from_sqlite(store, store.database, experiment, combination)
        else:
            runs = _from_client(store, experiment, combination)
    for run in runs:
        run.metrics = {
            name: value
            for name, value in run.metrics.items()
            if value is not None and not isnan(value) and not name.startswith(CURVE)
        }
        if run.is_result and METHOD not in run.tags:
            legacy.upgrade(run)
    return sorted(runs, key=lambda run: run.started)


def read_tag(store: Store, key: str) -> list[str]:
    """One tag of every finished run in any experiment, oldest first."""
    if not store.database:
        return [run.tags[key] for run in read_runs(store) if run.is_result and key in run.tags]
    query = f"""
        SELECT t.value {ACTIVE_RUNS} AND t.key = ? AND r.status = 'FINISHED' ORDER BY r.start_time
    """
    with store_errors(store), transaction(store.database) as connection:
        return [value for [value] in connection.execute(query, [key])]


def _from_sqlite(
    store: Store, database: Path, experiment: str | None, combination: str | None
) -> list[Run]:
    asked = {"experiment": experiment, "combination": combination}
    columns = """
        r.run_uuid, r.name, e.name, CAST(r.experiment_id AS TEXT),
        r.status, r.start_time, r.artifact_uri
    """
    narrowed = ""
    if experiment or combination:
        narrowed = f"WHERE run_uuid IN (SELECT r.run_uuid {CHOSEN_RUNS})"
    with transaction(database) as connection:
        connection.execute("BEGIN")  # one consistent view, whoever else is writing
        rows = connection.execute(f"SELECT {columns} {CHOSEN_RUNS}", asked)
        runs = {row[0]: Run(store, *row) for row in rows}
        for attribute, source in SQL_TABLES.items():
            values = {run_id: getattr(run, attribute) for run_id, run in runs.items()}
            query = f"SELECT run_uuid, key, {source} {narrowed}"
            for run_id, key, value in connection.execute(query, asked):
                if run_id in values:
                    values[run_id][key] = value
    return list(runs.values())


def _from_client(store: Store, experiment: str | None, combination: str | None) -> list[Run]:
    mlflow = client(store)
    # Names are compared here rather than in a filter, in which quotes and % have meanings.
    names = {
        each.experiment_id: each.name
        for each in _pages(mlflow.search_experiments)
        if experiment in (None, each.name)
    }
    if not names:
        return []
    query = f"tags.combination = '{combination}'" if combination else "tags.identity != ''"
    runs = []
    for found in _pages(mlflow.search_runs, list(names), query):
        info, data = found.info, found.data
        place = names[info.experiment_id], info.experiment_id
        state = info.status, info.start_time, info.artifact_uri
        logged = data.params, data.tags, data.metrics
        runs.append(Run(store, info.run_id, info.run_name, *place, *state, *logged))
    return runs


def _pages(search: Any, *arguments: Any) -> Iterator[Any]:
    token = None
    while True:
        page = search(*arguments, max_results=1000, page_token=token)
        yield from page
        if not (token := page.token):
            return
