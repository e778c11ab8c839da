"""The files that `predict` writes for a recording."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import wfdb

from components.datasets.formats.any_record import record_of
from components.datasets.formats.files import beside
from components.datasets.signals import Signals
from components.errors import InputError
from components.labels import REJECTED, LabelScheme
from harness.data.extraction import Found
from harness.display import charts
from harness.display.tables import to_csv
from harness.labelling.models import Model
from harness.labelling.overview import FIBRILLATION

ANNOTATOR = "pred"
EXTENSIONS = (ANNOTATOR, "csv", "counts.csv", "unreadable.csv", "summary.csv", *charts.FORMATS)
# The note on the first mark of our annotation files. No file without it is ever replaced.
SIGNATURE = "predicted by heartbeat-harness"
QUALITY, UNREADABLE, READABLE = "~", 0x33, 0  # WFDB's symbol, and its subtypes
STRIP_S = 10
STRIPS = 6


def place_for(path: Path, out: Path) -> Path:
    """The path of a recording's output files, without extension. Only ours may be there."""
    stem = out / record_of(path).name
    if any(path.resolve() == beside(stem, extension).resolve() for extension in EXTENSIONS):
        stem = beside(stem, "labelled")  # the recording is a CSV file in that very folder
    annotations = beside(stem, ANNOTATOR)
    if annotations.is_file() and SIGNATURE.encode() in annotations.read_bytes():
        return stem
    for file in (beside(stem, extension) for extension in EXTENSIONS):
        if file.exists():
            raise InputError(
                f"{file} exists and was not written by `predict`, so it is kept. "
                "Choose another --out."
            )
    return stem


def files(
    tables: Mapping[str, pd.DataFrame], found: Found, signals: Signals, model: Model, form: str
) -> dict[str, bytes]:
    """The content of each output file, by its extension. `tables` are those of the CSV files."""
    beats, labels = tables["csv"], model.saved.labels
    picture = _picture(beats, tables["unreadable.csv"], signals, model)
    return {
        ANNOTATOR: _annotation_file(beats, found, signals.fs, labels),
        **{extension: to_csv(table).encode() for extension, table in tables.items()},
        form: charts.drawn(picture, form),
    }


def counts(table: pd.DataFrame, labels: LabelScheme) -> pd.DataFrame:
    found = table["predicted"].value_counts()
    names = [*labels.classes, REJECTED] if REJECTED in found else labels.classes
    return found.reindex(names, fill_value=0).rename_axis("class").reset_index()


def _annotation_file(table: pd.DataFrame, found: Found, fs: float, labels: LabelScheme) -> bytes:
    """A WFDB annotation file. Marks of signal quality enclose each unreadable stretch, for bxb."""
    symbols = table["predicted"].map(labels.symbol_of)
    marks = [(sample, symbol, 0) for sample, symbol in zip(table["sample"], symbols, strict=True)]
    for start, stop in found.unreadable:
        marks += [(start, QUALITY, UNREADABLE), (stop - 1, QUALITY, READABLE)]
    samples, names, subtypes = zip(*sorted(marks, key=lambda mark: mark[0]), strict=True)
    with TemporaryDirectory() as folder:
        wfdb.wrann(
            "beats",
            ANNOTATOR,
            np.array(samples),
            list(names),
            np.array(subtypes),
            aux_note=[SIGNATURE, *[""] * (len(marks) - 1)],
            fs=fs,
            write_dir=folder,
        )
        return Path(folder, f"beats.{ANNOTATOR}").read_bytes()


@charts.styled
def _picture(table: pd.DataFrame, stretches: pd.DataFrame, signals: Signals, model: Model) -> Any:
    """A picture of ten-second strips of the record.

    They show the longest stretch of each kind that has no beats, an example of each class, and
    evenly spaced others.
    """
    size, labels = round(STRIP_S * signals.fs), table.set_index("sample")["predicted"]
    ranked = stretches.assign(
        is_urgent=stretches["reason"].str.contains(FIBRILLATION),
        seconds=stretches["stop_s"] - stretches["start_s"],
    ).sort_values(["is_urgent", "seconds"], ascending=False)
    longest = ranked.drop_duplicates("reason")[: STRIPS // 2]
    within_s = longest["start_s"] + longest["seconds"].clip(upper=STRIP_S) / 2
    examples, lead = list((within_s * signals.fs).astype(int)), model.saved.leads[0]
    examples += [own.index[len(own) // 2] for _, own in labels.groupby(labels)]
    spread = np.linspace(0, signals.length - 1, STRIPS).astype(int)
    strips = sorted(list(dict.fromkeys(sample // size for sample in [*examples, *spread]))[:STRIPS])
    unusual = labels.index[~labels.isin(labels.mode()[:1])]
    figure, all_axes = charts.panels(len(strips), 1, 11, 1.6)
    for axes, strip in zip(all_axes, strips, strict=True):
        span = range(strip * size, (strip + 1) * size)
        charts.trace(axes, signals.leads[lead], signals.fs, span, labels, unusual)
        axes.set_ylabel("mV" if signals.has_known_gain else "Gain unknown")
        for start_s, stop_s, reason in stretches.to_numpy():
            first_s, last_s = (
                max(start_s, span.start / signals.fs),
                min(stop_s, span.stop / signals.fs),
            )
            if first_s < last_s:
                colour = charts.RED if FIBRILLATION in reason else charts.GREY
                charts.shade(axes, first_s, last_s, reason, colour)
    all_axes[-1].set_xlabel("Time (s)")
    trained = ", by a model trained on simulated data" if model.simulated else ""
    figure.suptitle(
        f"Record {signals.path.name}, lead {lead} ({signals.names.get(lead)}): "
        f"predicted classes{trained}. For research, not diagnosis."
    )
    return figure
