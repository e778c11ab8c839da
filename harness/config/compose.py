"""Composing a run's config from a combination of overrides, or from a stored config.yaml."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from components.errors import InputError, repeat
from components.runtime.progress import collected_messages, track
from components.runtime.sources import digest
from harness.config import checks
from harness.config.assigning import (
    SUPPORTING_GROUPS,
    UnknownSettingError,
    assign_overrides,
    assign_pipeline,
)
from harness.config.objects import OBJECT, unusual_settings
from harness.config.options import DEFAULTS, GROUPS, PLAIN_KEYS, Options
from harness.config.overrides import Overrides
from harness.config.parts import FEATURE_KEYS, has_live_code
from harness.config.seeds import list_seeds, seeded_object
from harness.config.settings import (
    DATASETS,
    LATER_GROUPS,
    NAMING_GROUPS,
    Config,
    as_text,
    method_changes,
)
from harness.config.tree import Choices, Tree, read_tree, resolved
from harness.yaml_files import read_yaml, yaml_bytes

Objects = Mapping[str, Mapping[str, Any]]  # the settings of `objects.described`, by group
STORED_GROUPS = tuple(group for group in GROUPS if group not in (*SUPPORTING_GROUPS, "pipeline"))


def compose(overrides: Overrides, options: Options, objects: Objects | None = None) -> Config:
    """One run's config: the options, the pipeline's settings for them, then the user's settings."""
    objects = objects or {}
    with collected_messages() as messages:
        config = _compose(overrides, options, objects)
        files = _option_files(config, options, objects)
    repeat(messages)
    return replace(config, files=files, messages=messages)


def compose_all(
    combinations: Sequence[Overrides],
    options: Options,
    typed: Collection[str],
    objects: Objects | None = None,
) -> list[Config]:
    """A config for each combination. A setting applies to the options that have it.

    A setting that no option has is an error, unless it is a sweep's own and was meant for an
    option that the user has replaced. `typed` are the keys that the user gave.
    """
    configs, refusals, accepted = [], {}, set[str]()
    for overrides in map(dict, track(combinations, "composing")):
        while True:
            try:
                configs.append(compose(overrides, options, objects))
                break
            except UnknownSettingError as error:
                if error.key not in overrides:
                    raise
                refusals[error.key] = error
                del overrides[error.key]
        accepted |= overrides.keys()
    for key, refusal in refusals.items():
        was_replaced = key not in typed and {key.partition(".")[0], "pipeline"} & set(typed)
        if key not in accepted and not was_replaced:
            raise refusal
    return configs


def from_file(file: Path, overrides: Overrides) -> Config:
    """A run's config.yaml, with other values for some of its settings."""
    content = read_yaml(file)
    needed = {"options", "changes", "seed", *STORED_GROUPS} - set(LATER_GROUPS)
    if not isinstance(content, dict) or needed - content.keys():
        raise InputError(
            f"{file} is not the config.yaml of a run. Take it from the run's artifacts."
        )
    if fixed := [key for key in overrides if key in (*GROUPS, "seed", "feature.sets")]:
        raise InputError(
            f"{file} already fixes {fixed[0]}. Change single settings, or run without --config."
        )
    config = Config.from_mapping(content)
    name = str(config["name"] or config.run_name)
    changes = assign_overrides(config.settings, overrides, config.options, is_resolved=True)
    checks.refuse_unread_keys(config.settings, config.options)
    checks.settle_plain_keys(config.settings)
    checks.note_unused_settings(config.settings, overrides)
    config = replace(config, changes=config.changes | changes)
    if overrides.get("name"):
        return config.named({"name": overrides["name"]})
    return config.named({"name": name} | method_changes(changes))


def _compose(overrides: Overrides, options: Options, objects: Objects) -> Config:
    chosen = {key: value for key, value in overrides.items() if key in GROUPS}
    choices, tree = read_tree(chosen, options)
    usual, usual_tree = read_tree(
        {group: chosen[group] for group in ("dataset", "pipeline") if group in chosen}, options
    )
    changes = _changed_options(choices, usual)
    changes |= _place_objects(tree, choices, objects)

    assign_pipeline(tree, choices, usual, options)
    for group in DATASETS:
        tree[group].pop("default_split", None)
    tree["store"] = None  # so that one given as `store=.` takes precedence over the environment
    of_members = {key: value for key, value in overrides.items() if "feature.members." in key}
    others = {key: value for key, value in overrides.items() if key not in of_members}
    changes |= assign_overrides(tree, others, choices)
    _add_members(tree["feature"], choices, options)
    changes |= assign_overrides(tree, of_members, choices)
    changes |= _follow_default_scaler(tree, choices, [*overrides, *objects], options)

    checks.refuse_unread_keys(tree | dict(objects), choices)
    for group in SUPPORTING_GROUPS:
        if f"${{{group}" not in str(tree):
            choices[group] = ""
    changes = {key: text for key, text in changes.items() if choices.get(key.split(".")[0]) != ""}
    list_seeds(tree, choices)
    whole = resolved(tree)
    settings = {key: whole[key] for key in (*STORED_GROUPS, *PLAIN_KEYS)}
    checks.settle_plain_keys(settings)
    checks.note_unused_settings(settings, overrides)
    for group, given in objects.items():
        seeded = seeded_object(group, given, settings["seed"])
        own = {key: value for key, value in seeded.items() if key not in FEATURE_KEYS}
        settings[group] = own | settings[group]
    if has_live_code(settings):
        settings["force"] = True

    if sets := usual_tree["pipeline"].get("feature.sets", usual_tree["feature"].get("sets")):
        usual["feature"] = "+".join(map(str, sets))
    config = Config(choices, settings, changes)
    return config.named(_name_parts(config, usual))


