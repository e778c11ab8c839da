"""Gives runs distinct names, and the caveats that only the rest of their store can show."""

from collections.abc import Callable, Sequence

from components.splits import INTER_PATIENT
from harness.analysis.looks import count_looks
from harness.analysis.methods import grouped
from harness.config.settings import is_of_the_test
from harness.identity.finding import PASS
from harness.identity.names import joined
from harness.store.reading import read_runs
from harness.store.run import LOOKS, Run

LONGEST_SETTING = 40
# No inter-patient method that we know of comes near this jκ on a large test set.
UNLIKELY_JK = 0.95
LARGE_TEST_SET = 20_000  # beats; on a few patients, or simulated ones, our own parts may be perfect


def set_in_context(runs: Sequence[Run], whole_store: Sequence[Run] | None = None) -> None:
    """Give each of these finished runs its `label`, its `looks`, and the caveats that follow.

    `whole_store` saves reading it again, if the caller has all of its runs.
    """
    for namesakes in grouped(runs, lambda run: (run.method.name, run.condition.labels)):
        _tell_apart(namesakes)
    for run in runs:
        run.looks = 0
    if not (tested := [run for run in runs if not run.condition.for_choosing]):
        return
    results = [run for run in whole_store or read_runs(runs[0].store) if run.is_result]
    audited = [run for run in results if run.audit]
    for run, looks in zip(tested, count_looks(tested, results), strict=True):
        run.looks = max(looks, int(run.tags.get(LOOKS, 0)))  # a bundle's runs bring their count
        if run.looks > 1:
            run.further_caveats.append(caveat_of_looks(run.looks))
        run.further_caveats += _caveats_of_the_audit(run, audited)


def caveat_of_looks(looks: int) -> str:
    return (
        f"{looks} looks: this store has scored {looks} versions of the method on these "
        "test patients, so the score is optimistic. Make choices with split=develop."
    )


def _caveats_of_the_audit(run: Run, audited: Sequence[Run]) -> list[str]:
    """What the method's latest audit holds against a run, and whether it needs to pass one."""
    method, caveats, has_passed = run.method, [], False
    for other in audited:
        is_same_design = (other.method.design, other.method.seen) == (method.design, method.seen)
        if is_same_design and not method.outdated_code(other.method.code):
            caveats = [f"audit of {own.check}: {own.text}" for own in other.audit if own.is_caveat]
            if other.condition.test_beats == run.condition.test_beats:  # it may know only these
                has_passed = any((own.check, own.result) == ("labels", PASS) for own in other.audit)
    if _is_too_good(run) and not has_passed:
        caveats.append(
            "an inter-patient score this high is unlikely. Doubt it until "
            "`python -m harness audit`, with the same settings, has passed."
        )
    return caveats


def _is_too_good(run: Run) -> bool:
    is_large = run.metrics["n_test"] >= LARGE_TEST_SET and not run.condition.simulated
    return (
        run.condition.on_any_test_set.protocol == INTER_PATIENT
        and run.metrics.get("jk", run.metrics.get("bcr", 0)) >= UNLIKELY_JK
        and (is_large or bool(run.method.users_code))
        and not run.is_external  # there is no method here to audit
    )


def _tell_apart(namesakes: Sequence[Run]) -> None:
    """Label the methods that share a name, by the first thing in which they all differ."""
    methods = []
    for runs in grouped(namesakes, lambda run: (run.method.key, *run.stale.items())):
        # Runs with the same seed and the same test differ in something else, and are no seeds.
        twins = grouped(runs, lambda run: (run.experiment, run.condition, run.seed))
        methods.append([first for first, *_ in twins])
        methods += [[run] for _, *others in twins for run in others]
    firsts = [runs[0] for runs in methods]
    keys = {key for run in firsts[:2] for key in run.parameters} - {"content"}
    ways: list[Callable[[Run], str]] = [
        lambda run: run.tags.get("source", ""),
        lambda run: f"trained on {run.method.trained_on}",
        *(_setting(key) for key in sorted(keys) if not is_of_the_test(key)),
        lambda run: run.id[:6],
        lambda run: run.id,
    ]
    way = next(way for way in ways if len(set(map(way, firsts))) == len(firsts))
    for runs in methods:
        label = joined([runs[0].method.name, way(runs[0]) if len(methods) > 1 else ""])
        for run in runs:
            run.label = label


def _setting(key: str) -> Callable[[Run], str]:
    def shown(run: Run) -> str:
        value = run.parameters.get(key, "null")
        if len(value) > LONGEST_SETTING:  # paths differ at their ends
            value = f"...{value[-LONGEST_SETTING:]}"
        return f"{key}={value}"

    return shown
