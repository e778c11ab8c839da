"""A run's config: resolved, plain data that says all there is to say about the run."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from components.errors import Message
from components.runtime.moved import MOVED
from components.runtime.sources import digest
from harness.config.objects import OBJECT
from harness.config.options import DEFAULTS, GROUPS, PLAIN_DEFAULTS
from harness.identity.names import joined

# The keys that list the records that a method's design and its weights have seen.
SEEN_KEYS = ("chosen_on", "pretrained_on")
# The keys that say what becomes of a run, rather than what it computes.
HANDLING_KEYS = ("name", *SEEN_KEYS, "experiment", "store", "force", "save_model", "plots")
# The further pictures of a run that are made from its class scores, and all that `plots` takes.
SCORE_PLOTS = ("roc", "pr", "calibration")
PLOTS = (*SCORE_PLOTS, "ranges", "pdf", "svg")
# The settings that say where records are kept. A digest of their content counts instead.
LOCATION_KEYS = ("path", "url", "unpacked_as", "every_record", "patient")
# The groups that release 1.0.0 lacks. Unused, they change no digest.
LATER_GROUPS = ("noise", "assist", "augment", "extra_dataset", "unlabelled")
DATASETS = ("dataset", "test_dataset", "extra_dataset", "unlabelled")
# The groups whose options a run is named after, unless it has a pipeline.
NAMING_GROUPS = ("feature", "selector", "classifier", "distance", "fusion", "assist")
LEARNING_GROUPS = ("scaler", "selector", "classifier", "fusion")
TEST_GROUPS = ("test_dataset", "noise")
# The groups and settings that state the task, rather than how a method goes about it.
TASK_KEYS = ("dataset", "labels", "split", "assist.beats", "assist.minutes", "assist.error_rate")
# Digests know these classes by their first modules, so that stored runs keep their rows.
_FIRST_MODULES = {
    MOVED[old]: old for old in ("components.fusion", "components.noise", "components.scaling")
}
# Likewise they know our label schemes as they were while the symbol `n` was S, and not N.
FIRST_SYMBOLS = {"N L R B e j n": "N L R B e j", "A a J S": "A a J S n", "A a J S x": "A a J S n x"}
_DUMPER = yaml.CSafeDumper if yaml.__with_libyaml__ else yaml.SafeDumper


@dataclass(frozen=True)
class Config:
    """The options and the resolved settings that define one run.

    Attributes
    ----------
    options : each group's option; empty for a group that the run does not use.
    settings : the content of each group in use, and the plain keys.
    changes : how a name shows each group or setting that the user changed, by its key.
    name_parts : the parts of the run's name, likewise.
    files : a digest of the file of each option, by `group=option`.
    messages : the messages that were raised while it was composed.
    grid : if it is part of a sweep that we ship, that sweep's name and what the user changed in
        the method.
    """

    options: dict[str, str]
    settings: dict[str, Any]
    changes: dict[str, str] = field(default_factory=dict)
    name_parts: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)
    grid: list[str] = field(default_factory=list)

    def __getitem__(self, key: str) -> Any:
        return self.settings[key]

    def with_settings(self, **settings: Any) -> "Config":
        return replace(self, settings=self.settings | settings)

    def named(self, parts: dict[str, str]) -> "Config":
        return replace(self.with_settings(name=joined(parts.values())), name_parts=parts)

    @property
    def title(self) -> str:
        """The method's name with this run's seed, noise and test set, for progress lines."""
        of_the_test = [text for key, text in self.changes.items() if is_of_the_test(key)]
        if self["test_dataset"]:
            of_the_test.append(f"test_dataset={self.options['test_dataset']}")
        return joined([self["name"], *of_the_test])

    @property
    def chosen_parts(self) -> dict[str, str]:
        """The options that a run without a pipeline is named after, by group."""
        chosen = {group: self.options[group] for group in NAMING_GROUPS}
        return {group: option for group, option in chosen.items() if option not in ("", "none")}

    @property
    def run_name(self) -> str:
        """The run spelt out by its parts, as the CSV's column `run_name` has it."""
        if "external" in self.settings:
            return str(self["external"])
        return joined([*self.chosen_parts.values(), *self.changes.values()])

    def digest(self, *left_out: str) -> str:
        """A digest of the settings that affect the result, less these keys or groups."""
        places = [f"{group}.{key}" for group in (*DATASETS, "noise") for key in LOCATION_KEYS]
        ignored = {*left_out, *places, *HANDLING_KEYS}
        groups = {key: _canonical(self[key]) for key in sorted(self.settings.keys() - ignored)}
        return digest([pair for pair in flatten(groups) if pair[0] not in ignored])

    def method_digest(self, *left_out: str) -> str:
        """The `digest` that a method has with any seed and on any test set."""
        seeds = [
            key
            for key, _ in flatten(self.settings)
            if key.rpartition(".")[2] in ("seed", "random_state")
            and key.partition(".")[0] not in DATASETS
        ]
        return self.digest(*TEST_GROUPS, *seeds, "split.test", "content", *left_out)[:16]

    def design_digest(self) -> str:
        """The `method_digest` that a method has on any data, classes and budget of labels."""
        return self.method_digest(*TASK_KEYS)

    def seen_digest(self) -> str:
        """A digest of the records that the method's design and its weights have seen."""
        return digest([self[key] for key in SEEN_KEYS])[:16]

    def parameters(self) -> dict[str, str]:
        """Each group's option and every setting in force, as text."""
        settings = {
            key: as_text(own) for key, own in flatten(self.settings) if key not in HANDLING_KEYS
        }
        return settings | {group: self.options[group] for group in GROUPS if self.options[group]}

    def as_yaml(self) -> str:
        content = {"options": self.options, "changes": list(self.changes.values())} | self.settings
        del content["store"], content["force"]
        content = json.loads(json.dumps(content))  # of an object, only its name stays
        text = yaml.dump(
            content, Dumper=_DUMPER, sort_keys=False, allow_unicode=True, default_flow_style=None
        )
        if "external" in content:
            return text
        return f"# Repeat this run with: python -m harness --config config.yaml force=true\n{text}"

    @classmethod
    def from_mapping(cls, content: Mapping[str, Any]) -> "Config":
        """Read what `as_yaml` wrote. A key that an old release lacked takes its default."""
        unused: dict[str, Any] = {group: {} for group in LATER_GROUPS}
        settings: dict[str, Any] = {**PLAIN_DEFAULTS, "store": None, **unused, **content}
        options = {group: DEFAULTS[group] for group in LATER_GROUPS} | settings.pop("options")
        changes = {f"stored {place}": text for place, text in enumerate(settings.pop("changes"))}
        return cls(options, settings, changes)


