"""The public databases, against which a bundle's reference labels are checked."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import pandas as pd

from components.datasets import PhysioNetDatabase
from components.errors import InputError
from components.labels import NO_BEAT, UNSCORED, LabelScheme
from components.runtime.progress import collected_messages
from harness.config.compose import compose
from harness.config.options import Options
from harness.config.parts import build
from harness.identity.names import describe_records
from harness.running.reporting.run_scores import Ec57Record, ec57_report
from harness.store.bundles.bundle_file import BundledRun
from harness.yaml_files import read_yaml

PUBLIC = "components.datasets.PhysioNetDatabase"


class Database:
    """A public database as our own option describes it. A bundle says only which one it is."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._dataset: PhysioNetDatabase = build(compose({"dataset": name}, Options())["dataset"])
        self._records: dict[str, Ec57Record] = {}

    def load(self, names: Sequence[str]) -> None:
        """Read the annotations of these records, if they are the database's. Nothing is fetched."""
        names = sorted(set(names) & set(self._dataset.catalogue().names) - self._records.keys())
        folder = self._dataset.folder
        files = [folder / f"{name}.{end}" for name in names for end in self._dataset.extensions]
        if missing := [file for file in files if not file.is_file()]:
            raise InputError(
                f"the bundle's labels are checked against {self.name}, but {missing[0]} is "
                f"missing. Run `python -m harness data {self.name}` to fetch it."
            )
        self._dataset.prepare(names)
        for name in names:
            with collected_messages():  # the runs have the notes on these records already
                signals = self._dataset.signals(name)
                marks = self._dataset.annotations(signals)
            self._records[name] = Ec57Record(marks, signals.fs, np.empty((0, 2)))

    def wrong_labels(self, run: BundledRun) -> Iterator[str]:
        """Each record of a run whose beats are not the database's, or not all of them."""
        labels, held = _scheme(run), _with_given(run)
        names = sorted(held["record"].unique())
        descriptions = [describe_records(self.name, names, whole) for whole in (True, False)]
        if "legacy" not in run.tags and run.condition.tested_on not in descriptions:
            yield f"its records are not the {run.condition.tested_on}"
        for name, own in held.groupby("record"):
            if name not in self._records:
                yield f"{self.name} has no record {name}"
                continue
            marks = self._records[name].annotations.only(labels.beat_symbols)
            true = pd.Series(labels.label(marks.symbols), marks.samples)
            beats = own[own["true"] != NO_BEAT]
            is_wrong = beats["sample"].map(true) != beats["true"]
            if "symbol" in beats:
                symbols = beats["sample"].map(pd.Series(marks.symbols, marks.samples))
                is_wrong |= beats["symbol"].notna() & (symbols != beats["symbol"].astype(str))
            if is_wrong.any():
                sample = beats["sample"][is_wrong].iloc[0]
                yield f"its label at sample {sample} of record {name} is not that of {self.name}"
            left_out = np.setdiff1d(true.index[true != UNSCORED], beats["sample"])
            if len(left_out) and _tests_whole_records(run):
                yield f"it leaves out the beat at sample {left_out[0]} of record {name}"

    def ec57(self, run: BundledRun) -> pd.DataFrame | None:
        """A run's EC57 table; None if its predictions lack some answers that went into it."""
        labels, predictions = _scheme(run), run.predictions()
        records = {name: self._records[name] for name in predictions["record"].unique()}
        symbols = (own.annotations.only(labels.beat_symbols).symbols for own in records.values())
        if run.is_external or any(UNSCORED in labels.label(own) for own in symbols):
            return None
        if "unreadable.csv" in run.files:
            for name, own in run.table("unreadable.csv").groupby("record"):
                samples = np.rint(own[["start_s", "stop_s"]].to_numpy() * records[name].fs)
                records[name] = records[name]._replace(unreadable=samples)
        return ec57_report(labels, records, predictions, _given(run))


def public_databases(runs: Sequence[BundledRun]) -> dict[str, Database]:
    """The database of each run that was tested on a public one, by the run's id."""
    files = Options().files("dataset")
    public = {name for name, file in files.items() if read_yaml(file)["_target_"] == PUBLIC}
    opened, found = cache(Database), {}
    for run in runs:
        config = run.config()
        settings = config["test_dataset"] or config["dataset"]
        is_usual = settings.get("annotator", "atr") == "atr"
        if settings.get("_target_") == PUBLIC and settings.get("name") in public and is_usual:
            found[run.id] = opened(settings["name"])
            found[run.id].load(run.predictions()["record"].unique())
    return found


def _scheme(run: BundledRun) -> LabelScheme:
    """A run's classes. Its config has their symbols in order, unless a user's class made them."""
    usual = dict(zip(run.condition.classes, run.condition.symbols, strict=True))
    return LabelScheme(run.config()["labels"].get("classes") or usual)


def _given(run: BundledRun) -> pd.DataFrame:
    """The beats whose labels an expert gave, which the predictions leave out."""
    if "asked.csv" not in run.files:
        return pd.DataFrame(columns=["record", "sample", "fold", "true"])
    return run.table("asked.csv").dropna(subset="answer").reset_index()


def _with_given(run: BundledRun) -> pd.DataFrame:
    """A run's predictions, and then the beats that it was given."""
    tables = [run.predictions(), _given(run)]
    return pd.concat([table for table in tables if len(table)], ignore_index=True)


def _tests_whole_records(run: BundledRun) -> bool:
    return "ec57.csv" in run.files or run.parameters.get("split.test") is not None
