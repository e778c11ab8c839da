"""Labelling new recordings with a saved model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from components.datasets.formats.any_record import record_of, signals_of_array
from components.datasets.formats.files import beside
from components.datasets.leads import millivolts
from components.datasets.signals import Signals
from components.errors import InputError, require_positive
from harness.config.compose import compose
from harness.config.options import Options
from harness.config.parts import build
from harness.display.tables import Table, write_file
from harness.labelling import outputs, questions
from harness.labelling.models import BUILTIN, Model
from harness.labelling.overview import in_words, stretches_without_beats, summary_of
from harness.store.saved_model import beat_table

ARRAY = "array"  # the name of a recording that is given as one


@dataclass(frozen=True)
class Reading:
    """How to read and draw the recordings. None leaves a choice to the model or to the file."""

    beats: str | None = None
    leads: Sequence[str] | None = None
    fs: float | None = None
    unit: str | None = None
    picture: str = "png"
    ask: int | None = None  # how many beats to put to a person
    answers: Path | None = None  # what they said

    def __post_init__(self) -> None:
        require_positive("--fs", self.fs, or_null=True)
        require_positive("--ask", self.ask, whole=True, or_null=True)
        if self.leads and len(self.leads) > 2:
            raise InputError(f"--leads names {len(self.leads)}. Name lead A, or leads A and B.")
        if self.unit and not millivolts(self.unit):
            raise InputError(f"--unit cannot be '{self.unit}'. Give V, mV or uV.")


@dataclass
class Labelled:
    """One recording's beats with their classes, its stretches without beats, and its summary.

    `shown` is what a command prints of it.
    """

    beats: pd.DataFrame
    stretches: pd.DataFrame
    summary: dict[str, Any]
    shown: Table


def model_and_recordings(first: Any, others: Sequence[Any]) -> tuple[str, list[Any]]:
    """Sort a Python call's arguments. A list of files stands for its members."""
    model, given = (first, others) if others else (BUILTIN, [first])
    recordings: list[Any] = []
    for own in given:
        is_list_of_files = isinstance(own, list | tuple) and all(map(_is_file, own))
        recordings += own if is_list_of_files else [own]
    has_recordings = bool(recordings) and not any(
        isinstance(own, int | float) or (isinstance(own, str) and own == BUILTIN)
        for own in recordings
    )
    has_model = isinstance(model, str) and (model == BUILTIN or not Path(model[:200]).is_file())
    if not has_model or not has_recordings:
        raise InputError(
            'give the model, and then the recordings, as in predict("builtin", "a.edf", "b.edf") '
            'or predict("builtin", samples, fs=360).'
        )
    return model, recordings


def predict(
    model: Model, recordings: Sequence[Any], out: Path | None, reading: Reading, options: Options
) -> Iterator[Labelled | InputError]:
    """Yield each file's or array's results, or why it has none. Their files go into `out`."""
    paths = [
        Path(own).expanduser() if _is_file(own) else Path(f"{ARRAY}{place or ''}")
        for place, own in enumerate(recordings)
    ]
    names = [record_of(path).name.casefold() for path in paths]
    if twice := [path for path, name in zip(paths, names, strict=True) if names.count(name) > 1]:
        raise InputError(
            f"two records are named {record_of(twice[0]).name}, and their results would collide. "
            "Give each its own --out."
        )
    if reading.answers and len(paths) > 1:
        raise InputError("--answers belongs to one recording. Give that one alone.")
    finder = build(compose({"beats": reading.beats}, options)["beats"]) if reading.beats else None
    stated: dict[str, Any] = {"unit": reading.unit, "any_gain": model.saved.takes_any_gain}
    for recording, path in zip(recordings, paths, strict=True):
        try:
            if _is_file(recording):
                is_alone = len(paths) == 1
                signals = model.saved.read(
                    path, reading.leads, fs=reading.fs, overrides=is_alone, **stated
                )
            else:
                signals = signals_of_array(
                    recording, reading.fs, path.name, reading.leads, **stated
                )
            yield _label(model, signals, out and outputs.place_for(path, out), reading, finder)
        except InputError as error:
            yield error
        except Exception as error:  # whatever one recording sets off, the others are labelled
            yield InputError(f"{path} could not be labelled ({error!r}). Check that it is an ECG.")


def _is_file(recording: Any) -> bool:
    return isinstance(recording, str | PathLike)


def _label(
    model: Model, signals: Signals, stem: Path | None, reading: Reading, finder: Any
) -> Labelled:
    saved, record = model.saved, signals.path.name
    if stem:
        questions.require_nothing_lost(stem, reading.ask, reading.answers)
    found = saved.find(signals, finder)
    model.warn_if_trained_on(record, found.samples / signals.fs)
    labels, further, remark = questions.consulted(
        saved, signals, found, stem or Path(record), reading.ask, reading.answers
    )
    beats, stretches = beat_table(signals, found, labels), stretches_without_beats(found, signals)
    summary = summary_of(beats["predicted"], found, stretches, signals, saved.labels)
    counts = outputs.counts(beats, saved.labels)

    notes = [f"Leads: {', '.join(f'{lead} is {name}' for lead, name in signals.names.items())}."]
    notes += in_words(summary, stretches)
    row = {"record": record} | summary
    if stem:
        tables = {"csv": beats.round({"time_s": 4}), "counts.csv": counts}
        tables |= {"unreadable.csv": stretches, "summary.csv": pd.DataFrame([row]).round(4)}
        files = outputs.files(tables, found, signals, model, reading.picture) | further
        for extension, content in files.items():
            write_file(beside(stem, extension), content)
        notes.append(f"Wrote {beside(stem, '{' + ','.join(files) + '}')}")
    if remark:
        notes.append(remark)
    cells = counts.astype(str).rename(columns=str.capitalize)
    return Labelled(
        beats, stretches, row, Table(f"Record {record}: {len(beats):,} beats", cells, notes)
    )
