"""Labelling new recordings with a saved model."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import wfdb

from components.datasets.signals import Signals, beside, read_header
from components.errors import InputError, warn
from components.labels import REJECTED
from harness.config.compose import compose
from harness.config.options import Options
from harness.config.parts import build
from harness.display import charts
from harness.display.tables import Table, to_csv, write_file
from harness.store import results
from harness.store.location import Store
from harness.store.results import StoredRun
from harness.store.saved_model import SavedModel, load_model

ANNOTATOR = "pred"
# The note on the first beat of our annotation files. No file without it is ever replaced.
SIGNATURE = "predicted by heartbeat-harness"
STRIP_S = 10
STRIPS = 6


def run_with_model(runs: list[StoredRun], wanted: str) -> StoredRun:
    """A name may also fit runs that saved no model, and they do not count."""
    saved = [run for run in runs if "model" in run.tags.get("extras", "").split()]
    if not results.matching_runs(saved, wanted):
        run = results.find_run(results.matching_runs(runs, wanted)[-1:] or runs, wanted)
        raise InputError(
            f"run {run.id[:8]} ({run.name}) saved no model. "
            + next(
                (w for w in run.warnings if "was not saved" in w), "Repeat it with save_model=true."
            )
        )
    return results.find_run(saved, wanted)


def predict(
    store: Store,
    run: StoredRun,
    records: Sequence[str],
    out: Path,
    beats: str | None,
    leads: Sequence[str] | None,
    trusted: Sequence[str],
    options: Options,
) -> Iterator[Table]:
    """Write each record's files, and yield its count of beats by class."""
    paths = [_record_path(text) for text in records]
    _require_room(paths, out)
    if leads and len(leads) > 2:
        raise InputError(f"--leads names {len(leads)} leads. Name lead A, or leads A and B.")
    model = load_model(lambda name: results.artifact(store, run, f"model/{name}"), trusted)
    for doubt in run.tags.get("warnings", "").splitlines():
        warn(f"of this model's run: {doubt}")
    finder = build(compose({"beats": beats}, options)["beats"]) if beats else None
    simulated = run.tags["simulated"] == "true"
    for path in paths:
        signals = model.read(path, leads)
        table = model.classify(signals, finder)
        names = [*model.labels.classes, *([REJECTED] * (REJECTED in set(table["predicted"])))]
        counts = (
            table["predicted"]
            .value_counts()
            .reindex(names, fill_value=0)
            .rename_axis("class")
            .reset_index()
        )
        files = {
            "csv": to_csv(table.round({"time_s": 4})).encode(),
            "counts.csv": to_csv(counts).encode(),
            ANNOTATOR: _annotation_file(table, model, signals.fs),
            "png": _picture(table, signals, model.leads[0], simulated),
        }
        for extension, content in files.items():
            write_file(beside(out / path.name, extension), content)
        yield Table(
            f"Record {path.name}: {len(table):,} beats",
            counts.astype(str).rename(columns=str.capitalize),
            [f"Wrote {beside(out / path.name, '{' + ','.join(files) + '}')}"],
        )


def _record_path(text: str) -> Path:
    path = Path(text).expanduser()
    if path.suffix in (".hea", ".dat") and not beside(path, "hea").is_file():
        path = path.with_suffix("")
    read_header(path, "Give the path of a WFDB record, like data/100.")
    return path


def _require_room(paths: Sequence[Path], out: Path) -> None:
    names = [path.name.casefold() for path in paths]
    for path in paths:
        if names.count(path.name.casefold()) > 1:
            raise InputError(
                f"two records are named {path.name}, and their results would collide. "
                "Give each its own --out."
            )
        annotations = beside(out / path.name, ANNOTATOR)
        if annotations.is_file() and SIGNATURE.encode() in annotations.read_bytes():
            continue
        for extension in (ANNOTATOR, "csv", "counts.csv", "png"):
            if (file := beside(out / path.name, extension)).exists():
                raise InputError(
                    f"{file} exists and was not written by `predict`, so it is kept. "
                    "Choose another --out."
                )


def _annotation_file(table: pd.DataFrame, model: SavedModel, fs: float) -> bytes:
    symbols = table["predicted"].map(model.labels.symbol_of).tolist()
    notes = [SIGNATURE, *[""] * (len(table) - 1)]
    with TemporaryDirectory() as folder:
        wfdb.wrann(
            "beats",
            ANNOTATOR,
            table["sample"].to_numpy(),
            symbols,
            aux_note=notes,
            fs=fs,
            write_dir=folder,
        )
        return Path(folder, f"beats.{ANNOTATOR}").read_bytes()


@charts.styled
def _picture(table: pd.DataFrame, signals: Signals, lead: str, simulated: bool) -> bytes:
    """Strips of ten seconds: round an example of each class, then spread over the record."""
    size, labels = round(STRIP_S * signals.fs), table.set_index("sample")["predicted"]
    examples = [own.index[len(own) // 2] for _, own in labels.groupby(labels)]
    spread = np.linspace(0, signals.length - 1, STRIPS).astype(int)
    strips = sorted(list(dict.fromkeys(sample // size for sample in [*examples, *spread]))[:STRIPS])
    unusual = labels.index[labels != labels.mode()[0]]
    figure, all_axes = charts.panels(len(strips), 1, 11, 1.6)
    for axes, strip in zip(all_axes, strips, strict=True):
        charts.trace(
            axes,
            signals.leads[lead],
            signals.fs,
            range(strip * size, (strip + 1) * size),
            labels,
            unusual,
        )
    all_axes[-1].set_xlabel("Time (s)")
    trained = ", by a model trained on simulated data" * simulated
    figure.suptitle(
        f"Record {signals.path.name}, lead {lead}: predicted classes{trained}. "
        "For research, not diagnosis."
    )
    return charts.png(figure)
