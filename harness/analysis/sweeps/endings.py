"""The endings that a sweep's file can ask for with `summary`."""

from collections.abc import Callable, Sequence
from itertools import product

import pandas as pd
from scipy.stats import ttest_rel

from components.errors import InputError, did_you_mean
from components.splits import INTER_PATIENT, INTRA_PATIENT
from harness.analysis import stored
from harness.analysis.boards import boards
from harness.analysis.methods import Row, grouped
from harness.analysis.papers import readings as papers
from harness.analysis.ranking import rankings
from harness.analysis.rendering import Scores, method_table
from harness.analysis.sweeps.subsets import subsets
from harness.analysis.sweeps.summary import Summary
from harness.analysis.sweeps.trends import assisted, learning_curve, noise
from harness.display import charts
from harness.display.notation import UNDEFINED, figure, heading, mean_and_sd
from harness.store.run import Run

Ending = Callable[[Sequence[Run]], list[Summary]]


def named(name: str) -> Ending:
    """The ending with this name."""
    endings = (
        leakage,
        paired_t_tests,
        roc_curves,
        subsets,
        rank,
        noise,
        assisted,
        learning_curve,
        readings,
    )
    known: dict[str, Ending] = {ending.__name__: ending for ending in endings}
    if str(name) not in known:
        raise InputError(
            f"there is no summary '{name}'.{did_you_mean(str(name), known)} "
            f"Choose one of {', '.join(known)}."
        )
    return known[name]


def rank(runs: Sequence[Run]) -> list[Summary]:
    """The ranking of the whole experiment, so that a method joins those that were run before."""
    found = rankings(stored.finished(runs[0].store, runs[0].experiment))
    return [Summary({"rank.csv": each.table()}, {"forest": each.forest()}) for each in found]


def readings(runs: Sequence[Run]) -> list[Summary]:
    """The papers' figures beside the range of ours. Runs on other data than theirs give none."""
    if not (found := papers.spans(runs)):
        return []
    return [Summary({"readings.csv": papers.table(found)}, {"readings": papers.chart(found)})]


def paired_t_tests(runs: Sequence[Run]) -> list[Summary]:
    """Each run's mean and SD over repeated divisions, tested against the sweep's first run."""
    runs = [r for r in runs if "accuracy_sd" in r.metrics and r.condition == runs[0].condition]
    if len(runs) < 2:
        return []
    folds = [run.table("per_fold.csv") for run in runs]
    columns, metrics = {}, {}
    for metric in ("gmean_se", "accuracy"):
        scores, tests = [own[metric] for own in folds], [UNDEFINED] * len(runs)
        for place, own in enumerate(scores):
            if (own - scores[0]).std() > 0:
                metrics[f"p_{metric}_{place}"] = p = float(ttest_rel(own, scores[0]).pvalue)
                tests[place] = f"{p:.4f}"
        columns[heading(metric)] = [mean_and_sd(metric, own.mean(), own.std()) for own in scores]
        columns[f"p ({heading(metric)})"] = tests
    remark = "The divisions share patients, so these p are too low. `compare` tests over patients."
    rows = [Row.of([run]) for run in runs]
    table = method_table("Paired t-tests against the first run", rows, columns, [remark], "Run")
    return [Summary({"t_tests.csv": table}, metrics=metrics)]


def leakage(runs: Sequence[Run]) -> list[Summary]:
    """Each method's scores with and without its test patients among the training beats."""
    rows, sides = [], {INTER_PATIENT: list[Row](), INTRA_PATIENT: list[Row]()}
    for own in grouped(runs, lambda run: run.method.key_without("split")):
        apart, mixed = ([r for r in own if r.condition.protocol == side] for side in sides)
        for one, other in product(*(grouped(side, lambda r: r.label) for side in (apart, mixed))):
            is_only_pair = len(one) + len(other) == len(own)
            name = one[0].method.name_without("split", "labels")
            if not is_only_pair:
                name = f"{one[0].label} against {other[0].label}"
            rows.append(Row(name, one + other))
            sides[INTER_PATIENT].append(Row.of(one))
            sides[INTRA_PATIENT].append(Row.of(other))
    if not rows:
        return []
    columns: dict[str, Scores | list[str]] = {}
    pictures = {}
    for metric in ("bcr", "accuracy"):
        means = pd.DataFrame(
            {side: [row.mean(metric) for row in own] for side, own in sides.items()}
        )
        gains = [figure(metric, mixed - apart, signed=True) for apart, mixed in means.to_numpy()]
        columns[f"{heading(metric)} inter"] = Scores(metric, sides[INTER_PATIENT])
        columns[f"{heading(metric)} intra"] = Scores(metric, sides[INTRA_PATIENT])
        columns[f"{heading(metric)} gain"] = gains
        means.index = [f"{row.name} ({gain})" for row, gain in zip(rows, gains, strict=True)]
        pictures[f"leakage_{metric}"] = charts.grouped_bars(100 * means, f"{heading(metric)} (%)")
    remark = "The protocols test different beats. Only inter-patient scores hold for a new patient."
    table = method_table("What mixing patients adds", rows, columns, [remark])
    return [Summary({"leakage.csv": table}, pictures)]


def roc_curves(runs: Sequence[Run]) -> list[Summary]:
    """The ROC curves of each leaderboard's runs in one picture."""
    summaries = []
    for board in boards([run for run in runs if "roc" in run.extras]):
        first = board.runs[0]
        curves = {run.label: run.table("roc.csv").rename(index=float) for run in board.runs}
        areas = [f"auc_{name}" for name in first.condition.classes]
        table = board.table([name for name in areas if name in first.metrics]).without("Id")
        table.title = f"ROC curves: {table.title}"
        summaries.append(Summary({"areas.csv": table}, {"roc": charts.roc(curves)}))
    return summaries
