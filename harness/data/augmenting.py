"""Further training beats, which `augment` makes from a fold's own training records."""

from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from components.contracts import FileDelineator
from components.errors import IncompatibleError, InputError
from components.recording import Recording
from components.runtime.sources import digest, source_digest
from harness.config.parts import build, code_of, feature_sets, has_live_code
from harness.config.settings import Config
from harness.data.cache import Arrays, cached
from harness.data.extraction import delineated, joined, table_of
from harness.data.record_work import each_record
from harness.data.records import Records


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

    def make(name: str, symbols: np.ndarray) -> Arrays:
        source = records.recording(name, records.found[name].samples)
        tables, made = [], [np.empty(0, str)]
        for recording, own in deepcopy(augmenter)(source, symbols):
            _require_a_record(augmenter, recording, own)
            each = [
                table_of(deepcopy(extractor), delineated(recording, delineator), f"{name} (made)")
                for extractor, delineator in parts
            ]
            tables.append(joined(each, config))
            made.append(np.asarray(own, str))
        table = pd.concat(tables) if tables else pd.DataFrame()
        values, columns = table.to_numpy(np.float32), np.array(table.columns, str)
        return {"values": values, "columns": columns, "symbols": np.concatenate(made)}

    def of_record(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        own, symbols = by_record[name], np.full(len(records.found[name].samples), "", object)
        symbols[own["row"]] = own["symbol"]
        key = [name, records.key(name), digest(symbols.tolist()), method]
        is_live = has_live_code(recipe)
        arrays, _ = cached("augmented", key, lambda: make(name, symbols.astype(str)), is_live)
        true = records.labels.label(arrays["symbols"])
        kept = np.isin(true, records.labels.classes)
        beats = {"true": true[kept], "record": name, "patient": own["patient"].iloc[0]}
        return pd.DataFrame(arrays["values"][kept], columns=arrays["columns"]), pd.DataFrame(beats)

    results = [
        each for each in each_record(of_record, list(by_record), "augmenting") if len(each[1])
    ]
    if not results:
        raise InputError(
            f"augment={config.options['augment']} made no beat of the classes "
            f"{', '.join(records.labels.classes)} from these training records. Set augment=none."
        )
    tables, beats = zip(*results, strict=True)
    return pd.concat(tables, ignore_index=True), pd.concat(beats, ignore_index=True)


def _require_a_record(augmenter: Any, recording: Any, symbols: Any) -> None:
    if not isinstance(recording, Recording) or np.shape(symbols) != recording.beats.shape:
        raise InputError(
            f"{type(augmenter).__name__} must yield pairs of a Recording and a symbol for each of "
            f"its beats, but gave a {type(recording).__name__} and the shape {np.shape(symbols)}."
        )
