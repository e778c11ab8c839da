"""The literature's figures on DS2 under ours. They are quoted, and never ranked or tested."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from components.errors import InputError, note
from components.splits import standard_name
from harness.analysis.methods import Row, grouped
from harness.analysis.papers.quotations import Quotation, read_quotations
from harness.analysis.ranking import Ranking, as_frame, is_plain
from harness.analysis.rendering import Scores, method_table
from harness.config.options import Options
from harness.display.notation import heading
from harness.display.tables import Table
from harness.identity.condition import Condition
from harness.store.run import Run

COLUMNS = ("accuracy", "se_S", "ppv_S", "se_V", "ppv_V")
QUOTED = "Quoted figures were not measured here, so they are neither ranked nor tested against."


@dataclass
class Literature:
    """The methods of one ranking as they scored on DS2 alone, and the figures to quote."""

    ranking: Ranking
    ours: list[Row]
    quoted: list[Quotation]

    @classmethod
    def under(cls, ranking: Ranking, options: Options) -> "Literature | None":
        """The literature for a ranking; None unless it has clean, inter-patient runs on DS2."""
        runs = [run for row in ranking.rows for run in row.runs if is_plain(run.condition)]
        for own in grouped(runs, lambda run: run.condition.test_beats):
            if _is_on_ds2(own[0]):
                ours = list(map(Row.of, grouped(own, lambda run: run.label)))
                return cls(ranking, ours, read_quotations(options))
        return None

    def table(self, further: Sequence[str] = ()) -> Table:
        """Our methods and the papers, with any `further` metrics in the last columns."""
        rows = [*self.ours, *(Row(each.name, [], each.figures) for each in self.quoted)]
        columns = {"Quoted": ["no"] * len(self.ours) + list(map(_hand, self.quoted))}
        for metric in [*self._metrics, *further]:
            columns[heading(metric)] = Scores(metric, rows).texts()
        condition = self.ours[0].runs[0].condition
        title = f"DS2 alone: ours with {condition.labels}, and quoted from the literature"
        table = method_table(title, rows, columns)
        table.notes.append(QUOTED)
        for place, each in enumerate(self.quoted, len(self.ours)):
            origin = f"{each.name}: {_hand(each)}, from {each.source.rstrip('.')}."
            table.notes.append(f"{origin} {_differences(each, condition)}")
            if each.cite:
                table.citations[place] = each.cite
        return table

    def frame(self) -> pd.DataFrame:
        """The ranking's frame with the scores on DS2, and an unranked row for each quotation."""
        condition, ranked = self.ours[0].runs[0].condition, self.ranking.frame()
        for metric in self._metrics:
            scores = {row.name: row.mean(metric) for row in self.ours}
            ranked[f"ds2_{metric}"] = ranked["name"].map(scores)
        quoted = [
            {"name": each.name, "ranking": self.ranking.title}
            | {f"ds2_{key}": each.figures[key] for key in self._metrics if key in each.figures}
            | {"quoted": _hand(each), "source": each.source}
            | {"differences": _differences(each, condition)}
            for each in self.quoted
        ]
        return pd.concat([ranked, pd.DataFrame(quoted)])

    @property
    def _metrics(self) -> list[str]:
        return list(dict.fromkeys(["n_test", self.ranking.metric, *COLUMNS]))


def with_literature(found: Sequence[Ranking], options: Options) -> pd.DataFrame:
    """The table of `as_frame`, with the literature under each ranking that can have it."""
    frames, tables = [], []
    for ranking in found:
        tables.append(ranking.table())
        if literature := Literature.under(ranking, options):
            frames.append(literature.frame())
            tables.append(literature.table())
        else:
            frames.append(ranking.frame())
            note(
                f"no published figures go under '{ranking.title}': they are for clean, "
                "inter-patient runs on all of DS2, and it has none. dataset=mitdb split=ds1_ds2 "
                "makes one."
            )
    plain, table = as_frame(found), pd.concat(frames, ignore_index=True)
    table = table[list(dict.fromkeys([*plain, *table]))]
    # Flags and counts keep their types, though the quoted rows leave them empty.
    table = table.astype(dict.fromkeys(plain.select_dtypes(bool), "boolean"))
    table = table.astype(dict.fromkeys(plain.select_dtypes(int), "Int64"))
    table = table.astype(dict.fromkeys(table.filter(["ds2_n_test"]), "Int64"))
    table.attrs["tables"] = [each.as_plain() for each in tables]
    return table


def _is_on_ds2(run: Run) -> bool:
    try:
        return standard_name(run.table("per_record.csv").index) == "DS2"
    except InputError as error:  # the report is still made when a run's files are missing
        note(f"cannot tell whether {run.label} was tested on DS2: {error}")
        return False


def _hand(quotation: Quotation) -> str:
    return "second-hand" if quotation.second_hand else "first-hand"


def _differences(quotation: Quotation, condition: Condition) -> str:
    """Sentences on how a paper's classes differ from those of our runs, and what is not known."""
    sentences = ["Its classes are not known."]
    if quotation.labels:
        pairs = zip(condition.classes, condition.symbols, strict=True)
        ours = {symbol: name for name, own in pairs for symbol in own.split()}
        theirs = {symbol: name for name, own in quotation.labels.symbols.items() for symbol in own}
        moved = sorted(symbol for symbol in ours | theirs if ours.get(symbol) != theirs.get(symbol))
        changes = [
            f"count the beats marked {', '.join(own)} as {theirs[own[0]]}"
            if own[0] in theirs
            else f"leave out the beats marked {', '.join(own)}"
            for own in grouped(moved, theirs.get)
        ]
        sentences = ["Its classes are ours."]
        if changes:
            sentences = [f"Unlike ours, its classes {'; and '.join(changes)}."]
    if "n_test" not in quotation.figures:
        sentences.append("Its number of beats is not known.")
    return " ".join([*sentences, quotation.note]).strip()
