"""Settings that another setting leaves without effect."""

from collections.abc import Iterable, Mapping
from typing import Any

from components.errors import warn
from harness.config.settings import as_text

OF_A_SEARCH = ("criterion", "folds")


def warn_of_idle_settings(settings: Mapping[str, Any], typed: Iterable[str]) -> None:
    """Name each of the dotted keys that one of our classes will not read, and say why."""
    for key in typed:
        *path, name = key.lstrip("+").split(".")
        if "table" in path:
            path, name = path[: path.index("table")], "table"
        node: Any = settings
        for step in path:
            node = node.get(step) if isinstance(node, Mapping) else None
        is_ours = isinstance(node, Mapping) and str(node.get("_target_")).startswith("components.")
        if is_ours and (causes := _overruling(name, node)):
            cause = " and ".join(f"{'.'.join(path)}.{n}={as_text(node[n])}" for n in causes)
            warn(f"{key} has no effect with {cause}. Leave out one or the other.")


def _overruling(name: str, node: Mapping[str, Any]) -> list[str]:
    """The settings because of which `name` is not read."""
    if name == "table":
        return ["search"] if node.get("search", "table") != "table" else []
    searched = [key.removesuffix("_grid") for key in node if key.endswith("_grid")]
    if name not in OF_A_SEARCH:
        searched = [key for key in searched if name == f"{key}_grid"]
    return searched if all(node.get(key) is not None for key in searched) else []
