"""The run command: one run, a grid, or a named sweep."""

from collections.abc import Sequence
from pathlib import Path

from components.errors import InputError, require_choice
from harness.analysis import leaderboard, summaries
from harness.cli import terminal
from harness.config.compose import from_file
from harness.config.options import Options, Sweep, make_importable
from harness.config.overrides import expand, parse, split_words
from harness.running.job import FAILED, Verdict
from harness.running.launch import Task, launch, launcher_config
from harness.running.plan import Plan, compose_all, make_agenda
from harness.store import results
from harness.store.location import Store
from harness.store.tracking import open_experiment, relocate

ROWS_AFTER_A_SWEEP = 20

Rows = dict[tuple[str, str], results.StoredRun]


def run(words: Sequence[str], multirun: bool, options: Options, config_file: Path | None) -> int:
    """Returns the exit status."""
    make_importable(options.import_paths())
    for_hydra = [word for word in words if word.lstrip("+").startswith(("hydra/", "hydra."))]
    names = [word.removeprefix("sweep=") for word in words if word.startswith("sweep=")]
    sweep = options.sweep(names[-1]) if names else None
    given = [word for word in words if word not in for_hydra and not word.startswith("sweep=")]
    common = parse(given, options, multirun or bool(sweep))
    grids = [
        parse(split_words(line), options, True) | common
        for line in (sweep.grids if sweep else [""])
    ]
    launcher = launcher_config(for_hydra)
    if sweep:
        require_choice(
            f"the summary of sweep {sweep.name}", sweep.summary, [None, *summaries.NAMED]
        )
    summary = summaries.NAMED[sweep.summary] if sweep and sweep.summary else None
    if "subsets(" in " ".join([*words, *(sweep.grids if sweep else ())]):
        summary = summary or summaries.subsets

    if config_file:
        configs = [from_file(config_file, overrides) for overrides in expand(grids)]
    else:
        configs = compose_all(expand(grids), options, required=common)
    agenda = make_agenda(configs, sweep.name if sweep else None)
    for name, reason in agenda.skipped.items():
        terminal.say(f"skipped {name}: {reason}")
    store = Store.at(configs[0]["store"])
    relocate(store)
    earlier = _stored(agenda.plans, store)
    pending = [plan for plan in agenda.plans if not _is_done(plan, earlier)]
    # Opening an experiment imports MLflow, which a sweep that is already done can do without.
    opened = {plan.config["experiment"]: plan for plan in (agenda.plans if summary else pending)}
    ids = {
        name: open_experiment(store, name, _description(plan, sweep, options))
        for name, plan in opened.items()
    }
    if done := len(agenda.plans) - len(pending):
        terminal.say(f"{done} of {len(agenda.plans)} already done; force=true runs them again")
    task = Task(store, ids, options.import_paths(), len(pending))
    verdicts = launch(pending, task, launcher) if pending else []

    runs = _finished_runs(agenda.plans, earlier, store)
    failures = _failures(pending, verdicts, runs)
    if len(configs) == 1 and runs:
        terminal.show_run(runs[0])
    else:
        leaderboard.show(runs, top=ROWS_AFTER_A_SWEEP)
    if summary and len(runs) > 1:
        summaries.keep(summary, runs, store, ids[runs[0].experiment])
    if len(configs) == 1 and failures and failures[0].bad_input:
        raise InputError(failures[0].reason)
    terminal.show_closing(len(runs), agenda.skipped, failures, store)
    return 1 if failures else 0


def _description(plan: Plan, sweep: Sweep | None, options: Options) -> str:
    dataset = plan.config.options["dataset"]
    about = f"{sweep.description}. " if sweep and sweep.description else ""
    if dataset in options.files("dataset"):
        dataset = options.describe("dataset", dataset) or dataset
    return (
        f"{about}Data: {dataset}. Sort by `bcr`, since always answering N has a high accuracy. "
        "Compare only runs whose `protocol` and `test_beats` tags are equal."
    )


def _stored(plans: Sequence[Plan], store: Store) -> Rows:
    if store.database and not store.database.exists():
        return {}
    runs = (
        run
        for name in {p.config["experiment"] for p in plans}
        for run in results.read_runs(store, name)
    )
    return {
        (run.experiment, run.tags["combination"]): run
        for run in results.latest_finished(list(runs))
    }


def _is_done(plan: Plan, stored: Rows) -> bool:
    return not plan.config["force"] and plan.is_met_by(stored.get(plan.row))


def _finished_runs(plans: Sequence[Plan], earlier: Rows, store: Store) -> list[results.StoredRun]:
    """A run from before this command does not stand in for one that was forced."""
    stored = _stored(plans, store)
    return [
        stored[plan.row]
        for plan in plans
        if plan.is_met_by(stored.get(plan.row))
        and not (plan.config["force"] and stored[plan.row] == earlier.get(plan.row))
    ]


def _failures(
    plans: Sequence[Plan], verdicts: Sequence[Verdict], runs: Sequence[results.StoredRun]
) -> list[Verdict]:
    """A launcher that stops gives no word of its jobs, but the store knows those that finished."""
    finished = {run.tags["identity"] for run in runs}
    return [
        verdict
        for plan, verdict in zip(plans, verdicts, strict=True)
        if verdict.status == FAILED and (verdict.run_id or plan.identity not in finished)
    ]
