"""What only the other runs can tell of a run: its name among them, and whether it was picked."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

from harness.config.settings import NAME_SEPARATOR
from harness.data.record_lists import describe_records
from harness.display.notation import figure
from harness.store.results import StoredRun

# Runs that share all of these differ only in settings that could have been tuned.
OF_A_METHOD = ("pipeline", "feature", "selector", "classifier", "fusion", "beats", "split", "seed")
LONGEST_SETTING = 40


def set_in_context(runs: Sequence[StoredRun]) -> None:
    """Give each of these finished runs its `label`, and add to its `doubts`."""
    for run in runs:
        run.label = run.tags.get("name", run.name)
    for namesakes in _grouped(runs, lambda run: (run.label, run.parameters.get("labels"))):
        _tell_apart(namesakes)
    ours = (run for run in runs if "external" not in run.tags)
    for family in _grouped(ours, _family):
        doubt = _optimism(family)
        for run in family:
            run.doubts.append(doubt)


def trained_on(run: StoredRun) -> str:
    """The training records. Release 1.0.0 kept only the settings that chose them."""
    if "trained_on" in run.tags or "external" in run.tags:
        return run.tags.get("trained_on", "unknown")
    settings = run.parameters
    folder = settings.get("dataset.path", "null").replace("\\", "/").rpartition("/")[2]
    title = settings["dataset"] if folder == "null" else folder
    if "split.train" in settings:
        return describe_records(title, settings["split.train"].strip("[]").split(","))
    return f"{title}, by {settings['split']}"


def _setting(run: StoredRun) -> tuple[str, ...]:
    return run.experiment, *run.test


def _family(run: StoredRun) -> Hashable:
    options = [*map(run.parameters.get, OF_A_METHOD), run.budget and run.parameters["assist"]]
    return *_setting(run), run.budget, run.tags["protocol"], run.tags["data_checksum"], *options


def _grouped(
    runs: Iterable[StoredRun], key: Callable[[StoredRun], Hashable]
) -> list[list[StoredRun]]:
    """The groups of two or more."""
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return [group for group in groups.values() if len(group) > 1]


def _method(run: StoredRun) -> Hashable:
    """What the seeds of one method share, on whatever they are tested."""
    tags = run.tags
    trained = (
        trained_on(run) if "split.train" in run.parameters else run.parameters.get("dataset.path")
    )
    patients = run.parameters.get("dataset.patient")
    return (
        tags.get("approach", tags["combination"]),
        run.parameters.get("content"),
        trained,
        patients,
        bool(run.stale),
    )


def _tell_apart(runs: Sequence[StoredRun]) -> None:
    """Give each method among these the first thing in which they all differ; at worst, an id."""
    methods: dict[Hashable, list[StoredRun]] = defaultdict(list)
    for run in runs:
        methods[_method(run)].append(run)
    groups = list(methods.values())
    # Runs of one method with the same seed and test beats differ in their data, and are two.
    for group in methods.values():
        for twins in _grouped(group, lambda run: (*_setting(run), run.parameters["seed"])):
            for twin in twins[1:]:
                group.remove(twin)
                groups.append([twin])
    if len(groups) == 1:
        return
    firsts = [group[0] for group in groups]
    keys = {key for run in firsts[:2] for key in run.parameters} - {"content", "seed"}
    ways: list[Callable[[StoredRun], str]] = [
        lambda run: run.tags.get("source", ""),
        lambda run: f"trained on {trained_on(run)}",
        *(_setting_of(key) for key in sorted(keys) if not key.startswith(("test_", "noise"))),
        lambda run: run.id[:6],
        lambda run: run.id,
    ]
    way = next(way for way in ways if len(set(map(way, firsts))) == len(firsts))
    for group in groups:
        label = NAME_SEPARATOR.join(filter(None, [group[0].label, way(group[0])]))
        for run in group:
            run.label = label


def _setting_of(key: str) -> Callable[[StoredRun], str]:
    return lambda run: f"{key}={run.parameters.get(key, 'null')[-LONGEST_SETTING:]}"


def _optimism(family: Sequence[StoredRun]) -> str:
    doubt = (
        f"one of {len(family)} runs that differ only in settings: the best test score among them "
        "is optimistic."
    )
    if not all({"cv_bcr", "bcr"} <= run.metrics.keys() for run in family):
        return f"{doubt} To choose fairly, tune inside the training fold."
    pick = max(family, key=lambda run: run.metrics["cv_bcr"])
    return f"{doubt} cv_bcr picks {pick.label}, whose BCR is {figure('bcr', pick.metrics['bcr'])}."
