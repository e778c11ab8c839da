"""Each record's feature table, and the wave marks behind it, both cached."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from components.datasets.signals import Signals
from components.errors import InputError, repeat
from components.learning.fitting import is_ours
from components.runtime.progress import collected_messages
from components.runtime.sources import source_digest
from components.runtime.threads import in_threads
from harness.config.parts import build, code_of, feature_sets, has_live_code
from harness.config.settings import Config
from harness.data.cache import Arrays, cached
from harness.data.extraction import Marks, extract, joined, wave_marks
from harness.data.record_work import each_record
from harness.data.records import Records


class RecordFeatures:
    """The features that a config asks for, of the records of one dataset."""

    def __init__(self, records: Records, config: Config) -> None:
        self._records, self._config = records, config
        self._is_live, self._all_cached = has_live_code(config["feature"]), True
        self._sets = [
            (_Part(member.extraction), _Part(member.delineator)) for member in feature_sets(config)
        ]

    def table(self, name: str) -> pd.DataFrame:
        """A record's table, with a row for each beat that was found."""
        return in_threads(self._table, [name])[0]  # so that BLAS has one thread, as for the rest

    def hand_over(self, names: Sequence[str], take: Callable[[str, pd.DataFrame], None]) -> bool:
        """Give each record's table to `take`, and return whether all came from the cache.

        The first is taken before any other is computed. The others come from several threads.
        """
        with collected_messages() as messages:
            for name in names[:1]:
                take(name, self.table(name))

        def work(name: str) -> None:
            if name == names[0]:
                repeat(messages)  # only now, so that they are merged with the other records'
            else:
                take(name, self._table(name))

        each_record(work, names, "features")
        return self._all_cached

    def _table(self, name: str) -> pd.DataFrame:
        signals, tables = cache(partial(self._records.signals, name)), []
        for extractor, delineator in self._sets:
            compute = partial(self._extract, name, signals, extractor, delineator)
            arrays = self._cached("features", name, delineator, extractor.key, compute)
            columns = arrays["columns"].tolist()
            tables.append(pd.DataFrame(arrays["values"], columns=columns, copy=False))
        return joined(tables, self._config)

    def _extract(
        self, name: str, signals: Callable[[], Signals], extractor: "_Part", delineator: "_Part"
    ) -> Arrays:
        found, lead = self._records.found[name], self._records.lead
        if not len(found.samples):
            raise InputError(
                f"no beats were found in record {name}. Check its lead, or leave it out."
            )

        def delineate() -> Marks:
            return wave_marks(delineator.built, signals(), lead, found)

        def as_arrays() -> Arrays:
            return {own: table.to_records(index=False) for own, table in delineate().items()}

        if delineator.is_ours:  # a user's table may have an index or types that arrays would lose
            arrays = self._cached("marks", name, delineator, None, as_arrays)
            marks = {own: pd.DataFrame(rows) for own, rows in arrays.items()}
        else:
            marks = delineate()
        # A copy of its own for each record, since records are worked on in threads.
        table = extract(deepcopy(extractor.built), marks, signals(), lead, found)
        return {"values": table.to_numpy(), "columns": np.array(table.columns, str)}

    def _cached(
        self, kind: str, name: str, delineator: "_Part", key: Any, compute: Callable[[], Arrays]
    ) -> Arrays:
        records = self._records
        sources = [name, records.key(name), records.finding, source_digest(__name__)]
        sources += [key, delineator.key, records.side_files(name, delineator.built)]
        arrays, hit = (compute(), False) if self._is_live else cached(kind, sources, compute)
        if not hit:
            self._all_cached = False
        return arrays


class _Part:
    """A feature set or a delineator, with the cache key of its settings and its code."""

    def __init__(self, settings: Any) -> None:
        self.built, self.key = build(settings), [settings, code_of(settings)]
        self.is_ours = is_ours(self.built)
