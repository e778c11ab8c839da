"""The leaderboard as data: a row per run, in which runs that rank together follow one another."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from components.errors import InputError, did_you_mean
from components.evaluation.metrics import PER_CLASS, SUMMARY
from harness.analysis.methods import Row, best_first, value_of
from harness.config.options import GROUPS
from harness.display.notation import SECONDS
from harness.store.run import Run

# The CSV's columns. Programs rely on their order, so a new one goes at the end of LAST.
IDENTIFYING = ["run_id", "run_name", "experiment", "protocol"]
FIRST = [*IDENTIFYING, "dataset", "test_dataset", "labels", "split", "beats", "delineator"]
FIRST += ["feature", "scaler", "selector", "classifier", "distance", "fusion", "pipeline"]
LAST = ["lead", "seed", "simulated", "external", "test_beats", "name", "noise", "assist"]
LAST += ["train_set", "test_set", "stale", "warnings", "budget", "augment", "jk_swing", "bcr_swing"]
LAST += ["unreadable", "n_asked", "assist_s", "n_made", "jk_swing_patient", "bcr_swing_patient"]
LAST += ["caveats", "looks", "fpr_S", "fpr_V", "n_parameters"]
METRICS_IN_LAST = ["jk_swing", "bcr_swing", "unreadable", "n_asked", "assist_s", "n_made"]
METRICS_IN_LAST += ["fpr_S", "fpr_V", "n_parameters"]
DESCRIPTIVE = [name for name in (*FIRST, *LAST) if name not in METRICS_IN_LAST]
ALWAYS_KEPT = ["simulated", "test_beats", "external", "noise", "stale", "warnings", "budget"]
ALWAYS_KEPT += ["caveats"]
SIZES = ("n_train", "n_test", "n_features")
MESSAGE_SEPARATOR = " | "  # a line break would make two lines of a row in the CSV


def in_order(runs: Sequence[Run], sort: str) -> list[Run]:
    """The runs by their test condition, and within each the best first, or the fastest."""
    return sorted(
        runs, key=lambda run: (run.condition.order, best_first(value_of(run, sort), sort))
    )


def frame(runs: Sequence[Run], sort: str = "bcr", settings: Sequence[str] = ()) -> pd.DataFrame:
    """A row per run, with metrics as unrounded fractions.

    `settings` are dotted keys, such as classifier.C, which become columns of text at the end.
    """
    require_settings(runs, settings)
    runs = in_order(runs, sort)
    metrics = pd.DataFrame([run.metrics for run in runs])
    classes = dict.fromkeys(name for run in runs for name in run.condition.classes)
    order = [*SUMMARY, *(f"{prefix}_{name}" for name in classes for prefix in PER_CLASS)]
    order += ["rejected", *SIZES, *SECONDS]
    order += sorted(set(metrics) - {*order, *LAST})
    described = pd.DataFrame([describe(run) for run in runs], columns=DESCRIPTIVE)
    table = described.join(metrics).reindex(columns=[*FIRST, *order, *LAST])
    whole = [name for name in (*SIZES, "n_parameters") if (table[name].dropna() % 1 == 0).all()]
    table = table.astype(dict.fromkeys(whole, "Int64"))
    _require_among(sort, set(table) - set(DESCRIPTIVE), "metric")
    return table.assign(**{key: [run.parameters.get(key, "") for run in runs] for key in settings})


def describe(run: Run) -> dict[str, Any]:
    """A run's columns that are not metrics."""
    condition = run.condition
    options = {group: run.parameters.get(group, "") for group in GROUPS}
    return options | {
        **marks_of(Row.of([run])),
        "run_id": run.id,
        "run_name": run.run_name,
        "experiment": run.experiment,
        "protocol": condition.protocol,
        "seed": run.seed,
        "lead": run.parameters.get("lead", "").replace("null", ""),
        "simulated": condition.simulated,
        "test_beats": condition.test_beats,
        "noise": condition.noise_text,
        "assist": options["assist"] or "none",
        "augment": options["augment"] or "none",
        "budget": condition.budget_text,
        "looks": run.looks,
        "train_set": run.method.trained_on,
        "test_set": condition.tested_on,
        "jk_swing_patient": run.tags.get("jk_swing_patient", ""),
        "bcr_swing_patient": run.tags.get("bcr_swing_patient", ""),
    }


def marks_of(row: Row) -> dict[str, Any]:
    """The columns that go into any CSV file with one of a method's figures."""
    messages = dict.fromkeys(message.text for run in row.runs for message in run.messages)
    return {
        "name": row.name,
        "external": row.is_external,
        "stale": row.is_stale,
        "warnings": MESSAGE_SEPARATOR.join(messages),
        "caveats": MESSAGE_SEPARATOR.join(row.caveats),
    }


def narrowed(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """The table with only these columns, and those that give each run's test and caveats."""
    for name in columns:
        _require_among(name, set(table), "column")
    return table[list(dict.fromkeys([*IDENTIFYING, *columns, *ALWAYS_KEPT]))]


def require_settings(runs: Sequence[Run], names: Sequence[str]) -> None:
    for name in names:
        if not any(name in run.parameters for run in runs):
            known = {*DESCRIPTIVE, *(key for run in runs for key in run.parameters)}
            raise InputError(
                f"these runs have no setting '{name}'.{did_you_mean(name, known)} "
                "Name a group or a setting, like classifier or classifier.C."
            )


def _require_among(name: str, known: set[str], kind: str) -> None:
    if name not in known:
        raise InputError(
            f"these runs have no {kind} '{name}'.{did_you_mean(name, known)} "
            f"Some are {', '.join(SUMMARY)}."
        )
