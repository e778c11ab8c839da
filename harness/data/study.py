"""The data side of a run: its records, their beats, and the folds."""

import warnings
from functools import cached_property

import numpy as np
import pandas as pd

from components.errors import IncompatibleError, InputError, MethodWarning
from components.labels import NO_BEAT, UNSCORED
from components.places import cache_folder, data_folder
from components.sources import digest
from components.splits import INTRA_PATIENT, Fold, Split
from harness.config.parts import build, code_of, feature_sets
from harness.config.settings import Config
from harness.data.records import MISSING, Records

CROSS_DATABASE = "cross-database"
DATA_GROUPS = ("dataset", "test_dataset", "labels", "split", "beats")
_latest: dict[str, "Study"] = {}


class Study:
    """Making one fetches and checks the records. Beats are found when they are first needed."""

    def __init__(self, config: Config) -> None:
        self.split: Split = build(config["split"])
        self.training = self.testing = Records(config, "dataset")
        self.labels = self.training.labels
        self.names = {self.training: self.split.records(self.training.catalogue)}
        self.protocol: str = self.split.protocol
        if config["test_dataset"]:
            self.testing, self.protocol = Records(config, "test_dataset"), CROSS_DATABASE
            self.names[self.testing] = list(self.testing.catalogue.names)
        elif not getattr(self.split, "test", True):
            raise InputError(
                "split.test names no record. Give split.test=[...], or a test_dataset."
            )
        for records, names in self.names.items():
            records.load(names)
        self.simulated = any(records.dataset.simulated for records in self.names)

    @classmethod
    def of(cls, config: Config) -> "Study":
        """The runs of a sweep mostly share one, so the last few are kept."""
        settings = [config[key] for key in (*DATA_GROUPS, "lead")]
        key = digest([settings, code_of(settings), str(data_folder()), str(cache_folder())])
        study = _latest.pop(key, None)
        _latest[key] = study = study if study and study._is_current() else cls(config)
        if len(_latest) > 4:
            del _latest[next(iter(_latest))]
        return study

    def checksum(self, config: Config) -> str:
        """A digest of every file that the run reads."""
        delineators = [build(member.delineator) for member in feature_sets(config)]
        return digest(
            [
                [
                    name,
                    records.checksums[name],
                    *(records.side_files(name, d) for d in delineators if hasattr(d, "digests")),
                ]
                for records, names in self.names.items()
                for name in names
            ]
        )

    @property
    def beats(self) -> pd.DataFrame:
        """`Records.beats` of every record that a fold uses; `external` marks the test dataset's."""
        return self._divided[0]

    @property
    def folds(self) -> list[Fold]:
        return self._divided[1]

    def trainable(self, fold: Fold) -> np.ndarray:
        """The rows of the fold's training beats that were found, and have a class."""
        return np.flatnonzero(
            fold.train & self._labelled & (self.beats["detected"] != MISSING).to_numpy()
        )

    def testable(self, fold: Fold) -> np.ndarray:
        """The rows of the fold's test beats that were found, scored or not."""
        return np.flatnonzero(fold.test & (self.beats["detected"] != MISSING).to_numpy())

    @cached_property
    def test_beats(self) -> str:
        """A digest of the beats that are scored, with their classes, however they were found."""
        times_tested = np.sum([fold.test for fold in self.folds], axis=0)
        scored = self.beats[["record", "sample", "true"]].assign(times=times_tested)
        scored = scored[self._labelled & (times_tested > 0)].sort_values(["record", "sample"])
        signals = [self.testing.references[name].fingerprint for name in scored["record"].unique()]
        return digest(
            [
                self.labels.classes,
                self.labels.averaged,
                signals,
                scored.to_csv(index=False, lineterminator="\n"),
            ]
        )[:16]

    @cached_property
    def tests_whole_records(self) -> bool:
        record = pd.factorize(self.beats["record"])[0] * 2 + self.beats["external"].to_numpy()
        return not any(
            np.isin(record[~fold.test], np.unique(record[fold.test])).any() for fold in self.folds
        )

    def features(self, config: Config) -> tuple[pd.DataFrame, bool]:
        """A row for each row of `beats`, and whether all came from the cache.

        A missed beat has another's features, which nothing uses.
        """
        table, all_cached, first = None, True, ""
        for records in self.names:
            own = self.beats[self.beats["external"] == (records is not self.training)]
            spans = own.groupby("record", sort=False).indices
            tables, hit = records.features(list(spans), config)
            all_cached &= hit
            for name, rows in spans.items():
                part = tables.pop(0)
                if table is None:
                    columns, first = part.columns, name
                    table = np.empty((len(self.beats), len(columns)), part.dtypes.iloc[0])
                if not part.columns.equals(columns):
                    odd = [*columns.symmetric_difference(part.columns), "in another order"][0]
                    raise InputError(
                        f"records {first} and {name} give different features ({odd}). "
                        "If they differ in their number of leads, set lead=A."
                    )
                table[own.index[rows]] = part.to_numpy()[own["row"].to_numpy()[rows]]
        return pd.DataFrame(table, columns=columns, copy=False), all_cached

    def columns(self, config: Config) -> list[str]:
        """The names of the features, from one record."""
        return list(self.training.features([self.beats["record"].iloc[0]], config)[0][0].columns)

    @cached_property
    def _labelled(self) -> np.ndarray:
        return _has_class(self.beats)

    @cached_property
    def _divided(self) -> tuple[pd.DataFrame, list[Fold]]:
        beats = self.training.beats(self.names[self.training]).assign(external=False)
        folds = self.split.folds(beats, self.training.catalogue)
        if self.testing is not self.training:
            trained = beats["record"][np.any([fold.train for fold in folds], axis=0)].unique()
            kept = beats["record"].isin(trained).to_numpy()
            others = self.testing.beats(self.names[self.testing]).assign(external=True)
            beats = pd.concat([beats[kept], others], ignore_index=True)
            test = beats["external"].to_numpy()
            folds = [Fold(np.pad(fold.train[kept], (0, len(others))), test) for fold in folds]
        labelled = _has_class(beats)
        for side in Fold._fields:
            masks = [labelled & getattr(fold, side) for fold in folds]
            if not (all if side == "train" else any)(mask.any() for mask in masks):
                raise IncompatibleError(
                    f"the split leaves no {side} beat of the classes "
                    f"{', '.join(self.labels.classes)}. Choose other records or other labels."
                )
        for fold in folds if self.protocol != INTRA_PATIENT else ():
            self._look_for_copies(beats, fold)
        return beats, folds

    def _look_for_copies(self, beats: pd.DataFrame, fold: Fold) -> None:
        trained = {
            self.training.references[name].fingerprint: name
            for name in beats["record"][fold.train].unique()
        }
        for name in beats["record"][fold.test].unique():
            if twin := trained.get(self.testing.references[name].fingerprint):
                message = f"test record {name} has the same signal as training record {twin}."
                if self.protocol == CROSS_DATABASE:
                    raise InputError(f"{message} Leave it out with test_dataset.records=[...].")
                warnings.warn(
                    f"{message} Its scores are not inter-patient.", MethodWarning, stacklevel=1
                )
                return

    def _is_current(self) -> bool:
        """Whether the folders still hold these records, and no others."""
        is_listed = all(records.dataset.catalogue() == records.catalogue for records in self.names)
        return is_listed and all(
            records.dataset.checksum(name) == checksum
            for records in self.names
            for name, checksum in records.checksums.items()
        )


def _has_class(beats: pd.DataFrame) -> np.ndarray:
    return ~beats["true"].isin([UNSCORED, NO_BEAT]).to_numpy()
