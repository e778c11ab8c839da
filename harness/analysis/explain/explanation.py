"""The tables and pictures of `explain`, from what a run has stored."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from components.errors import InputError
from components.evaluation import ec57, score_curves
from components.labels import NO_BEAT
from harness.analysis.boards import title_of
from harness.analysis.explain import breakdown
from harness.analysis.leaderboard import marks_of
from harness.analysis.methods import Row
from harness.analysis.rendering import ASSISTANCE_NOTE, Footnotes
from harness.display import charts, curves
from harness.display.notation import UNDEFINED, figure
from harness.display.tables import Table, to_csv, write_file
from harness.store.run import Run

CLUSTERS_SHOWN = 15
ROWS_A_PAGE = 50  # LaTeX does not break a table
EC57_NOTE = (
    "Se, +P and false positive rate (FPR) of VEB (V) and SVEB (S), in %, by ANSI/AAMI EC57, which "
    "leaves out each record's first five minutes. Gross pools the beats, and average is the mean "
    "of the records. As in WFDB's sumstats, S called on a fusion beat does not lower +P in those."
)


@dataclass
class Explanation:
    """A run's tables by name: as `data`, and as `shown` to people. `missing` says what it lacks."""

    run: Run
    data: dict[str, pd.DataFrame] = field(default_factory=dict)
    shown: dict[str, Table] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, run: Run) -> "Explanation":
        explanation, predictions = cls(run), run.predictions()
        explanation._add_ec57()
        explanation._add_errors(predictions)
        explanation._add_curves(predictions)
        explanation._add_cost(predictions)
        return explanation

    def files(self) -> dict[str, bytes]:
        """Each table as CSV, Markdown and LaTeX, and each curve as PNG and PDF, by file name."""
        simulated = self.run.condition.simulated
        marks = marks_of(Row.of([self.run])) | {"simulated": simulated}
        marks = {key: str(own).lower() if type(own) is bool else own for key, own in marks.items()}
        texts = {f"{name}.csv": to_csv(table.assign(**marks)) for name, table in self.data.items()}
        for name, table in self.shown.items():
            texts[f"{name}.md"] = table.markdown()
            texts[f"{name}.tex"] = "\n".join(page.latex() for page in _pages(table))
        drawn = [name for name in curves.CHARTS if name in self.data]
        figures = {name: curves.CHARTS[name](self.data[name], simulated) for name in drawn}
        pictures = charts.files(figures, ["png", "pdf"])
        return {name: text.encode() for name, text in texts.items()} | pictures

    def write(self, folder: Path) -> None:
        for name, content in self.files().items():
            write_file(folder / name, content)

    def _add(
        self, name: str, data: pd.DataFrame, title: str, cells: pd.DataFrame, notes: Sequence[str]
    ) -> None:
        """Add a table, with the run's name, test condition and caveats."""
        run, row = self.run, Row.of([self.run])
        footnotes, condition = Footnotes([row]), title_of(run.condition, run.metrics["n_test"])
        if run.condition.budget:
            notes = [*notes, ASSISTANCE_NOTE]
        title = f"{title}: {footnotes.marked(row)} ({condition})"
        self.data[name] = data.reset_index(drop=True)
        self.shown[name] = Table(title, cells, [*notes, *footnotes.notes])

    def _add_ec57(self) -> None:
        try:
            table = _ec57_table(self.run)
        except InputError:
            if not self.run.has_its_files():
                raise
            self.missing.append("No EC57 table: it needs a split that tests whole records.")
            return
        if not table["beats"].any():
            self.missing.append("No EC57 table: it needs records that last over five minutes.")
            return
        cells = table.filter(["fold", "record"]).rename(columns=str.capitalize)
        cells["Record"] = cells["Record"].replace({"gross": "Gross", "average": "Average"})
        cells["Beats"] = [figure("n_beats", count) for count in table["beats"]]
        for kind in ("veb", "sveb"):
            cells[f"{kind.upper()}s"] = [figure("n_beats", count) for count in table[f"{kind}s"]]
            for name, heading, digits in (("se", "Se", 1), ("ppv", "+P", 1), ("fpr", "FPR", 2)):
                rates = table[f"{kind}_{name}"]
                cells[f"{kind[0].upper()} {heading}"] = [
                    _rounded(100 * own, digits) for own in rates
                ]
        self._add("ec57", table, "EC57 table", cells, [EC57_NOTE])

    def _add_errors(self, predictions: pd.DataFrame) -> None:
        if "symbol" not in predictions:
            self.missing.append(
                "No errors by symbol or by rhythm: the release that made this run did not store "
                "them. Repeat the run's command."
            )
            return
        classes, notes = self.run.condition.classes, []
        if (predictions["true"] == NO_BEAT).any():
            notes.append(f"The class '{NO_BEAT}' holds the false detections.")
        if predictions.duplicated(["record", "sample", "true"]).any():
            notes.append("A beat counts once for each fold that tests it.")
        table = breakdown.errors_by(predictions, ["symbol", "true"], classes)
        self._add("by_symbol", table, "Errors by beat symbol", breakdown.as_cells(table), notes)
        if (predictions["rhythm"] != "").any():
            table = breakdown.errors_by(predictions, ["rhythm", "true"], classes)
            self._add("by_rhythm", table, "Errors by rhythm", breakdown.as_cells(table), notes)
        else:
            self.missing.append("No errors by rhythm: the test records have no rhythm marks.")
        if len(table := breakdown.clusters(predictions)):
            cells = breakdown.as_cells(table[:CLUSTERS_SHOWN])
            order = f"The first {len(cells)} of {len(table):,}, by errors times their share."
            self._add("clusters", table, "Where errors cluster", cells, [order, *notes])

    def _add_curves(self, predictions: pd.DataFrame) -> None:
        if predictions.filter(regex="^score_").empty:
            remedy = "Repeat it with plots=[pr,calibration], if its classifier gives any."
            if self.run.is_external:
                remedy = "Score its predictions again with columns like score_S."
            elif self.run.condition.budget:
                remedy = "A strategy of `assist` gives none."
            self.missing.append(f"No curves: this run stored no class scores. {remedy}")
            return
        for name, points_of in score_curves.POINTS.items():
            if len(points := points_of(predictions)):
                self.data[name] = points
            else:
                self.missing.append(score_curves.NEEDS[name])
        if "pr" in self.data:
            points = pd.concat([self.data["pr"], self.data.get("calibration")])
            table = points.groupby("class", sort=False).first()
            table = table.filter(["share", "average_precision", "calibration_error"])
            cells = table.map(_rounded, digits=3).reset_index()
            cells.columns = [name.replace("_", " ").capitalize() for name in cells]
            note = (
                "Guessing has an average precision of the class's share of the beats. The "
                "calibration error is the mean gap between score and outcome, over ten bins."
            )
            self._add("scores", table.reset_index(), "Class scores", cells, [note])

    def _add_cost(self, predictions: pd.DataFrame) -> None:
        metrics, tags = self.run.metrics, self.run.tags
        if self.run.is_external:
            self.missing.append("No parameters or times: these predictions were made elsewhere.")
            return
        classified = predictions["detected"].count() + metrics.get("n_asked", 0)
        cost = {name: metrics.get(name) for name in ("n_parameters", "n_features")}
        cost |= {"features_s_a_beat": None, "predict_s_a_beat": metrics["predict_s"] / classified}
        if "beats_described" not in tags:
            self.missing.append(
                "No number of parameters, or time for features: the release that made this run "
                "did not store them. Repeat the run's command."
            )
        elif tags["features_cached"] == "true":
            self.missing.append(
                "No time for features: they came from the cache. Repeat the run with force=true, "
                "and with HARNESS_CACHE set to an empty folder."
            )
        else:
            cost["features_s_a_beat"] = metrics["features_s"] / int(tags["beats_described"])
        if "beats_described" in tags and "n_parameters" not in metrics:
            self.missing.append("No number of parameters: this model keeps none in arrays.")
        table = pd.DataFrame([cost], dtype=float)
        cells = {
            "Parameters": [figure("n_parameters", cost["n_parameters"])],
            "Features": [figure("n_features", cost["n_features"])],
            "Features (µs a beat)": (1e6 * table["features_s_a_beat"]).map(_rounded),
            "Prediction (µs a beat)": (1e6 * table["predict_s_a_beat"]).map(_rounded),
        }
        note = "Times are of whole records at once, and so are not the delay of one beat."
        self._add("cost", table, "Size and time", pd.DataFrame(cells), [note])


