"""The features of many records' beats, gathered into one table."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from components.columns import arrays_in, shape_of
from components.errors import InputError
from harness.config.settings import Config
from harness.data.record_features import RecordFeatures
from harness.data.records import Records

# At its peak a run holds the table, a fold's two sides, and the classifier's working copies.
# A scaler's output is one more.
COPIES = 4
OWN_CGROUPS, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")

Spans = Mapping[str, np.ndarray]  # each record's places among a dataset's beats


def feature_table(
    config: Config, beats: Mapping[Records, pd.DataFrame]
) -> tuple[pd.DataFrame, bool]:
    """The features of each dataset's beats in turn, and whether all came from the cache.

    `beats` holds rows of `Records.beats`. A missed beat has another's features, which nothing uses.
    """
    count, copies = sum(map(len, beats.values())), COPIES + 1 if config["scaler"] else COPIES
    table, columns, first = np.empty(0), pd.Index([]), ""

    def fill(start: int, spans: Spans, rows: np.ndarray, name: str, part: pd.DataFrame) -> None:
        nonlocal table, columns, first
        if not first:
            _require_memory(count, copies, part)
            columns, first = part.columns, name
            table = np.zeros((count, len(columns)), part.dtypes.iloc[0])
        require_same_columns(first, columns, name, part.columns)
        table[start + spans[name]] = part.to_numpy()[rows[spans[name]]]

    all_cached, start = True, 0
    for records, own in beats.items():
        spans = own.groupby("record", sort=False).indices
        # A record that is wholly unreadable has no beats to describe.
        names = [name for name in spans if not records.is_unreadable(name)]
        take = partial(fill, start, spans, own["row"].to_numpy())
        all_cached &= RecordFeatures(records, config).hand_over(names, take)
        start += len(own)
    return pd.DataFrame(table, columns=columns, copy=False), all_cached


def require_same_columns(first: str, columns: pd.Index, second: str, others: pd.Index) -> None:
    """Refuse two records whose features differ in their names, or in the shape of an array."""
    if columns.equals(others):
        return
    for one, other in zip(arrays_in(columns).values(), arrays_in(others).values(), strict=False):
        if shape_of(one) != shape_of(other):
            raise InputError(
                f"records {first} and {second} give arrays of different shapes, {shape_of(one)} "
                f"and {shape_of(other)} a beat. If their rates differ, start the feature set with "
                "recording.resampled(fs). If they differ in their number of leads, set lead=A."
            )
    odd = [*columns.symmetric_difference(others), "in another order"][0]
    raise InputError(
        f"records {first} and {second} give different features ({odd}). "
        "If they differ in their number of leads, set lead=A."
    )


def available_memory() -> int:
    """The bytes that this process can still take, within the limit of its container or job."""
    available, used = psutil.virtual_memory().available, psutil.Process().memory_info().rss
    for line in OWN_CGROUPS.read_text("utf-8").splitlines() if OWN_CGROUPS.exists() else ():
        group = Path(line.partition(":/")[2])
        for folder in (group, *group.parents):
            for file in (folder / "memory.max", "memory" / folder / "memory.limit_in_bytes"):
                with suppress(OSError, ValueError):  # it is of the other version, or says "max"
                    available = min(available, int((CGROUPS / file).read_bytes()) - used)
    return max(available, 0)


def _require_memory(beats: int, copies: int, first: pd.DataFrame) -> None:
    """Refuse a table of so many beats, with the first record's columns, if a run cannot hold it."""
    size, available = beats * first.shape[1] * first.dtypes.iloc[0].itemsize, available_memory()
    if copies * size > available:
        raise InputError(
            f"the features of {beats:,} beats, with {first.shape[1]:,} values each, take "
            f"{size / 1e9:,.1f} GB. A run holds about {copies} copies, {copies * size / 1e9:,.1f} "
            f"GB, but {available / 1e9:,.1f} GB of memory is available. Return fewer values a "
            f"beat (about {first.shape[1] * available // (copies * size):,} fit), use fewer "
            "records, or use feature=raw and let the network compute the rest for each batch."
        )
