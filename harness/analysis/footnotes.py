"""The marks that a run's name carries in any table, and the notes that explain them."""

from collections.abc import Mapping
from typing import Any

from harness.analysis.leaderboard import WARNING_SEPARATOR, marks_of
from harness.display.notation import DAGGER, MADE_ELSEWHERE
from harness.store.results import StoredRun


class Footnotes:
    """Those of one table. Runs with the same warning share its number."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._has_dagger = False

    def marked(self, run: Mapping[str, Any] | StoredRun, name: str | None = None) -> str:
        """The name of a run, or of a row of the leaderboard, such as `mine† [1]`."""
        row = marks_of(run) if isinstance(run, StoredRun) else run
        is_external, is_stale = (row[flag] in (True, "true") for flag in ("external", "stale"))
        self._has_dagger |= is_external
        warnings = filter(None, row["warnings"].split(WARNING_SEPARATOR))
        numbers = [self._numbers.setdefault(text, len(self._numbers) + 1) for text in warnings]
        marks = DAGGER * is_external + " (stale)" * is_stale
        marks += f" [{','.join(map(str, numbers))}]" if numbers else ""
        return f"{name or row['name']}{marks}"

    @property
    def notes(self) -> list[str]:
        numbered = [f"[{number}] Warning: {text}" for text, number in self._numbers.items()]
        return [MADE_ELSEWHERE] * self._has_dagger + numbered
