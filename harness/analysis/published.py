"""The papers' figures beside ours, wherever a run has a paper's settings."""

from collections.abc import Sequence
from statistics import fmean

import pandas as pd

from harness.analysis.boards import boards
from harness.analysis.footnotes import Footnotes
from harness.analysis.leaderboard import frame, marks_of
from harness.analysis.matching import Match, matches
from harness.analysis.papers import Paper, Reported, read_papers
from harness.analysis.ranking import rankings
from harness.display.notation import UNDEFINED, figure, heading, interval
from harness.display.tables import Table
from harness.store.location import Store
from harness.store.results import StoredRun

INTRODUCTION = """\
# Results

Our figures beside the papers' own, in percent but for jκ. An interval holds 95% of the resamples
of the test patients. [methods.md](methods.md) says how we read each paper, and why figures differ.
The readings marked † there were checked against DS2, or chosen by closeness to these papers'
tables, so their DS2 figures are not independent.

This page is written by `python -m harness published`, from the runs that a store has.
`make results` makes them all.
"""
IN_THE_CSV = "Every figure of each paper, class by class, is beside ours in [{0}]({0}).\n"
HEADLINES = """\
## Headlines

The Se gap is the mean absolute difference from the paper's class sensitivities, in points, without
the unclassifiable beats (Q). It is averaged over the runs that match one with such figures.
"""
LEGEND = "Each cell has our figure, then the paper's in brackets."
RANKING = """\
## All pipelines on the same patients

From `sweep=benchmark`; [ranking.md](ranking.md) explains the columns.
"""
# Shown in full, since they compare the papers with each other.
COMPARISONS = {"papers": "## All pipelines on DS2\n", "cross_database": "## Other patients\n"}
COMPARED = ("jk", "bcr", "accuracy", "macro_f1", "se_S", "ppv_S", "se_V", "ppv_V")
OVERALL = ("gmean_se", "bcr", "accuracy", "accuracy_A", "accuracy_B", "rejected")
MEASURES = {"se": "Se", "ppv": "+P", "sp": "Sp"}  # H is not shown, since Se and Sp fix it
MOST_CLASSES_ACROSS = 5

Matched = list[tuple[Paper, list[Match]]]


def comparison(runs: Sequence[StoredRun]) -> dict[str, Table]:
    """Tables of text for the papers that have matching runs, by title."""
    return _tables(_matched(runs))


def page(store: Store, runs: Sequence[StoredRun], csv_name: str | None = None) -> str:
    """The Markdown of `docs/results.md`. It links to a CSV of `figures`, or has the long tables."""
    matched = _matched(runs)
    parts = [INTRODUCTION]
    if matched:
        parts += [HEADLINES, _headlines(matched).markdown()]
    if benchmark := [run for run in runs if run.experiment == "benchmark"]:
        parts += [RANKING, *(each.table().markdown() for each in rankings(store, benchmark, None))]
    for experiment, opening in COMPARISONS.items():
        if own := [run for run in runs if run.experiment == experiment]:
            parts.append(opening)
        for board in boards(frame(own, "jk"), store):
            table = board.table(COMPARED, "jk")
            table.cells = table.cells.drop(columns="Id")
            parts.append(table.markdown())
    if csv_name:
        return "\n".join([*parts, IN_THE_CSV.format(csv_name)])
    for title, table in _tables(matched).items():
        parts.append(f"## {title}\n\n{table.markdown()}")
    return "\n".join(parts)


def figures(runs: Sequence[StoredRun]) -> pd.DataFrame:
    """A row for each published figure that a run matches, in percent."""
    rows = [
        {"paper": paper.name, "source": ", ".join(dict.fromkeys(match.reported.sources))}
        | {"name": "", "metric": metric, "published": theirs}
        | {"ours": round(100 * match.run.metrics.get(metric, float("nan")), 1)}
        | marks_of(match.run)
        | {"notes": " ".join(match.reported.notes)}
        for paper, found in _matched(runs)
        for match in found
        for metric, theirs in match.reported.figures.items()
    ]
    return pd.DataFrame(rows)


def _matched(runs: Sequence[StoredRun]) -> Matched:
    return [(paper, found) for paper in read_papers() if (found := matches(paper, runs))]


