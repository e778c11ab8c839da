"""Compare heartbeat classifiers on the same beats, with no leak between patients.

    >>> import harness
    >>> harness.run("dataset=demo", "classifier=opf,lda")[["run_name", "bcr"]]

Overrides are the command line's words, and tables have the leaderboard CSV's columns. A wrong
file or setting raises `harness.InputError`. Each function imports what it needs when it is called,
so that `import harness` is quick and changes nothing in your process.
"""

from harness.api.experiments import audit, load, run, score
from harness.api.recordings import predict
from harness.api.results import compare, explain, leaderboard, rank
from harness.api.studies import bundle, verify
from harness.import_guard import name_clash

if not name_clash():
    from components import InputError, MethodWarning
    from components.errors import MethodNote

__all__ = [
    "InputError",
    "MethodNote",
    "MethodWarning",
    "audit",
    "bundle",
    "compare",
    "explain",
    "leaderboard",
    "load",
    "predict",
    "rank",
    "run",
    "score",
    "verify",
]
