"""Further training beats, which `augment` makes from a fold's own training records."""

from copy import deepcopy
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from components.contracts import FileDelineator
from components.errors import IncompatibleError, InputError
from components.learning.fitting import is_ours
from components.recording import Recording
from components.runtime.second_process import shared_among
from components.runtime.sources import digest, source_digest
from components.runtime.threads import thread_count
from harness.config.parts import build, code_of, feature_sets, has_live_code
from harness.config.settings import Config
from harness.data.cache import Arrays, cached
from harness.data.extraction import delineated, joined, table_of
from harness.data.record_work import each_record
from harness.data.records import Records

# Made records are short, so most of the work on them holds the GIL, and two threads are slower than
# one. Other processes help, but each takes 0.3 GB and some seconds to start.
MOST_PROCESSES = 4
FEWEST_SHARED = 20_000  # training beats


def require_augmentable(config: Config) -> None:
    build(config["augment"])
    if any(isinstance(build(member.delineator), FileDelineator) for member in feature_sets(config)):
        raise IncompatibleError(
            f"delineator={config.options['delineator']} reads marks from files, which the records "
            "that `augment` makes do not have. Use delineator=wavelet, or augment=none."
        )


def made_beats(
    config: Config, records: Records, trained: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The features of the new beats, and their `true` class, `record` and `patient`.

    `trained` is the rows of `Records.beats` that the fold trains on. No other label is given out.
    A new beat counts as of the record that it was made from.
    """
    augmenter, sets = build(config["augment"]), feature_sets(config)
    parts = [(build(member.extraction), build(member.delineator)) for member in sets]
    recipe = [config["augment"], config["feature"]]
    method = [recipe, code_of(recipe), source_digest(__name__), records.finding]
    by_record = dict(list(trained.groupby("record", sort=False)))
    is_live = has_live_code(recipe)
    # A user's class may not pickle, or may rely on state that another process would lack.
    are_ours = not is_live and all(is_ours(part) for part in chain([augmenter], *parts) if part)
    is_shared = are_ours and len(trained) >= FEWEST_SHARED

    def make(name: str, symbols: np.ndarray) -> Arrays:
        source = records.recording(name, records.found[name].samples)
        tables, made = call(_made_from, source, symbols, name, augmenter, parts)
        table = pd.concat(joined(each, config) for each in tables) if tables else pd.DataFrame()
        values, columns = table.to_numpy(np.float32), np.array(table.columns, str)
        return {"values": values, "columns": columns, "symbols": made}

    def of_record(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        own, symbols = by_record[name], np.full(len(records.found[name].samples), "", object)
        symbols[own["row"]] = own["symbol"]
        key = [name, records.key(name), digest(symbols.tolist()), method]
        arrays, _ = cached("augmented", key, lambda: make(name, symbols.astype(str)), is_live)
        true = records.labels.label(arrays["symbols"])
        kept = np.isin(true, records.labels.classes)
        beats = {"true": true[kept], "record": name, "patient": own["patient"].iloc[0]}
        return pd.DataFrame(arrays["values"][kept], columns=arrays["columns"]), pd.DataFrame(beats)

    with shared_among(min(thread_count(), MOST_PROCESSES) if is_shared else 1) as call:
        results = each_record(of_record, list(by_record), "augmenting")
    if not (results := [each for each in results if len(each[1])]):
        raise InputError(
            f"augment={config.options['augment']} made no beat of the classes "
            f"{', '.join(records.labels.classes)} from these training records. Set augment=none."
        )
    tables, beats = zip(*results, strict=True)
    return pd.concat(tables, ignore_index=True), pd.concat(beats, ignore_index=True)


def _made_from(
    source: Recording, symbols: np.ndarray, name: str, augmenter: Any, parts: list[tuple[Any, Any]]
) -> tuple[list[list[pd.DataFrame]], np.ndarray]:
    """For each record that is made, a table from each feature set; and all its beats' symbols."""
    tables, made = [], [np.empty(0, str)]
    for recording, own in deepcopy(augmenter)(source, symbols):
        _require_a_record(augmenter, recording, own)
        each = [
            table_of(deepcopy(extractor), delineated(recording, delineator), f"{name} (made)")
            for extractor, delineator in parts
        ]
        tables.append(each)
        made.append(np.asarray(own, str))
    return tables, np.concatenate(made)


def _require_a_record(augmenter: Any, recording: Any, symbols: Any) -> None:
    if not isinstance(recording, Recording) or np.shape(symbols) != recording.beats.shape:
        raise InputError(
            f"{type(augmenter).__name__} must yield pairs of a Recording and a symbol for each of "
            f"its beats, but gave a {type(recording).__name__} and the shape {np.shape(symbols)}."
        )
