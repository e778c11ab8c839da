"""MLflow's UI, served to this machine only."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from components.errors import InputError, StorageError
from harness.store import dashboard
from harness.store.connection import NO_TELEMETRY, client, store_errors
from harness.store.location import Store
from harness.store.run import Run
from harness.store.tracking import add_dashboard

HOST = "127.0.0.1"
LINKED_EXPERIMENTS = 5
# MLflow's gateway and background jobs serve language models. The jobs would take a gigabyte.
NO_GENAI = {"MLFLOW_ENABLE_AI_GATEWAY": "false", "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}


def serve(store: Store, runs: Sequence[Run], port: int) -> int:
    """Run until interrupted, and return the exit status."""
    if store.is_server:
        print(f"These runs are on a server, which has its own UI: {store}")
        return 0
    _require_free(port)
    _update(store, runs)
    command = [sys.executable, "-m", "mlflow", "server", "--no-serve-artifacts"]
    command += ["--default-artifact-root", store.artifact_root or store.uri]
    command += ["--host", HOST, "--port", str(port), "--workers", "1", "--app-name", dashboard.NAME]
    environment = os.environ | NO_TELEMETRY | NO_GENAI
    environment["MLFLOW_BACKEND_STORE_URI"] = store.uri  # a password stays out of the command
    environment[dashboard.EXPERIMENTS_VARIABLE] = " ".join({run.experiment_id for run in runs})
    with TemporaryFile() as log, TemporaryDirectory() as plugins:
        dashboard.declare_plugin(Path(plugins))
        # The server starts in another folder, and must find this package there too.
        environment["PYTHONPATH"] = os.pathsep.join([plugins, *map(os.path.abspath, sys.path)])
        server = subprocess.Popen(
            command,
            stdout=log,
            stderr=log,
            env=environment,
            cwd=store.database and store.database.parent,
        )
        try:
            while server.poll() is None and not _is_listening(port):
                time.sleep(0.2)
            if server.poll() is None:
                print(addresses(runs, port), flush=True)
            server.wait()
        except KeyboardInterrupt:
            server.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.wait(10)
            return 0
        log.seek(0)
        print(
            f"error: MLflow's server stopped:\n{log.read()[-2000:].decode(errors='replace')}",
            file=sys.stderr,
        )
    return 1


def addresses(runs: Sequence[Run], port: int) -> str:
    """The links to the scores and the charts of the latest experiments."""
    root = f"http://{HOST}:{port}/{dashboard.NAME}#/experiments"
    latest = list({run.experiment_id: run.experiment for run in reversed(runs)}.items())
    lines = []
    for number, name in latest[:LINKED_EXPERIMENTS]:
        table = f"{root}/{number}/runs"
        lines += [f"{name}:", f"  scores: {table}", f"  charts: {table}?compareRunsMode=CHART"]
    return "\n".join([*lines, f"All experiments:\n  {root}", "Ctrl-C stops the UI."])


def _update(store: Store, runs: Sequence[Run]) -> None:
    """Bring a store that an earlier release made up to date, unless it is read-only."""
    paths = [store.database, store.database.parent] if store.database else []
    if all(os.access(path, os.W_OK) for path in paths):
        with store_errors(store):
            client(store)  # which migrates a store that the server would refuse
        with suppress(StorageError):  # a shared database may let this user read only
            add_dashboard(store, runs)
            return
    if any("legacy" in run.tags for run in runs):
        lacking = "the runs of earlier releases may lack their caveats. `leaderboard` shows them."
        print(f"note: {store} cannot be written to, so {lacking}", file=sys.stderr)


def _require_free(port: int) -> None:
    if not 0 < port < 2**16 or _is_listening(port):
        raise InputError(f"port {port} is in use or out of range. Choose another with --port.")


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
