"""Carries out one plan exactly once, and stores its result or its failure."""

import json
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter

from components.errors import InputError, Message, StorageError, note
from components.runtime.progress import collected_messages, listener
from harness.config.parts import with_defaults
from harness.config.settings import as_text
from harness.data.study import Study
from harness.display import charts
from harness.display.notation import MADE_ELSEWHERE
from harness.display.tables import markdown_text
from harness.running.fits import SharedFit
from harness.running.plan import Plan
from harness.running.provenance import environment_tags
from harness.running.reporting.outcome import Outcome
from harness.running.runner import evaluate
from harness.store import history
from harness.store.location import Store
from harness.store.reading import read_runs
from harness.store.run import CODE, CONDITION, METHOD
from harness.store.tracking import DESCRIPTION, LONGEST_VALUE, RunLog, close_as_killed, locked

Compute = Callable[[Plan], Outcome]


@dataclass
class Verdict:
    """How a job ended. It has a `reason` if it failed, and `metrics` if it made a new run."""

    run_id: str = ""
    metrics: dict[str, float] = field(default_factory=dict)
    reason: str = ""
    bad_input: bool = False
    traceback: str = ""

    @property
    def explanation(self) -> str:
        if self.run_id and self.traceback:
            return f"{self.reason} (run {self.run_id[:8]} has the traceback)"
        return self.reason


def execute(
    plan: Plan, store: Store, experiment_id: str, compute: Compute | None = None
) -> Verdict:
    """Make the run unless it is done.

    A failure is a verdict. Only an interruption, or trouble with the store or the cache, is raised.
    """
    with locked(store, experiment_id, plan.combination):
        earlier = read_runs(store, *plan.row)
        history.mark_stale(finished := history.current(earlier))
        for run in finished:
            if plan.is_met_by(run):
                return Verdict(run.id)
        for run in earlier:
            if run.status == "RUNNING":
                close_as_killed(store, run.id)
        return _attempt(plan, store, experiment_id, compute or _evaluate)


def _evaluate(plan: Plan) -> Outcome:
    study = Study.of(plan.config)
    if Plan.of(plan.config, study).identity != plan.identity:
        raise InputError(
            "the records or the code differ from those that this sweep was planned with. Run the "
            "command again; workers must have the same files and library versions as its machine."
        )
    shared = None
    if plan.shares_fit:
        shared = SharedFit.of(plan.config, afresh=plan.config["force"] and not plan.follows)
    outcome = evaluate(plan.config, study, shared)
    if outcome.model is not None:
        from harness.store.saved_model import model_files

        try:
            outcome.files |= model_files(outcome.model, plan.config, outcome.leads)
        except InputError as error:
            outcome.tags["unsaved"] = str(error)
        except Exception as error:  # a user's class may hold anything
            outcome.tags["unsaved"] = (
                f"the model was not saved, but its scores are ({type(error).__name__}: {error})."
            )
        if "unsaved" in outcome.tags:
            note(outcome.tags["unsaved"])
    return outcome


def _attempt(plan: Plan, store: Store, experiment_id: str, compute: Compute) -> Verdict:
    config, started = plan.config, perf_counter()
    log = RunLog(store, experiment_id, plan.method.name, _opening_tags(plan))
    files = {"config.yaml": config.as_yaml().encode()}
    try:
        with collected_messages() as heard:
            outcome = listener().attend(lambda: compute(plan))
        messages = list(dict.fromkeys([*config.messages, *heard]))
        if messages:
            files["warnings.txt"] = "".join(f"{each.text}\n" for each in messages).encode()
        formats = ["png", *(plot for plot in config["plots"] if plot in charts.FORMATS)]
        outcome.files |= files | charts.files(outcome.figures, formats)
        log.log_files(outcome.files)
        log.log_curves(outcome.curves)
        log.log_datasets(outcome.datasets)
        if "external" not in outcome.tags:  # the time that scoring takes says nothing of a method
            outcome.metrics["total_s"] = perf_counter() - started + outcome.reused_s
        in_force = replace(config, settings=with_defaults(config.settings)).parameters()
        tags = _closing_tags(plan, outcome, messages) | outcome.tags
        log.log(outcome.metrics, in_force | outcome.parameters, tags)
        log.finish()
    except KeyboardInterrupt:
        log.abandon("KILLED", "interrupted")
        raise
    except StorageError as error:
        log.abandon("FAILED", str(error))
        raise
    except (Exception, SystemExit) as error:
        bad_input = isinstance(error, InputError)
        reason = str(error) if bad_input else f"{type(error).__name__}: {error}"
        log.log_files(files | {"traceback.txt": traceback.format_exc().encode()})
        log.log(parameters=config.parameters())
        log.abandon("FAILED", reason)
        return Verdict(log.id, {}, reason, bad_input, "" if bad_input else traceback.format_exc())
    return Verdict(log.id, outcome.metrics)


def _opening_tags(plan: Plan) -> dict[str, str]:
    return environment_tags(plan.method.code.keys() - plan.config.files.keys()) | {
        METHOD: plan.method.as_json(),
        CODE: json.dumps(plan.method.code),
        "combination": plan.combination,
        "identity": plan.identity,
        "method": plan.config.digest()[:32],
        "run_name": plan.config.run_name,
        "trained_on": plan.method.trained_on,
        "data_checksum": plan.data,
    }


def _closing_tags(plan: Plan, outcome: Outcome, messages: Sequence[Message]) -> dict[str, str]:
    """The typed condition, and beside it the plain tags that people filter by in MLflow."""
    condition, extras = outcome.condition, plan.extras
    if "unsaved" in outcome.tags:
        extras.remove("model")
    if "roc.csv" in outcome.files:
        extras.add("roc")
    tags = {
        CONDITION: condition.as_json(),
        DESCRIPTION: _description(outcome, messages),
        "files": json.dumps(sorted(outcome.files)),
        "extras": " ".join(sorted(extras)),
        "protocol": condition.protocol,
        "test_beats": condition.test_beats,
        "tested_on": condition.tested_on,
        "noise": condition.noise_text,
        "budget": condition.budget_text,
        "simulated": as_text(condition.simulated),
        "warnings": _as_many_as_fit([each.text for each in messages]),
        "caveats": _as_many_as_fit([each.text for each in messages if each.is_caveat]),
    }
    return {name: text for name, text in tags.items() if text}


def _as_many_as_fit(lines: list[str]) -> str:
    """These lines, or as many of them as MLflow takes in a tag."""
    kept = list(lines)
    while len("\n".join(kept)) > LONGEST_VALUE - 100:
        kept.pop()
    if more := len(lines) - len(kept):
        kept.append(f"{more} more message(s) are in the run's warnings.txt.")
    return "\n".join(kept)


def _description(outcome: Outcome, messages: Sequence[Message]) -> str:
    """The description that MLflow shows at the top of a run's page."""
    condition = outcome.condition
    lines = [
        f"{condition.protocol.capitalize()}, on {outcome.metrics['n_test']:,.0f} beats of "
        f"{condition.tested_on}. Scores are fractions; pictures are under Artifacts."
    ]
    if condition.budget:
        lines.append(f"An expert gave {condition.budget}, which are not scored.")
    if condition.simulated:
        lines.append("The data is simulated.")
    if "external" in outcome.tags:
        lines.append(MADE_ELSEWHERE)
    lines += [f"Caveat: {each.text}" for each in messages if each.is_caveat]
    lines += [f"Note: {each.text}" for each in messages if not each.is_caveat]
    return "\n\n".join(map(markdown_text, [*lines, *outcome.assumptions]))
