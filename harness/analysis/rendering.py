"""Renders rows of methods as a table of text, with their caveats as footnotes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isnan

import pandas as pd

from components.evaluation.metrics import PER_CLASS, SUMMARY
from components.evaluation.uncertainty import ENOUGH_SEEDS
from harness.analysis.citations import cited
from harness.analysis.methods import Row
from harness.display.notation import DAGGER, MADE_ELSEWHERE, interval, mean_and_sd
from harness.display.tables import Table

WORSE = "* Worse than the best, by a paired test over patients: p ≤ 0.05 after Holm's correction."
ASSISTANCE_NOTE = "Each run is scored on the beats whose labels it was not given."
SEEDS_NOTE = "With several seeds: their mean ± SD, and an interval that covers patients and seeds."
FEW_SEEDS = "Two seeds are too few to show how much seeds differ: run three or more."


@dataclass
class Scores:
    """A column of one metric, with a row of the table of methods behind each cell."""

    metric: str
    rows: Sequence[Row]
    is_tested: bool = False  # whether it marks the rows that are worse than the best

    def texts(self) -> list[str]:
        texts = []
        for row in self.rows:
            text = mean_and_sd(self.metric, row.mean(self.metric), row.spread(self.metric))
            texts.append(f"{text}*" if self.is_tested and row.is_worse else text)
        return texts

    def intervals(self) -> list[str]:
        return [interval(self.metric, *row.interval(self.metric)) for row in self.rows]

    def best(self) -> list[int]:
        """The indices of the rows with the highest score; none for a column of sizes or times."""
        is_score = self.metric in SUMMARY or self.metric.partition("_")[0] in (*PER_CLASS, "auc")
        if not is_score or len(self.rows) < 2:
            return []
        means = [row.mean(self.metric) for row in self.rows]
        highest = max((mean for mean in means if not isnan(mean)), default=None)
        return [place for place, mean in enumerate(means) if mean == highest]


class Footnotes:
    """The footnotes of one table. A caveat that all its rows share is said once, with no letter."""

    def __init__(self, rows: Sequence[Row]) -> None:
        caveats = [row.caveats for row in rows if row.runs]
        every = dict.fromkeys(text for own in caveats for text in own)
        self._shared = [text for text in every if all(text in own for own in caveats)]
        others = [text for text in every if text not in self._shared]
        self._letters = {text: _letters(number) for number, text in enumerate(others, 1)}
        self._has_dagger = any(row.is_external for row in rows)

    def marked(self, row: Row) -> str:
        """A row's name with its marks, such as `mine† (stale) [a]`."""
        name = row.name + DAGGER if row.is_external else row.name
        if row.is_stale:
            name += " (stale)"
        caveats = row.caveats
        letters = [letter for text, letter in self._letters.items() if text in caveats]
        return f"{name} [{','.join(letters)}]" if letters else name

    @property
    def notes(self) -> list[str]:
        notes = [MADE_ELSEWHERE] if self._has_dagger else []
        notes += [f"Caveat: {text}" for text in self._shared]
        return notes + [f"[{letter}] Caveat: {text}" for text, letter in self._letters.items()]


def method_table(
    title: str,
    rows: Sequence[Row],
    columns: Mapping[str, Scores | Sequence[str]],
    notes: Sequence[str] = (),
    first: str = "Method",
) -> Table:
    """A table with each method's marked name, then these columns, and all that explains them."""
    footnotes, notes = Footnotes(rows), list(notes)
    cells = {first: [footnotes.marked(row) for row in rows]}
    if any(row.seeds > 1 for row in rows):
        cells["Seeds"] = [str(row.seeds or "") for row in rows]
        notes.append(seeds_note(rows))
    bold = []
    for heading, column in columns.items():
        if isinstance(column, Scores):
            cells[heading] = column.texts()
            bold += [(place, heading) for place in column.best()]
        else:
            cells[heading] = list(column)
    if any(row.is_worse for row in rows):
        notes.append(WORSE)
    if any(run.condition.budget for row in rows for run in row.runs):
        notes.append(ASSISTANCE_NOTE)
    citations = cited(row.runs[0].parameters.get("pipeline") if row.runs else None for row in rows)
    return Table(title, pd.DataFrame(cells), notes + footnotes.notes, bold, citations)


def seeds_note(rows: Sequence[Row]) -> str:
    """The footnote of a table in which a method has several seeds."""
    has_few = any(1 < row.pooled.get("seeds", row.seeds) < ENOUGH_SEEDS for row in rows)
    return f"{SEEDS_NOTE} {FEW_SEEDS}" if has_few else SEEDS_NOTE


def _letters(number: int) -> str:
    """A footnote's letters: a for 1, z for 26, aa for 27. A number would look like a citation."""
    rest, last = divmod(number - 1, 26)
    return (_letters(rest) if rest else "") + chr(ord("a") + last)
