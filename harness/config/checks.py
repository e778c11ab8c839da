"""Checks of a config's keys and values that need neither its classes nor any data."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from functools import cache
from typing import Any

from components.errors import InputError, did_you_mean, note, require_choice
from harness.config.objects import OBJECT
from harness.config.options import CONF, GROUPS, PLAIN_KEYS
from harness.config.parts import FEATURE_KEYS
from harness.config.settings import PLOTS, SEEN_KEYS, as_text, node_at
from harness.yaml_files import read_yaml

# What is read from the file of an option that names no class.
READ_WITHOUT_A_CLASS = {
    "feature": ("members", *FEATURE_KEYS),
    "distance": ("name",),
    "unlabelled": ("source",),
}
SEARCH_KEYS = ("criterion", "folds")


def refuse_unread_keys(tree: Mapping[str, Any], choices: Mapping[str, str]) -> None:
    """Refuse a key that neither the harness, a class nor an interpolation could ever read."""
    text, known = str(tree), (*GROUPS, *PLAIN_KEYS)
    for key in tree:
        if key not in known and f"${{{key}" not in text:
            raise InputError(
                f"nothing reads the key '{key}' of this run's files.{did_you_mean(key, known)} "
                "`python -m harness list` shows the groups and the plain keys."
            )
    for group in GROUPS:
        node = tree.get(group) or {}
        if not isinstance(node, Mapping):
            raise InputError(f"{group} cannot be {node!r} in an option's file. Give it settings.")
        if node.keys() & {"_target_", OBJECT} or f"${{{group}}}" in text:
            continue
        read = (*READ_WITHOUT_A_CLASS.get(group, ()), *SEEN_KEYS)
        for key in node:
            if key not in read and f"${{{group}.{key}" not in text:
                raise InputError(
                    f"nothing reads {group}.{key}, since {group} '{choices[group]}' names no "
                    "class. Remove the key."
                )


def settle_plain_keys(settings: dict[str, Any]) -> None:
    """Check the plain keys, and bring `plots` and the sets of records into the form of lists."""
    require_choice("lead", settings["lead"], (None, "A", "B"))
    for key in ("force", "save_model"):
        require_choice(key, settings[key], (True, False))
    seed = settings["seed"]
    if type(seed) is not int or not 0 <= seed < 2**31:
        raise InputError(f"seed cannot be {seed!r}. Give a whole number from 0 to {2**31 - 1}.")
    settings["plots"] = _as_list(settings["plots"])
    for plot in settings["plots"]:
        require_choice("plots", plot, PLOTS)
    for key in SEEN_KEYS:
        _gather_record_sets(settings, key)


def note_unused_settings(settings: Mapping[str, Any], typed: Iterable[str]) -> None:
    """Name each typed key that one of our classes will not read, because of another setting."""
    for key in typed:
        *path, name = key.lstrip("+").split(".")
        if "table" in path:
            path, name = path[: path.index("table")], "table"
        node = node_at(settings, path)
        is_ours = isinstance(node, Mapping) and str(node.get("_target_")).startswith("components.")
        if is_ours and (causes := _overruling_settings(name, node)):
            cause = " and ".join(f"{'.'.join(path)}.{n}={as_text(node[n])}" for n in causes)
            note(f"{key} has no effect with {cause}. Leave out one or the other.")


def _overruling_settings(name: str, node: Mapping[str, Any]) -> list[str]:
    """The other settings of a node that make its class ignore the setting `name`."""
    if name == "table":
        return ["search"] if node.get("search", "table") != "table" else []
    searched = [key.removesuffix("_grid") for key in node if key.endswith("_grid")]
    if name not in SEARCH_KEYS:
        searched = [key for key in searched if name == f"{key}_grid"]
    return searched if all(node.get(key) is not None for key in searched) else []


def _gather_record_sets(settings: dict[str, Any], key: str) -> None:
    """Move each option's list of records under this key into the run's own list."""
    parts = [settings[group] for group in GROUPS if isinstance(settings.get(group), dict)]
    parts += (settings["feature"].get("members") or {}).values()
    given = _as_list(settings[key])
    for part in parts:
        given = given + _as_list(part.pop(key, []))
    sets = [_record_set(each, key) for each in given]
    settings[key] = list({str(each): each for each in sets}.values())


def _record_set(given: Any, key: str) -> dict[str, Any]:
    """A set of records as {fs, records}, looked up in development.yaml if it is given by name."""
    found = named_sets().get(str(given), given)
    is_whole = isinstance(found, dict) and set(found) - {"elsewhere"} == {"fs", "records"}
    if not is_whole or type(found["records"]) is not list or type(found["fs"]) not in (int, float):
        raise InputError(
            f"{key} cannot be {given!r}. Give a list like [{{fs: 360, records: [100, '2*']}}], "
            f"or of the names {', '.join(named_sets())}."
        )
    return deepcopy(found)


@cache
def named_sets() -> dict[str, Any]:
    return read_yaml(CONF / "development.yaml")


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
