"""One ranking of methods over the test sets that they share, their seeds and patients."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, nan
from pathlib import Path
from typing import Any

import pandas as pd

from components.errors import InputError, did_you_mean
from components.evaluation.metrics import SUMMARY
from components.evaluation.uncertainty import LEVEL, Confusions, against_the_best, least_p
from components.splits import INTER_PATIENT
from harness.analysis.confusions import confusions_of
from harness.analysis.leaderboard import marks_of
from harness.analysis.methods import Row, best_first, grouped, usual_metric
from harness.analysis.rendering import WORSE, Footnotes, Scores, method_table
from harness.display import charts
from harness.display.notation import UNDEFINED, axis_of, figure, heading, p_value
from harness.display.tables import Table, write_file
from harness.identity.condition import Condition
from harness.identity.names import counted
from harness.store.run import Run

MOST_NAMED = 3  # methods in a sentence; more are only counted


@dataclass
class Ranking:
    """Methods that can be ranked together, the best first.

    Attributes
    ----------
    test_sets : what the table calls each test set, by the digest of its beats.
    shared : the digests of the test sets on which the methods are ranked.
    results : each ranked method's results on those, by its name.
    """

    metric: str
    test_sets: dict[str, str]
    rows: list[Row]
    shared: list[str]
    results: dict[str, Confusions]

    @classmethod
    def of(cls, runs: Sequence[Run], metric: str) -> "Ranking":
        test_sets = _test_set_names(runs)
        rows = list(map(Row.of, grouped(_latest(runs), lambda run: run.label)))
        shared = _shared_test_sets(rows, list(test_sets), metric)
        results = _pool(rows, shared, metric)

        def place(row: Row) -> list[tuple[bool, float]]:
            parts = [row, *(_on_test_set(row, beats) for beats in test_sets)]
            return [best_first(part.mean(metric), metric) for part in parts]

        return cls(metric, test_sets, sorted(rows, key=place), shared, results)

    @property
    def ranked(self) -> list[Row]:
        return [row for row in self.rows if row.name in self.results]

    @property
    def patients(self) -> int:
        """How many people the ranked scores are of."""
        return max((len(own.patients) for own in self.results.values()), default=0)

    @property
    def score_heading(self) -> str:
        """The heading of the column by which the methods are ranked."""
        if len(self.shared) == 1:
            return self.test_sets[self.shared[0]]
        return "Shared" if self._left_out else "All"

    @property
    def title(self) -> str:
        condition = self.rows[0].runs[0].condition.on_any_test_set
        parts = [heading(self.metric), condition.labels]
        if self.patients:
            parts[0] += f" over {counted(self.patients, 'patient')}"
        if self._left_out:
            parts[0] += f" of {' and '.join(self.test_sets[beats] for beats in self.shared)}"
        parts.insert(1 if condition.protocol == INTER_PATIENT else 2, condition.protocol)
        if condition.budget:
            parts.append(f"given {condition.budget}")
        return ", ".join([*parts, *condition.remarks])

    def table(self, further: Sequence[str] = ()) -> Table:
        """The ranking for people to read, with any `further` summary metrics of the same beats."""
        by_set = {
            name: Scores(self.metric, [_on_test_set(row, beats) for row in self.rows])
            for beats, name in self.test_sets.items()
        }
        left_out = {name: by_set.pop(name) for name in self._left_out}
        columns: dict[str, Scores | list[str]] = dict(by_set)
        # If only one test set is shared, this takes the place of its column.
        columns[self.score_heading] = pooled = Scores(self.metric, self.rows, is_tested=True)
        columns["95%"] = pooled.intervals()
        columns["p"] = [p_value(row.pooled["p"], least_p(len(self.results))) for row in self.rows]
        for metric in further:
            scores = {name: own.estimate.get(metric) for name, own in self.results.items()}
            columns[heading(metric)] = [figure(metric, scores.get(row.name)) for row in self.rows]
        table = method_table(self.title, self.rows, columns | left_out, self._omissions())
        if WORSE not in table.notes and self.ranked:
            table.notes.insert(0, self.certainty())
        elif not all(row.is_worse for row in self.ranked[1:]):
            table.notes[table.notes.index(WORSE)] += f" {self.certainty()}"
        return table

    def certainty(self) -> str:
        """A sentence on whether the first method is really the best. One must be ranked."""
        others = self.ranked[1:]
        if self.patients == 1:
            return "With one patient there is nothing to resample, so no interval and no p."
        if not others:
            return "Only one method is ranked, so there is nothing to test it against."
        if tied := [row.name for row in others if not row.is_worse]:
            names = "; ".join(tied) if len(tied) <= MOST_NAMED else f"{len(tied)} others"
            return f"The first method cannot be told from {names}: p > 0.05."
        p = ceil(1000 * max(row.pooled["p"] for row in others)) / 1000
        return f"It is better than every other, by a paired test over patients: p ≤ {p:.3f}."

    def frame(self) -> pd.DataFrame:
        """The ranking as data, with the columns of `rank --csv`."""
        records = []
        for row in self.rows:
            record: dict[str, Any] = {"name": row.name, **row.pooled}
            for beats, name in self.test_sets.items():
                own = _on_test_set(row, beats)
                record |= {name: own.mean(self.metric), f"{name} sd": own.spread(self.metric)}
            record["pipeline"] = row.runs[0].parameters.get("pipeline", "")
            marks = marks_of(row)
            caveats = marks.pop("caveats")
            records.append(record | marks | {"ranking": self.title, "caveats": caveats})
        table = pd.DataFrame(records)
        ranks = table[self.metric].rank(ascending=False, method="min")
        table.insert(1, "rank", ranks.astype("Int64"))
        return table

    def forest(self) -> Any:
        """A chart of each method's pooled score with its interval, and of each test set's."""
        footnotes, (label, scale) = Footnotes(self.rows), axis_of(self.metric)
        scores = self.frame().set_axis([footnotes.marked(row) for row in self.rows])
        ends = {self.metric: "score", f"{self.metric}_low": "low", f"{self.metric}_high": "high"}
        pooled, by_set = scores[list(ends)].rename(columns=ends), scores[[*self.test_sets.values()]]
        title = f"{self.title}. See its table for the caveats." if footnotes.notes else self.title
        return charts.forest(scale * pooled, scale * by_set, label, title)

    @property
    def _left_out(self) -> list[str]:
        """The names of the test sets that are shown, but do not count in the ranking."""
        others = [name for beats, name in self.test_sets.items() if beats not in self.shared]
        return others if self.shared else []

    def _omissions(self) -> list[str]:
        """Footnotes on the test sets, methods and seeds that do not count in the ranking."""
        advice = "Run each method on each test set, or choose runs with a filter or --experiment."
        if not self.ranked:
            return [f"The runs share no test set with this figure, so none is ranked. {advice}"]
        notes = []
        if self._left_out:
            names = " or ".join(self._left_out)
            notes.append(f"Not ranked on {names}, which some methods lack. {advice}")
        if len(self.ranked) < len(self.rows):
            notes.append(
                f"{UNDEFINED} A method without this figure on the shared sets has no rank."
            )
        if fewer := [row.name for row in self.ranked if row.pooled["seeds"] < row.seeds]:
            names = "; ".join(fewer)
            notes.append(f"Seeds that lack a shared test set are left out of the rank of {names}.")
        return notes


def rankings(runs: Sequence[Run], metric: str | None = None) -> list[Ranking]:
    """A ranking for each test condition. The largest of the real, clean ones comes first."""
    if metric not in (None, *SUMMARY):
        raise InputError(
            f"cannot rank by '{metric}'.{did_you_mean(str(metric), SUMMARY)} "
            f"Choose among {', '.join(SUMMARY)}."
        )

    def place(own: list[Run]) -> tuple[Any, ...]:
        condition = own[0].condition.on_any_test_set
        return not is_plain(condition), -len(own), condition.order

    groups = sorted(grouped(runs, lambda run: run.condition.on_any_test_set), key=place)
    return [Ranking.of(own, metric or usual_metric(own)) for own in groups]


def is_plain(condition: Condition) -> bool:
    """Whether a test is inter-patient, on real records, with no added noise and no rejections."""
    return condition.on_any_test_set.protocol == INTER_PATIENT and not condition.remarks


def as_frame(found: Sequence[Ranking]) -> pd.DataFrame:
    """A row per method. `attrs["tables"]` holds the same for people to read."""
    table = pd.concat([each.frame() for each in found], ignore_index=True)
    table["caveats"] = table.pop("caveats")  # last, after the columns of every ranking
    table.attrs["tables"] = [each.table().as_plain() for each in found]
    return table


def draw(found: Sequence[Ranking], file: Path) -> list[str]:
    """Write each ranking's forest plot. After the first, the files' names are numbered."""
    if (form := file.suffix[1:].lower()) not in charts.FORMATS:
        raise InputError(f"cannot tell the format of {file}. End its name in .png, .pdf or .svg.")
    files = [file, *(file.with_stem(f"{file.stem}-{n + 2}") for n in range(len(found) - 1))]
    for each, own in zip(found, files, strict=True):
        write_file(own, charts.drawn(each.forest(), form))
    return list(map(str, files))


def _latest(runs: Sequence[Run]) -> list[Run]:
    """The runs that count. Where experiments repeat a run, that is the latest one.

    Only a name says that outside predictions are one method's, so their seeds are all taken from
    one experiment.
    """
    latest = {}
    oldest_first = sorted(runs, key=lambda run: run.started)
    for own in grouped(oldest_first, lambda run: (run.label, run.condition.test_beats)):
        for run in own:
            if not run.is_external or run.experiment == own[-1].experiment:
                latest[run.label, run.condition.test_beats, run.seed] = run
    return list(latest.values())


def _on_test_set(row: Row, test_beats: str) -> Row:
    return Row(row.name, [run for run in row.runs if run.condition.test_beats == test_beats])


def _test_set_names(runs: Sequence[Run]) -> dict[str, str]:
    """The column heading of each test set. Two that read alike gain the start of their digests."""
    named = {run.condition.test_beats: run.condition.tested_on for run in runs}
    texts = list(named.values())
    return {
        beats: f"{text} {beats[:4]}" if texts.count(text) > 1 else text
        for beats, text in named.items()
    }


def _shared_test_sets(rows: Sequence[Row], test_sets: list[str], metric: str) -> list[str]:
    """The test sets that all methods have; failing that, those that the most methods share."""
    scored = [row for row in rows if any(metric in run.metrics for run in row.runs)]
    held = [{run.condition.test_beats for run in row.runs} for row in scored]
    choices = []
    for beats in test_sets:
        sharing = [own for own in held if beats in own]
        if len(sharing) > 1 or len(sharing) == len(held) == 1:
            choices.append((len(sharing), set.intersection(*sharing)))
    _, shared = max(choices, key=lambda own: (own[0], len(own[1])), default=(0, set()))
    return [beats for beats in test_sets if beats in shared]


def _pool(rows: Sequence[Row], test_sets: list[str], metric: str) -> dict[str, Confusions]:
    """Give each row its figures over these test sets, and return the results of those that can."""
    names = [metric, f"{metric}_sd", f"{metric}_low", f"{metric}_high"]
    for row in rows:
        row.pooled = dict.fromkeys([*names, "p"], nan) | {"seeds": row.seeds}
    whole = [(row, runs) for row in rows if (runs := _on_every_set(row, test_sets, metric))]
    if not whole:
        return {}
    results = confusions_of([Row.of(runs) for _, runs in whole])
    for (row, _), own, p in zip(whole, results, against_the_best(results, metric), strict=True):
        scores = own.metrics() | {f"{metric}_sd": own.seed_sd()[metric]}
        row.pooled |= {name: scores.get(name, nan) for name in names} | {"p": p, "seeds": own.seeds}
        row.is_worse = p <= 1 - LEVEL
    return {row.name: own for (row, _), own in zip(whole, results, strict=True)}


def _on_every_set(row: Row, test_sets: list[str], metric: str) -> list[Run]:
    """The runs of the seeds that were run on every test set; none if the metric was withheld."""
    runs = [run for run in row.runs if run.condition.test_beats in test_sets]
    lacking = [run for run in runs if metric not in run.metrics]
    if len(lacking) == len(runs) or any("withheld" in run.tags for run in lacking):
        return []
    seeds = [own for own in grouped(runs, lambda run: run.seed) if len(own) == len(test_sets)]
    runs = [run for own in seeds for run in own]
    return sorted(runs, key=lambda run: (run.seed, test_sets.index(run.condition.test_beats)))