def _changed_options(choices: Choices, usual: Choices) -> dict[str, str]:
    """The texts that a run's name gains for its unusual labels, split, scaler and the like."""
    changes = {group: choices[group] for group in ("labels", "split", "beats", "noise")}
    spelt_out = ("augment", "extra_dataset", "unlabelled", "scaler", "delineator")
    changes |= {group: f"{group}={choices[group]}" for group in spelt_out}
    return {group: text for group, text in changes.items() if choices[group] != usual[group]}


def _name_parts(config: Config, usual: Choices) -> dict[str, str]:
    """The name that the user gave; or else the pipeline or the parts, and what was changed."""
    if config["name"] not in (None, ""):
        return {"name": str(config["name"])}
    if config.options["pipeline"] == "none":
        return config.chosen_parts | method_changes(config.changes)
    parts = {"pipeline": config.options["pipeline"]}
    for group in NAMING_GROUPS:
        if (option := config.options[group]) not in ("", usual[group]):
            parts[group] = f"{group}=none" if option == "none" else option
    return parts | method_changes(config.changes)


def _place_objects(tree: Tree, choices: Choices, objects: Objects) -> dict[str, str]:
    """Put Python objects in the place of options, and return the texts that the name gains."""
    changes = {}
    for group, given in objects.items():
        choices[group] = str(given[OBJECT])
        tree[group] = {"delineator": "${delineator}"} if group == "feature" else {}
        if group == "scaler":
            changes[group] = f"scaler={choices[group]}"
        for key, value in unusual_settings(given).items():
            changes[f"{group}.{key}"] = f"{key}={as_text(value)}"
    return changes


def _add_members(feature: Tree, choices: Choices, options: Options) -> None:
    """If the feature set is a union, replace the names of its members by their settings."""
    if "sets" not in feature:
        return
    sets = feature.pop("sets")
    names = [str(name) for name in sets] if isinstance(sets, list) else [str(sets or "")]
    if not names or "" in names:
        raise InputError(
            "feature.sets has an empty member, or none. Name feature sets, like [rr,hos]."
        )
    options.note_if_hidden("feature", choices["feature"])
    choices["feature"] = "+".join(names)
    feature["members"] = {}
    for name in names:
        if name in feature["members"]:
            raise InputError(f"feature.sets has '{name}' twice. Name each set once.")
        feature["members"][name] = read_tree({"feature": name}, options)[1]["feature"]
        if "sets" in feature["members"][name]:
            raise InputError(
                f"feature.sets has '{name}', itself a union. Name its members instead."
            )


def _follow_default_scaler(
    tree: Tree, choices: Choices, typed: Sequence[str], options: Options
) -> dict[str, str]:
    """Use a feature set's `default_scaler`, unless the user or a pipeline chose a scaler.

    Returns what the run's name must say if the user overruled it.
    """
    sets = [tree["feature"], *tree["feature"].get("members", {}).values()]
    wished = [name for name in [each.pop("default_scaler", None) for each in sets] if name]
    if not wished or choices["scaler"] != DEFAULTS["scaler"]:
        return {}
    if any(key.lstrip("+").startswith("scaler") for key in typed):
        return {"scaler": f"scaler={choices['scaler']}"}
    choices["scaler"] = wished[0]
    tree["scaler"] = read_tree({"scaler": wished[0]}, options)[1]["scaler"]
    return {}


def _option_files(config: Config, options: Options, objects: Objects) -> dict[str, str]:
    """A digest of the file of each option in use. A user's file that one of them hides is named."""
    used = [(group, option) for group, option in config.options.items() if group not in objects]
    used += [("feature", member) for member in config["feature"].get("members", ())]
    digests = {}
    for group, option in used:
        if file := options.files(group).get(option):
            options.note_if_hidden(group, option)
            digests[f"{group}={option}"] = option_digest(file)
    return digests


def option_digest(file: Path) -> str:
    """A digest of an option's file, whatever its comments and layout."""
    return _content_digest(file, yaml_bytes(file))


@lru_cache(maxsize=1000)
def _content_digest(file: Path, version: bytes) -> str:
    return digest(str(read_yaml(file)))[:12]