def is_of_the_test(key: str) -> bool:
    """Whether a key tells one method's runs apart, and so stays out of the method's name."""
    return key.partition(".")[0] in TEST_GROUPS or key.rpartition(".")[2] == "seed"


def method_changes(changes: Mapping[str, str]) -> dict[str, str]:
    """The changes that belong to the method, without those to its seed and its test."""
    return {key: text for key, text in changes.items() if not is_of_the_test(key)}


def comparable(value: Any, owner: Mapping[str, Any]) -> Any:
    """A value in the form used to compare it. To our classes 1 is 1.0, but not to scikit-learn."""
    is_ours = str(owner.get("_target_", owner.get(OBJECT, "components."))).startswith("components.")
    return float(value) if is_ours and type(value) is int else value


def _canonical(node: Any, owner: Mapping[str, Any] | None = None) -> Any:
    """Settings in one form however they were typed. Only classes and members keep their order."""
    if isinstance(node, str):
        return FIRST_SYMBOLS.get(node, node)
    if not isinstance(node, Mapping):
        return comparable(node, owner or {})
    is_class = bool(node.keys() & {"_target_", OBJECT})
    keys = sorted(node) if is_class or "members" in node else node
    canonical = {key: _canonical(node[key], node if is_class else owner) for key in keys}
    module, _, name = str(node.get("_target_")).rpartition(".")
    if module in _FIRST_MODULES:
        canonical["_target_"] = f"{_FIRST_MODULES[module]}.{name}"
    return canonical


def flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings as dotted keys with their values."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def node_at(settings: Any, path: list[str]) -> Any:
    """The value at the end of a path of keys in nested settings, or None."""
    for key in path:
        settings = settings.get(key) if isinstance(settings, Mapping) else None
    return settings


def plots_of_scores(config: Config) -> str:
    """A config's plots that need class scores, like `plots=[roc,pr]`; empty if it has none."""
    wanted = [plot for plot in config["plots"] if plot in SCORE_PLOTS]
    return f"plots=[{','.join(wanted)}]" if wanted else ""


def as_text(value: Any) -> str:
    """A value as it would be typed in an override."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_text, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return str(float(f"{value:.10g}") if isinstance(value, float) else value)
