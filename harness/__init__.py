"""The running of the harness: configs, the runner, the cache, tracking and the command line.

It is used as `python -m harness`, and exports nothing.
"""

import atexit
import gc
import os

# The libraries make a million lasting objects. Collecting them less often, and not at the end,
# saves a third of the time that a command or a worker takes to start and stop.
gc.set_threshold(30_000)
atexit.register(gc.freeze)

# Set before MLflow and Ray are imported, here and in every worker.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "CRITICAL")  # we report its errors, without their SQL
os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
# MLflow would otherwise wait for minutes on a server that is down.
os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")
os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "30")
