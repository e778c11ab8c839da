"""The records that a run's design has seen. Its scores on them are development scores."""

from copy import deepcopy
from functools import cache
from typing import Any

from components.errors import InputError
from harness.config.options import CONF, GROUPS, read_yaml

KEY = "chosen_on"


def gather_chosen_on(settings: dict[str, Any]) -> None:
    """Move each option's `chosen_on` into the run's own, and write out the names of sets."""
    parts = [settings[group] for group in GROUPS if isinstance(settings.get(group), dict)]
    parts += (settings["feature"].get("members") or {}).values()
    lists = [settings[KEY], *(part.pop(KEY, []) for part in parts)]
    sets = [_written_out(each) for own in lists for each in (own if type(own) is list else [own])]
    settings[KEY] = list({str(each): each for each in sets}.values())


def _written_out(given: Any) -> dict[str, Any]:
    found = _named_sets().get(str(given), given)
    is_whole = isinstance(found, dict) and set(found) == {"fs", "records"}
    if not is_whole or type(found["records"]) is not list:
        raise InputError(
            f"{KEY} cannot be {given!r}. Give a list like [{{fs: 360, records: [100, '2*']}}], "
            f"or of the names {', '.join(_named_sets())}."
        )
    return deepcopy(found)


@cache
def _named_sets() -> dict[str, Any]:
    return read_yaml(CONF / "development.yaml")
