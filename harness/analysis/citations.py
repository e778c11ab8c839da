"""The papers that a LaTeX table cites."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from harness.config.options import CONF
from harness.display.tables import Table
from harness.yaml_files import read_yaml

SIGNATURE = "% Written by heartbeat-harness, which replaces it.\n"


@cache
def _entries() -> dict[str, dict[str, Any]]:
    return dict(read_yaml(CONF / "citations.yaml"))


def cited(pipelines: Iterable[str | None]) -> dict[int, str]:
    """The key to cite for each row that has a paper's pipeline."""
    return {row: name for row, name in enumerate(pipelines) if name and name in _entries()}


def bibliography(tables: Sequence[Table], further: Iterable[str] = ()) -> str:
    """The text of a .bib file for these tables and further keys; empty if nothing is cited."""
    parts = []
    keys = dict.fromkeys([*(key for own in tables for key in own.citations.values()), *further])
    for key in filter(_entries().__contains__, keys):  # the others are in the user's own .bib
        entry = dict(_entries()[key])
        kind = entry.pop("type")
        fields = "".join(f"  {name} = {{{value}}},\n" for name, value in entry.items())
        parts.append(f"@{kind}{{{key},\n{fields}}}\n")
    return "\n".join([SIGNATURE, *parts]) if parts else ""