def _ec57_table(run: Run) -> pd.DataFrame:
    """The numbers of beats, and Se, +P and FPR of VEB and SVEB, from the run's EC57 report."""
    places = ["fold", "record"] if run.artifact("ec57.csv").startswith(b"fold") else ["record"]
    report = run.table("ec57.csv", text_columns=len(places)).reset_index()
    if "veb_fpr" not in report and "withheld" not in run.tags:  # an earlier release made it
        folds = [own for _, own in report.groupby("fold")] if "fold" in report else [report]
        report = report.join(pd.concat(map(ec57.false_positive_rates, folds)))
    for name, classes in (("beats", "NSVFQ"), ("vebs", "V"), ("svebs", "S")):
        counts = report.filter(regex=f"^[{classes}][a-z]$").sum(axis=1, min_count=1)
        report[name] = counts.astype("Int64")
    columns = [*places, "beats"]
    for kind in ("veb", "sveb"):
        columns += [f"{kind}s", f"{kind}_se", f"{kind}_ppv", f"{kind}_fpr"]
    return report.reindex(columns=columns)  # what is withheld is NaN


def _rounded(value: float, digits: int = 1) -> str:
    return UNDEFINED if pd.isna(value) else f"{value:,.{digits}f}"


def _pages(table: Table) -> list[Table]:
    """A long table in parts, each of which fits on a page."""
    pages = []
    for number, start in enumerate(range(0, len(table.cells), ROWS_A_PAGE), 1):
        title = f"{table.title}, part {number}" if start else table.title
        pages.append(replace(table, title=title, cells=table.cells[start : start + ROWS_A_PAGE]))
    return pages