def _headlines(matched: Matched) -> Table:
    """A row for each paper, and one for each of its subsets of runs."""
    rows, footnotes = [], Footnotes()
    for paper, found in matched:
        metric = paper.headline_metric
        ours = next((match for match in found if match.reported is paper.headline), None)
        rows.append(
            {
                "Paper": paper.name,
                "Headline run": footnotes.marked(ours.run) if ours else "not run",
                "Metric": heading(metric),
                "Published": _as_printed(paper.headline.figures[metric]),
                "Ours": figure(metric, ours.run.metrics.get(metric)) if ours else UNDEFINED,
                "95%": interval(metric, ours.run.metrics) if ours else UNDEFINED,
            }
            | _mean_gap(paper.reported, found, footnotes)
        )
        for title, subset in paper.subsets.items():
            rows.append({"Paper": f"{paper.name}, {title}"} | _mean_gap(subset, found, footnotes))
    return Table("", pd.DataFrame(rows).fillna(""), footnotes.notes)


def _mean_gap(wanted: list[Reported], found: list[Match], footnotes: Footnotes) -> dict[str, str]:
    """The mean Se gap, and how many runs it rests on, with the marks of any of those runs."""
    wanted = [one for one in wanted if any(metric.startswith("se_") for metric in one.figures)]
    gaps, marks = [], []
    for reported in wanted:
        # A run made with both delineators counts once.
        match = next((match for match in found if match.reported is reported), None)
        if match and (gap := match.se_gap) is not None:
            gaps.append(gap)
            marks.append(match.run)
    count = f"{len(gaps)} of {len(wanted)}"
    return {
        "Se gap": figure("se", fmean(gaps) if gaps else None),
        "Runs": footnotes.marked(marks, count) if marks else count,
    }


def _tables(matched: Matched) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for paper, found in matched:
        by_labels: dict[str, list[Match]] = {}
        for match in found:
            by_labels.setdefault(match.run.parameters["labels"], []).append(match)
        for labels, own in by_labels.items():
            title = paper.name + f", labels={labels}" * (len(by_labels) > 1)
            tables |= _tables_of_scheme(title, own)
    return tables


def _tables_of_scheme(title: str, found: list[Match]) -> dict[str, Table]:
    """The overall figures, with the sensitivities if they fit. Then a table for each measure."""
    given = dict.fromkeys(metric for match in found for metric in match.reported.figures)
    by_measure = {
        name: [metric for metric in given if metric.startswith(f"{prefix}_")]
        for prefix, name in MEASURES.items()
    }
    first = [metric for metric in OVERALL if metric in given]
    if len(by_measure["Se"]) <= MOST_CLASSES_ACROSS:
        first += by_measure.pop("Se")
    tables = {title: _overall_table(found, first)}
    for name, metrics in by_measure.items():
        if metrics:
            tables[f"{title}: {name}"] = _class_table(found, metrics)
    return tables


def _overall_table(found: list[Match], metrics: list[str]) -> Table:
    """A row for each run. Its first metric has an interval."""
    footnotes, lead = Footnotes(), metrics[0]
    rows = [
        {"Run": footnotes.marked(match.run)}
        | _cells(match, [lead])
        | {"95%": interval(lead, match.run.metrics)}
        | _cells(match, metrics[1:])
        | {"Se gap": figure("se", match.se_gap)}
        | {"Source": ", ".join(dict.fromkeys(match.reported.sources))}
        for match in found
    ]
    return Table("", pd.DataFrame(rows), _notes(found, footnotes))


def _class_table(found: list[Match], metrics: list[str]) -> Table:
    """A row for each run that has such figures or, with many classes, a column for each."""
    footnotes = Footnotes()
    found = [match for match in found if match.reported.figures.keys() & metrics]
    cells = pd.DataFrame(
        [_cells(match, metrics) for match in found],
        index=[footnotes.marked(match.run) for match in found],
    )
    if len(metrics) > MOST_CLASSES_ACROSS:
        cells = cells.T.reset_index(names="Metric")
    else:
        cells = cells.reset_index(names="Run")
    return Table("", cells, _notes(found, footnotes))


def _cells(match: Match, metrics: list[str]) -> dict[str, str]:
    theirs = match.reported.figures
    return {
        heading(metric): figure(metric, match.run.metrics.get(metric))
        + f" ({_as_printed(theirs.get(metric))})"
        for metric in metrics
    }


def _as_printed(percent: float | None) -> str:
    """To a tenth, unless the paper gives only a whole number."""
    if percent is None:
        return UNDEFINED
    return str(percent) if isinstance(percent, int) else f"{percent:.1f}"


def _notes(found: list[Match], footnotes: Footnotes) -> list[str]:
    doubts = dict.fromkeys(note for match in found for note in match.reported.notes)
    return [LEGEND, *doubts, *footnotes.notes]
