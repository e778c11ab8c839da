"""One ranking of methods over all their test sets, seeds and patients."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from components.errors import InputError, did_you_mean
from components.evaluation.metrics import SUMMARY
from components.evaluation.uncertainty import LEVEL, Tally, against_the_best
from harness.analysis.boards import OF_ASSISTANCE, OF_SEEDS, WORSE
from harness.analysis.citations import cited
from harness.analysis.footnotes import Footnotes, pooled_marks
from harness.analysis.leaderboard import describe, marks_of
from harness.analysis.tallies import tallies
from harness.display import charts
from harness.display.notation import UNDEFINED, heading, interval, mean_and_sd, p_value
from harness.display.tables import Table, write_file
from harness.store.location import Store
from harness.store.results import StoredRun

Seeds = dict[str, StoredRun]  # by seed
Method = dict[str, Seeds]  # by test set


@dataclass
class Ranking:
    """Methods that can be ranked together: `rows` has one for each, the best first."""

    title: str
    metric: str
    test_sets: list[str]
    rows: pd.DataFrame
    notes: list[str]

    def table(self) -> Table:
        metric, rows, footnotes = self.metric, self.rows.to_dict("records"), Footnotes()
        cells = {"Method": [footnotes.marked(row) for row in rows]}
        notes = list(self.notes)
        if (self.rows["seeds"] > 1).any():
            cells["Seeds"] = [str(row["seeds"]) for row in rows]
            notes.append(OF_SEEDS)
        for name in self.test_sets:
            cells[name] = [mean_and_sd(metric, row[name], row[f"{name} sd"]) for row in rows]
        overall = [mean_and_sd(metric, row[metric], row[f"{metric}_sd"]) for row in rows]
        is_worse = self.rows["p"] <= 1 - LEVEL
        cells["All"] = [text + "*" * worse for text, worse in zip(overall, is_worse, strict=True)]
        cells["95%"] = [interval(metric, row) for row in rows]
        cells["p"] = [p_value(row["p"]) for row in rows]
        columns = {name: name for name in self.test_sets} | {"All": metric}
        bold = [
            (int(place), shown)
            for shown, name in columns.items()
            for place in np.flatnonzero(self.rows[name] == self.rows[name].max())
        ]
        notes += [WORSE] * bool(is_worse.any())
        citations = cited(self.rows["pipeline"])
        return Table(self.title, pd.DataFrame(cells), notes + footnotes.notes, bold, citations)

    def forest(self) -> Any:
        scale, footnotes = 1 if self.metric in ("jk", "kappa") else 100, Footnotes()
        names = [footnotes.marked(row) for row in self.rows.to_dict("records")]
        scores = self.rows.set_axis(names)
        ends = [self.metric, f"{self.metric}_low", f"{self.metric}_high"]
        pooled = scale * scores[ends].set_axis(["score", "low", "high"], axis=1).astype(float)
        label = heading(self.metric) + " (%)" * (scale > 1)
        title = self.title + ". Its table explains the marks." * bool(footnotes.notes)
        return charts.forest(pooled, scale * scores[self.test_sets], label, title)


def rankings(store: Store, runs: Sequence[StoredRun], metric: str | None) -> list[Ranking]:
    """A ranking for each set of runs that share their classes, their noise and their kind of
    protocol; the largest of the real, clean ones first. By default by jκ, or failing that BCR."""
    if metric not in (None, *SUMMARY):
        raise InputError(
            f"cannot rank by '{metric}'.{did_you_mean(str(metric), SUMMARY)} "
            f"Choose among {', '.join(SUMMARY)}."
        )
    groups = defaultdict(list)
    for run in runs:
        groups[_conditions(run)].append(run)
    order = sorted(groups, key=lambda key: (len(key) > 2, -len(groups[key]), key))
    found = []
    for key in order:
        usual = "jk" if any("jk" in run.metrics for run in groups[key]) else "bcr"
        found.append(_rank(store, groups[key], metric or usual, ", ".join(key[1:])))
    return found


def as_frame(found: Sequence[Ranking]) -> pd.DataFrame:
    """A row per method. `attrs["tables"]` holds the same for people to read."""
    table = pd.concat([each.rows.assign(ranking=each.title) for each in found], ignore_index=True)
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


def _conditions(run: StoredRun) -> tuple[str, ...]:
    """The classes, then what a title says of a ranking."""
    remarks = {
        "intra-patient": run.tags["protocol"] == "intra-patient",
        f"patient-assisted, given {run.budget}": bool(run.budget),
        f"noise {run.test[1]}": run.test[1] != "none",
        "with rejections": run.metrics.get("rejected", 0) > 0,
        "SIMULATED": run.tags["simulated"] == "true",
    }
    defined = [
        run.parameters.get(key) for key in sorted(run.parameters) if key.startswith("labels.")
    ]
    return (
        str(defined),
        run.parameters["labels"],
        *(text for text, holds in remarks.items() if holds),
    )


def _rank(store: Store, runs: Sequence[StoredRun], metric: str, conditions: str) -> Ranking:
    titles, methods = _test_set_names(runs), defaultdict(dict)  # type: ignore[var-annotated]
    for run in sorted(runs, key=lambda run: run.started):  # the latest, if experiments repeat one
        methods[run.label].setdefault(titles[run.test[0]], {})[run.parameters["seed"]] = run
    sets = list(titles.values())
    rows = pd.DataFrame([_row(method, sets, metric) for method in methods.values()])
    whole = [place for place, method in enumerate(methods.values()) if _seeds(method, sets, metric)]
    pooled = _pooled(store, [list(methods.values())[place] for place in whole], sets, metric)
    for place, tally in zip(whole, pooled, strict=True):
        scores = tally.metrics() | {"seeds": tally.seeds, f"{metric}_sd": tally.seed_sd()[metric]}
        for name in ("seeds", metric, *(f"{metric}_{end}" for end in ("sd", "low", "high"))):
            rows.loc[place, name] = scores.get(name, np.nan)
    if pooled:
        rows.loc[whole, "p"] = against_the_best(pooled, metric)
    rows.insert(1, "rank", rows[metric].rank(ascending=False, method="min").astype("Int64"))
    rows = rows.sort_values([metric, *sets], ascending=False, ignore_index=True)
    patients = len(pooled[0].patients) if pooled else 0
    protocol = "" if "intra-patient" in conditions or runs[0].budget else ", inter-patient"
    over = f" over {patients} patient{'s' * (patients > 1)}" if patients else ""
    title = f"{heading(metric)}{over}{protocol}, {conditions}"
    notes = _notes(rows, patients) + [OF_ASSISTANCE] * bool(runs[0].budget)
    return Ranking(title, metric, sets, rows, notes)


def _test_set_names(runs: Sequence[StoredRun]) -> dict[str, str]:
    """By the digest of their beats, which is added where two would be called alike."""
    named = {run.test[0]: describe(run)["test_set"] for run in runs}
    texts = list(named.values())
    return {key: text + f" {key[:4]}" * (texts.count(text) > 1) for key, text in named.items()}


def _row(method: Method, sets: list[str], metric: str) -> dict[str, Any]:
    runs = [run for seeds in method.values() for run in seeds.values()]
    marks = pooled_marks([marks_of(run) for run in runs])
    row = {"name": marks.pop("name"), metric: np.nan}
    row |= {f"{metric}_{end}": np.nan for end in ("sd", "low", "high")}
    row |= {"p": np.nan, "seeds": max(map(len, method.values()))}
    for name in sets:
        scores = pd.Series(
            [run.metrics.get(metric) for run in method.get(name, {}).values()], dtype=float
        )
        row |= {name: scores.mean(skipna=False), f"{name} sd": scores.std(skipna=False)}
    return row | {"pipeline": runs[0].parameters.get("pipeline", "")} | marks


def _seeds(method: Method, sets: list[str], metric: str) -> list[str]:
    """The seeds that were run on every test set; none if the metric was withheld from any."""
    runs = [run for seeds in method.values() for run in seeds.values()]
    if any("withheld" in run.tags and metric not in run.metrics for run in runs):
        return []
    is_defined = any(metric in run.metrics for run in runs)
    return sorted(set.intersection(*(set(method.get(name, ())) for name in sets))) * is_defined


def _pooled(store: Store, methods: list[Method], sets: list[str], metric: str) -> list[Tally]:
    """Each method's results on the patients of all the test sets."""
    if not methods:
        return []
    seeds = [_seeds(method, sets, metric) for method in methods]
    by_set = [
        tallies(
            store,
            [
                method[name][seed]
                for method, own in zip(methods, seeds, strict=True)
                for seed in own
            ],
        )
        for name in sets
    ]
    sources = [re.sub(r"^\d+ | records?\b.*", "", name) for name in sets]
    each = (Tally.of_test_sets(own, sources) for own in zip(*by_set, strict=True))
    return [Tally.of_seeds([next(each) for _ in own]) for own in seeds]


def _notes(rows: pd.DataFrame, patients: int) -> list[str]:
    ranked, notes = rows.dropna(subset="rank"), []
    if ranked.empty:
        return [
            "No method has this figure on every test set, so none is ranked. Run each on the "
            "others, or choose runs with a filter or --experiment."
        ]
    if len(ranked) < len(rows):
        notes.append(f"{UNDEFINED} A method that lacks a test set, or this figure, is not ranked.")
    if len(ranked) == 1:
        notes.append("Only one method is ranked, so there is nothing to test it against.")
    if patients == 1:
        notes.append("With one patient there is nothing to resample, so no interval and no p.")
    elif len(tied := ranked["name"][ranked["p"] > 1 - LEVEL]):
        notes.append(f"Cannot be told from {ranked['name'].iloc[0]}: {'; '.join(tied)}.")
    return notes
