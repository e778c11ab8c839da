"""The marks that a run's name carries in any table, and the notes that explain them."""

from collections.abc import Mapping, Sequence
from typing import Any

from harness.analysis.leaderboard import WARNING_SEPARATOR, marks_of
from harness.display.notation import DAGGER, MADE_ELSEWHERE
from harness.store.results import StoredRun


def pooled_marks(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The marks of a figure that rests on several runs are those of any of them."""
    warnings = (text for row in rows for text in row["warnings"].split(WARNING_SEPARATOR) if text)
    flags = {
        flag: any(row[flag] in (True, "true") for row in rows) for flag in ("external", "stale")
    }
    return flags | {
        "name": rows[0]["name"],
        "warnings": WARNING_SEPARATOR.join(dict.fromkeys(warnings)),
    }


class Footnotes:
    """Those of one table. Runs with the same warning share its letter, which, unlike a
    number, is not taken for a citation."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._has_dagger = False

    def marked(
        self, run: Mapping[str, Any] | StoredRun | Sequence[StoredRun], name: str | None = None
    ) -> str:
        """The name of a run, or of a row of the leaderboard, such as `mine† [a]`."""
        runs = [run] if isinstance(run, StoredRun) else run
        row = runs if isinstance(runs, Mapping) else pooled_marks([marks_of(one) for one in runs])
        is_external, is_stale = (row[flag] in (True, "true") for flag in ("external", "stale"))
        self._has_dagger |= is_external
        warnings = filter(None, row["warnings"].split(WARNING_SEPARATOR))
        numbers = [self._numbers.setdefault(text, len(self._numbers) + 1) for text in warnings]
        marks = DAGGER * is_external + " (stale)" * is_stale
        marks += f" [{','.join(map(_letters, sorted(numbers)))}]" if numbers else ""
        return f"{name or row['name']}{marks}"

    @property
    def notes(self) -> list[str]:
        numbered = [
            f"[{_letters(number)}] Warning: {text}" for text, number in self._numbers.items()
        ]
        return [MADE_ELSEWHERE] * self._has_dagger + numbered


def _letters(number: int) -> str:
    """a for 1, z for 26, aa for 27."""
    rest, last = divmod(number - 1, 26)
    return (_letters(rest) if rest else "") + chr(ord("a") + last)
