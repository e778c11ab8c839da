"""The check `real_time`: how far past a beat the signal must go for its answer to be final."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from components.contracts import FileDelineator
from components.datasets.signals import Signals
from components.errors import InputError
from components.learning.chain import Chain
from harness.config.parts import build, feature_sets
from harness.config.settings import Config
from harness.data.extraction import Found, extract, joined, wave_marks
from harness.data.records import Records
from harness.identity.finding import FAIL, PASS, SKIPPED, Finding
from harness.running.fits import classify
from harness.running.isolation import copy_if_possible, odd_beats

CHECK = "real_time"
CUTS = (0.2, 0.45, 0.7)  # the shares of a record after which it is cut off
SETTLED = 0.01  # of a feature's SD; the echo of a filter fades, but never quite ends


def check_real_time(
    config: Config, records: Records, tables: dict[str, pd.DataFrame], model: Any
) -> Finding:
    """Cut records short, and see how far before the cut a feature or an answer changes.

    `tables` are the features of those records when they are whole.
    """
    if any(isinstance(build(member.delineator), FileDelineator) for member in feature_sets(config)):
        return Finding(CHECK, SKIPPED, "Its wave marks come from files, made on whole records.")
    delays_s, cuts_s = list[float](), list[float]()
    for name, table in tables.items():
        fs, beats = records.references[name].fs, records.found[name].samples
        whole = _responses(model, table, name, beats)
        if not cuts_s:
            is_random = not whole.equals(_responses(model, table, name, beats))
        for cut, part in _cut_short(config, records, name, table, model):
            delays_s.append((cut - _first_unsettled(whole, part, cut, is_random)) / fs)
            cuts_s.append(cut / fs)
    if not cuts_s:
        return Finding(CHECK, SKIPPED, "The test records are too short to be cut.")
    if max(delays_s) > max(cuts_s) / 2:
        return Finding(
            CHECK,
            FAIL,
            f"It needs the rest of the record: a beat still changes with the signal "
            f"{max(delays_s):,.0f} s after it. That is no fault, but it cannot run live.",
        )
    text = f"A beat's features and answer are final about {max(delays_s):,.1f} s after it."
    if config.options["beats"] == "annotated":
        text += " A detector would add its own delay."
    return Finding(CHECK, PASS, text)


def _cut_short(
    config: Config, records: Records, name: str, table: pd.DataFrame, model: Any
) -> Iterator[tuple[int, pd.DataFrame]]:
    """The sample of each cut of a record, and the responses to the beats before it."""
    signals, beats = records.signals(name), records.found[name].samples
    for share in CUTS:
        # Just before a beat, an answer that needs that beat has waited longest.
        kept = int(share * len(beats))
        cut = int(beats[kept]) - 1
        start = replace(signals, leads={lead: own[:cut] for lead, own in signals.leads.items()})
        with suppress(InputError):  # the start is too short for this method
            found = records.found_in(name, start)
            if len(found.samples) > 1:
                yield cut, _responses(model, features_of(config, start, found), name, found.samples)
    # An answer seldom changes. If the classifier looks ahead, odd beats after the cut make it.
    with suppress(Exception):  # a model may refuse made-up beats
        altered = pd.concat([table[:kept], odd_beats(table, len(table) - kept)])
        yield cut, _responses(model, altered, name, beats).iloc[:kept]


def features_of(config: Config, signals: Signals, found: Found) -> pd.DataFrame:
    """A record's features, computed afresh."""
    tables, lead = [], config["lead"]
    for member in feature_sets(config):
        marks = wave_marks(build(member.delineator), signals, lead, found)
        tables.append(extract(build(member.extraction), marks, signals, lead, found))
    return joined(tables, config)


def _responses(model: Any, table: pd.DataFrame, record: str, beats: np.ndarray) -> pd.DataFrame:
    """By each beat's sample, the features that the classifier gets, and last its answer."""
    model, table = copy_if_possible(model), table.reset_index(drop=True)
    used = model.features(table) if isinstance(model, Chain) else table
    answers = classify(model, table, np.full(len(table), record)).predicted
    return pd.DataFrame(used.to_numpy(float), beats).assign(answer=answers)


def _first_unsettled(whole: pd.DataFrame, part: pd.DataFrame, cut: int, is_random: bool) -> int:
    """The sample of the first beat that the cut changes; or of the cut, if it changes none."""
    tolerance = SETTLED * whole.drop(columns="answer").std() + 1e-9
    whole, part = whole[whole.index < cut].align(part, axis=0)
    moved = (whole.drop(columns="answer") - part.drop(columns="answer")).abs() > tolerance
    differs = moved.any(axis=1)
    if not is_random:
        differs |= whole["answer"] != part["answer"]
    return int(min(whole.index[differs], default=cut))
