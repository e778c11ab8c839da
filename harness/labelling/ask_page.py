"""The page on which a person labels beats. It draws each on ECG paper, in millimetres."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from wfdb.io.annotation import ann_label_table

from components.datasets.signals import Signals
from components.labels import LabelScheme
from components.recording import Recording
from components.signal.filters import clean
from harness.display.pages import rendered
from harness.display.tables import to_csv
from harness.labelling.sheet import COLUMNS, UNSURE

MM_PER_S, MM_PER_MV, SQUARE_MM = 25, 10, 5
HALF_SPAN_S = 4
MARGIN_S = 1  # for the filter to settle
MOST_MV = 4  # a trace is cut off this far from its baseline
SYMBOL_WORDS = ann_label_table.set_index("symbol")["description"].str.lower().to_dict()
AAMI_WORDS = {
    "N": "normal or bundle branch block",
    "S": "supraventricular ectopic",
    "V": "ventricular ectopic",
    "F": "fusion",
    "Q": "paced or unclassifiable",
}


def page(
    sheet: pd.DataFrame, signals: Signals, recording: Recording, labels: LabelScheme, stem: str
) -> str:
    """The page for a sheet's open questions. It hides the model's answers, to avoid bias."""
    asked = sheet[sheet["label"] == ""]
    meanings = {
        name: ", ".join(SYMBOL_WORDS.get(symbol, symbol) for symbol in own)
        for name, own in labels.symbols.items()
    }
    words = meanings | {
        name: text for name, text in AAMI_WORDS.items() if labels.class_of.get(name) == name
    }
    keys = _keys(labels.classes)
    choices = [(name, key, words[name]) for name, key in zip(labels.classes, keys, strict=True)]
    return rendered(
        "harness.labelling",
        "ask.html",
        record=signals.path.name,
        recording=sheet["recording"].iloc[0],
        stem=stem,
        has_known_gain=signals.has_known_gain,
        sheet=to_csv(sheet[COLUMNS]),
        choices=[*choices, (UNSURE, "?", "")],
        meanings=meanings,
        labels=labels,
        beats=[_strip(signals, recording, sample) for sample in asked["sample"]],
        width=2 * HALF_SPAN_S * MM_PER_S,
    )


def _keys(classes: Sequence[str]) -> list[str]:
    """Each class's key: its initial if that is free, or else a digit or another letter."""
    keys: list[str] = []
    for name in classes:
        wished = name[0].upper() + "1234567890ABCDEFGHIJKLMNOPQRSTUVWXYZ"
        keys.append(next((key for key in wished if key not in keys), ""))
    return keys


def _strip(signals: Signals, recording: Recording, sample: int) -> dict[str, Any]:
    """The leads around a beat as SVG points. Each gets as many rows of squares as it needs."""
    fs, reach = recording.fs, round((HALF_SPAN_S + MARGIN_S) * recording.fs)
    span = np.arange(max(sample - reach, 0), min(sample + reach, signals.length))
    shown = np.abs(span - sample) <= HALF_SPAN_S * fs
    x = ((span[shown] - sample) / fs + HALF_SPAN_S) * MM_PER_S
    leads, top = [], 0
    for lead, signal in recording.leads.items():
        mv, name = clean(signal[span], fs)[shown], signals.names.get(lead, lead)
        if np.abs(mv).max() > MOST_MV:
            name += f", cut off at ±{MOST_MV} mV"
        mm = MM_PER_MV * mv.clip(-MOST_MV, MOST_MV)
        # Above the baseline there is room for the 1 mV mark, and 3 mm more for the lead's name.
        needed = np.array([max(mm.max(), MM_PER_MV) + 3, max(-mm.min(), 1)])
        above, below = SQUARE_MM * np.ceil(needed / SQUARE_MM).astype(int)
        points = " ".join(f"{a:.2f},{b:.2f}" for a, b in zip(x, top + above - mm, strict=True))
        leads.append({"name": name, "top": top, "baseline": top + above, "points": points})
        top += above + below
    minutes, seconds = divmod(int(sample / fs), 60)
    time = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return {"sample": sample, "time": time, "leads": leads, "height": top}
