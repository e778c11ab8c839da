"""Stored runs as one table, in which those that can be ranked together follow one another."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from components.errors import InputError, did_you_mean
from components.evaluation.metrics import PER_CLASS, SUMMARY
from harness.analysis.context import trained_on
from harness.config.options import GROUPS
from harness.config.settings import LATER_GROUPS, as_text
from harness.display.notation import SECONDS
from harness.store.results import StoredRun

IDENTIFYING = ("run_id", "run_name", "experiment", "protocol")
LEADING = (*IDENTIFYING, *(group for group in GROUPS if group not in LATER_GROUPS))
# After the metrics: what else tells rows apart.
TRAILING = (
    "lead",
    "seed",
    "simulated",
    "external",
    "test_beats",
    "name",
    "noise",
    "assist",
    "train_set",
    "test_set",
    "stale",
    "warnings",
    "budget",
    "augment",
)
# Metrics that release 1.0.0 lacks follow the last of its columns.
LATER_METRICS = ("jk_swing", "bcr_swing", "unreadable", "n_asked", "assist_s", "n_made")
SWINGERS = ("jk_swing_patient", "bcr_swing_patient")
DESCRIPTIVE = (*LEADING, *TRAILING, *SWINGERS)
SIZES = ("n_train", "n_test", "n_features")
WARNING_SEPARATOR = " | "  # a line break would make two lines of a row in the CSV
FLAGS = ("simulated", "external", "stale")


def frame(
    runs: Sequence[StoredRun], sort: str = "bcr", settings: Sequence[str] = ()
) -> pd.DataFrame:
    """A row per run, with metrics as unrounded fractions. The best is first, or the fastest.

    `settings` are dotted keys, such as classifier.C, which become columns of text at the end.
    """
    direction = 1 if sort in SECONDS else -1
    ranked = sorted(
        runs,
        key=lambda run: (_board(run), not _has(run, sort), direction * run.metrics.get(sort, 0)),
    )
    metrics = pd.DataFrame([run.metrics for run in ranked])
    classes = dict.fromkeys(name for run in ranked for name in run.tags["classes"].split())
    order = [*SUMMARY, *(f"{prefix}_{name}" for name in classes for prefix in PER_CLASS)]
    order += ["rejected", *SIZES, *SECONDS]
    order += sorted(set(metrics) - {*order, *LATER_METRICS})
    described = pd.DataFrame([describe(run) for run in ranked], columns=DESCRIPTIVE)
    table = pd.concat([described, metrics.reindex(columns=[*order, *LATER_METRICS])], axis=1)
    whole = [name for name in SIZES if (table[name].dropna() % 1 == 0).all()]
    table = table.astype(dict.fromkeys(whole, "Int64"))
    table[list(FLAGS)] = table[list(FLAGS)] == "true"
    asked = {key: [run.parameters.get(key, "") for run in ranked] for key in settings}
    return table[[*LEADING, *order, *TRAILING, *LATER_METRICS, *SWINGERS]].assign(**asked)


def describe(run: StoredRun) -> dict[str, str]:
    """The columns that are not metrics."""
    tags = run.tags
    return {name: run.parameters.get(name, "") for name in (*GROUPS, "seed")} | {
        **marks_of(run),
        "run_id": run.id,
        "run_name": run.name,
        "experiment": run.experiment,
        "protocol": tags["protocol"],
        "lead": run.parameters.get("lead", "").replace("null", ""),
        "simulated": tags["simulated"],
        "test_beats": tags["test_beats"],
        "noise": run.test[1],
        "assist": run.parameters.get("assist", "none"),
        "augment": run.parameters.get("augment", "none"),
        "budget": run.budget,
        "train_set": trained_on(run),
        **{name: tags.get(name, "") for name in SWINGERS},
        "test_set": tags.get("tested_on") or tags["test_set"].partition(" beats of ")[2],
    }


def marks_of(run: StoredRun) -> dict[str, str]:
    """The columns that go wherever one of its figures does."""
    return {
        "name": run.label or run.name,
        "external": run.tags.get("external", "false"),
        "stale": as_text(bool(run.stale)),
        "warnings": WARNING_SEPARATOR.join(run.warnings),
    }


def select(runs: Sequence[StoredRun], where: Mapping[str, Any]) -> list[StoredRun]:
    """The runs that have the given value, or one of the given values, in each column or setting."""
    for name, wanted in where.items():
        require_settings(runs, [name] * (name not in DESCRIPTIVE))
        values = list(map(as_text, wanted if isinstance(wanted, list | tuple | set) else [wanted]))
        accepted = set(map(_comparable, values))
        held = [
            describe(run)[name] if name in DESCRIPTIVE else run.parameters.get(name, "")
            for run in runs
        ]
        runs = [
            run
            for run, value in zip(runs, held, strict=True)
            if _comparable(value) in accepted or run.parameters.get(name) in values
        ]
        if not runs:
            known = ", ".join(sorted(set(filter(None, held)))[:20])
            raise InputError(f"no finished run has {name}={values[0]}. There is: {known}.")
    return list(runs)


def require_settings(runs: Sequence[StoredRun], names: Sequence[str]) -> None:
    for name in names:
        if not any(name in run.parameters for run in runs):
            known = {*DESCRIPTIVE, *(key for run in runs for key in run.parameters)}
            raise InputError(
                f"these runs have no setting '{name}'.{did_you_mean(name, known)} "
                "Name a group or a setting, like classifier or classifier.C."
            )


def _comparable(text: str) -> str | float:
    """So that 10 finds 10.0, and 1e-3 finds 0.001."""
    return float(text) if re.fullmatch(r"-?\d+(\.\d*)?(e-\d+)?", text) and len(text) < 15 else text


def require_columns(table: pd.DataFrame, names: Sequence[str], metrics_only: bool = False) -> None:
    known = set(table) - set(DESCRIPTIVE if metrics_only else ())
    for name in names:
        if name not in known:
            raise InputError(
                f"these runs have no {'metric' if metrics_only else 'column'} '{name}'."
                f"{did_you_mean(name, known)} Some are {', '.join(SUMMARY)}."
            )


def narrowed(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """These columns, with those that say what a score was measured on and what is doubted."""
    kept = ("simulated", "test_beats", "external", "noise", "stale", "warnings", "budget")
    return table[list(dict.fromkeys([*IDENTIFYING, *columns, *kept]))]


def _has(run: StoredRun, metric: str) -> bool:
    """The time of a run from elsewhere is only that of its scoring."""
    return metric in run.metrics and not (metric in SECONDS and "external" in run.tags)


def _board(run: StoredRun) -> tuple[object, ...]:
    """What runs must share to be ranked together. It sorts real, inter-patient results first."""
    tags = run.tags
    protocol = (tags["protocol"] == "intra-patient", tags["protocol"] != "inter-patient")
    rejects = run.metrics.get("rejected", 0) > 0
    return (
        tags["simulated"],
        protocol,
        run.parameters.get("labels", ""),
        run.test[1] != "none",
        run.test,
        (len(run.budget), run.budget),  # so that 5 comes before 12
        rejects,
    )
