"""The CSV sheet of a recording: a row for each beat that was asked about, with its label."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from components.datasets.catalogue import Catalogue
from components.datasets.formats.text_tables import csv_rows, whole_number
from components.datasets.signals import Signals
from components.errors import InputError
from components.evaluation.matching import match_window
from components.labels import LabelScheme

UNSURE = "unsure"
COLUMNS = ["record", "recording", "sample", "time_s", "label"]


class Answer(NamedTuple):
    label: str  # a class, UNSURE, or "" if the question is open
    cells: dict[str, str]  # the row as it was written, with any columns of the person's own


def as_table(answers: dict[int, Answer], signals: Signals, beats: np.ndarray) -> pd.DataFrame:
    """The sheet. Its column `recording` ties it to these signals, whatever their name."""
    samples = beats[list(answers)]
    table = pd.DataFrame([answer.cells for answer in answers.values()]).assign(
        record=signals.path.name,
        recording=_mark(signals),
        sample=samples,
        time_s=(samples / signals.fs).round(3),
        label=[answer.cells.get("label", "") for answer in answers.values()],
    )
    return table[COLUMNS + [name for name in table if name and name not in COLUMNS]]


def is_blank(file: Path) -> bool:
    """Whether a file is a sheet that nobody has worked on."""
    try:
        rows = csv_rows(file, ("record", "recording", "sample"))
        return not any(cells.get("label") for _, cells in rows)
    except InputError:
        return False


def read_answers(
    file: Path, signals: Signals, beats: np.ndarray, labels: LabelScheme
) -> dict[int, Answer]:
    """A sheet's rows, each by the number of its beat."""
    answers, places, has_column = dict[int, Answer](), dict[int, str](), False
    for where, cells in csv_rows(file, ("record", "sample"), ("recording", "label")):
        _require_same_recording(cells, signals, where)
        sample = whole_number(cells["sample"], "sample", where)
        gaps = np.abs(beats - sample)
        if not len(beats) or gaps.min() > match_window(signals.fs):
            raise InputError(
                f"{where}: no beat was found at sample {sample}. "
                "Give the --beats and --leads that the questions were made with."
            )
        has_column |= "label" in cells
        beat, label = int(gaps.argmin()), _class_of(cells.get("label", ""), labels, where)
        if beat not in places:
            answers[beat] = Answer(label, cells)
        if label in labels.classes:
            if answers[beat].label != label:
                raise InputError(
                    f"{where} gives the beat of {places[beat]} another label. Keep one."
                )
            places[beat] = where
    if not has_column:
        raise InputError(
            f"{file} has no rows with a column 'label'. Use the sheet that --ask wrote."
        )
    return answers


def _require_same_recording(cells: dict[str, str], signals: Signals, where: str) -> None:
    name = signals.path.name
    try:
        Catalogue("", [name]).recognise(cells["record"], where)
    except InputError:
        raise InputError(
            f"{where} is for record {cells['record']}, not {name}. Give that record's own answers."
        ) from None
    if (mark := cells.get("recording")) and mark.casefold() != _mark(signals):
        raise InputError(
            f"{where} is for another recording named {name}, or for another of its leads. "
            "Give the file and the --leads that the questions were made with."
        )


def _class_of(text: str, labels: LabelScheme, where: str) -> str:
    """The class that a person typed. To them n or f is the class, not MIT-BIH's symbol."""
    if text.casefold() in ("?", UNSURE):
        return UNSURE
    if not text or text in labels.classes:
        return text
    for name in labels.classes:
        if name.casefold() == text.casefold():
            return name
    if text in labels.class_of:
        return labels.class_of[text]
    raise InputError(
        f"{where}: '{text}' is not a label. Use {', '.join(labels.classes)} or an MIT-BIH symbol "
        f"of theirs; or write {UNSURE}, or leave it blank."
    )


def _mark(signals: Signals) -> str:
    return f"ecg-{signals.fingerprint()[:10]}"
