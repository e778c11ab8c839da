"""The papers' figures beside ours, wherever a run has a paper's settings."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import pandas as pd

from harness.analysis.boards import boards
from harness.analysis.leaderboard import marks_of
from harness.analysis.methods import Row, grouped
from harness.analysis.papers import readings
from harness.analysis.papers.figures import Paper, Reported, read_papers
from harness.analysis.papers.matches import Match, matches
from harness.analysis.ranking import rankings
from harness.analysis.rendering import Scores, method_table
from harness.display.notation import UNDEFINED, figure, heading, interval
from harness.display.tables import Table
from harness.store.run import Run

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
READINGS = """\
## Did we reproduce them?

A paper leaves much unsaid. `sweep=readings` runs each headline under the readings that the paper's
text allows, and this is how far the result moves.
"""
LEGEND = "Each cell has our figure, then the paper's in brackets."
RANKING = """\
## All pipelines on the same patients

From `sweep=benchmark`; [ranking.md](ranking.md) explains the columns.
"""
# Shown in full, since they compare the papers with each other.
COMPARISONS = {"papers": "## Class by class on DS2\n", "cross_database": "## Other patients\n"}
COMPARED = ("jk", "bcr", "accuracy", "macro_f1", "se_S", "ppv_S", "se_V", "ppv_V")
OVERALL = ("jk", "gmean_se", "bcr", "accuracy", "accuracy_A", "accuracy_B", "rejected")
MEASURES = {"se": "Se", "ppv": "+P", "sp": "Sp"}  # H is not shown, since Se and Sp fix it
MOST_CLASSES_ACROSS = 5

Matched = list[tuple[Paper, list[Match]]]


def comparison(runs: Sequence[Run]) -> dict[str, Table]:
    """Tables of text for the papers that have matching runs, by title."""
    tables = _tables(_matched(runs))
    if spans := readings.spans(runs):
        tables = {readings.TITLE: readings.table(spans)} | tables
    return tables


def page(runs: Sequence[Run], csv_name: str | None = None, chart_name: str | None = None) -> str:
    """The Markdown of `docs/results.md`. It links to a CSV of `figures`, or has the long tables.

    `chart_name` is the file of the readings' chart, if one is written.
    """
    matched = _matched(runs)
    parts = [INTRODUCTION]
    if matched:
        parts += [HEADLINES, _headlines(matched).markdown()]
    if spans := readings.spans(runs):
        parts += [READINGS, replace(readings.table(spans), title="").markdown()]
        if chart_name:
            parts.append(f"![{readings.TITLE}](<{chart_name}>)\n")
    if benchmark := [run for run in runs if run.experiment == "benchmark"]:
        parts += [RANKING, *(each.table().markdown() for each in rankings(benchmark))]
    for experiment, opening in COMPARISONS.items():
        if own := [run for run in runs if run.experiment == experiment]:
            parts.append(opening)
        for board in boards(own, "jk"):
            parts.append(board.table(COMPARED, "jk").without("Id").markdown())
    if csv_name:
        return "\n".join([*parts, IN_THE_CSV.format(csv_name)])
    for title, table in _tables(matched).items():
        parts.append(f"## {title}\n\n{table.markdown()}")
    return "\n".join(parts)


def figures(runs: Sequence[Run]) -> pd.DataFrame:
    """A row for each published figure that a run matches, in percent."""
    rows = []
    for paper, found in _matched(runs):
        for match in found:
            marks = marks_of(Row.of([match.run]))
            first = {"paper": paper.name, "source": _sources(match), "name": marks.pop("name")}
            last = {"notes": " ".join(match.reported.notes), "caveats": marks.pop("caveats")}
            for metric, theirs in match.reported.figures.items():
                ours = round(100 * match.run.metrics.get(metric, float("nan")), 1)
                rows.append(
                    first | {"metric": metric, "published": theirs, "ours": ours} | marks | last
                )
    return pd.DataFrame(rows)


def _matched(runs: Sequence[Run]) -> Matched:
    return [(paper, found) for paper in read_papers() if (found := matches(paper, runs))]


def _headlines(matched: Matched) -> Table:
    """A row for each paper, and one for each of its subsets of runs."""
    rows, cells = [], []
    for paper, found in matched:
        runs, gap = _mean_gap(paper.reported, found)
        ours = [match.run for match in found if match.reported is paper.headline][:1]
        rows.append(Row(paper.name, [*ours, *runs]))
        cells.append(_headline(paper, ours) | gap)
        if paper.with_its_settings:
            runs, gap = _mean_gap([paper.with_its_settings], found)
            rows.append(Row(f"{paper.name}, with its own settings", runs))
            cells.append(_headline(paper, runs) | gap)
        for title, subset in paper.subsets.items():
            runs, gap = _mean_gap(subset, found)
            rows.append(Row(f"{paper.name}, {title}", runs))
            cells.append(gap)
    return method_table("", rows, pd.DataFrame(cells).fillna("").to_dict("list"), first="Paper")


def _headline(paper: Paper, runs: list[Run]) -> dict[str, str]:
    metric, ours = paper.headline_metric, Row.of(runs) if runs else Row("not run", [])
    return {
        "Headline run": ours.name,
        "Metric": heading(metric),
        "Published": _as_printed(metric, paper.headline.figures[metric]),
        "Ours": figure(metric, ours.mean(metric)),
        "95%": interval(metric, *ours.interval(metric)),
    }


def _mean_gap(wanted: list[Reported], found: list[Match]) -> tuple[list[Run], dict[str, str]]:
    """The runs that the mean Se gap rests on, and the cells that give it and count them."""
    wanted = [one for one in wanted if any(metric.startswith("se_") for metric in one.figures)]
    gaps, runs = [], []
    for reported in wanted:
        # A run made with both delineators counts once.
        match = next((match for match in found if match.reported is reported), None)
        if match and (gap := match.se_gap) is not None:
            gaps.append(gap)
            runs.append(match.run)
    mean = figure("se", fmean(gaps) if gaps else None)
    return runs, {"Se gap": mean, "Runs": f"{len(gaps)} of {len(wanted)}"}


def _tables(matched: Matched) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for paper, found in matched:
        schemes = grouped(found, lambda match: match.run.condition.labels)
        for own in schemes:
            title = paper.name
            if len(schemes) > 1:
                title += f", labels={own[0].run.condition.labels}"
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
    rows, lead = [Row.of([match.run]) for match in found], metrics[0]
    columns = _columns(found, [lead]) | {"95%": Scores(lead, rows).intervals()}
    columns |= _columns(found, metrics[1:])
    columns["Se gap"] = [figure("se", match.se_gap) for match in found]
    columns["Source"] = [_sources(match) for match in found]
    return method_table("", rows, columns, _notes(found), first="Run")


def _class_table(found: list[Match], metrics: list[str]) -> Table:
    """A row for each run that has such figures or, with many classes, a column for each."""
    found = [match for match in found if match.reported.figures.keys() & metrics]
    rows = [Row.of([match.run]) for match in found]
    table = method_table("", rows, _columns(found, metrics), _notes(found), first="Run")
    if len(metrics) > MOST_CLASSES_ACROSS:
        return Table("", table.cells.set_index("Run").T.reset_index(names="Metric"), table.notes)
    return table


def _columns(found: list[Match], metrics: list[str]) -> dict[str, list[str]]:
    """For each metric, each run's figure with the paper's after it."""

    def cell(match: Match, metric: str) -> str:
        ours, theirs = match.run.metrics.get(metric), match.reported.figures.get(metric)
        return f"{figure(metric, ours)} ({_as_printed(metric, theirs)})"

    return {heading(metric): [cell(match, metric) for match in found] for metric in metrics}


def _sources(match: Match) -> str:
    return ", ".join(dict.fromkeys(match.reported.sources))


def _as_printed(metric: str, percent: float | None) -> str:
    """A paper's figure in the form of ours, unless the paper gives only a whole number."""
    if percent is None:
        return UNDEFINED
    return str(percent) if isinstance(percent, int) else figure(metric, percent / 100)


def _notes(found: list[Match]) -> list[str]:
    return [LEGEND, *dict.fromkeys(note for match in found for note in match.reported.notes)]
