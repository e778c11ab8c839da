"""The data side of a run: its records, their beats, and the folds."""

from functools import cached_property

import numpy as np
import pandas as pd

from components.errors import IncompatibleError, InputError, Message, require_positive
from components.labels import NO_BEAT, UNSCORED
from components.runtime.places import cache_folder, data_folder
from components.runtime.sources import digest
from components.splits import INTRA_PATIENT, Fold
from harness.config.parts import SPLIT_KEYS, code_of, harness_keys
from harness.config.settings import DATASETS, Config
from harness.data.dividing import Divided, with_fewer_patients, with_test_beats, with_training_beats
from harness.data.feature_table import feature_table
from harness.data.kinship import describe_leaks
from harness.data.record_features import RecordFeatures
from harness.data.records import MISSING, Records
from harness.data.run_records import RunRecords
from harness.identity.condition import CROSS_DATABASE, TRANSDUCTIVE
from harness.identity.names import counted, describe_records
from harness.identity.patient import Patient

DATA_GROUPS = (*DATASETS, "labels", "split", "beats", "noise")
_latest: dict[str, "Study"] = {}


class Study(RunRecords):
    """The records of a run with their beats and folds. Beats are found when first needed."""

    def __init__(self, config: Config) -> None:
        self._patients, self._seed = _patients_wanted(config), config["seed"]
        super().__init__(config)

    @classmethod
    def of(cls, config: Config) -> "Study":
        """The study of a config. The runs of a sweep mostly share one, so a few are kept."""
        settings = [config[key] for key in (*DATA_GROUPS, "lead")]
        seed = config["seed"] if _patients_wanted(config) else None
        key = digest([settings, code_of(settings), seed, str(data_folder()), str(cache_folder())])
        study = _latest.pop(key, None)
        if not study or not all(records.is_current() for records in study.names):
            study = cls(config)
        _latest[key] = study
        if len(_latest) > 4:
            del _latest[next(iter(_latest))]
        return study

    @property
    def mixes_patients(self) -> bool:
        """Whether the split means to test on the people that it trains on."""
        return not self.is_crossed and self.split.protocol == INTRA_PATIENT

    @property
    def protocol(self) -> str:
        """The protocol in force. A split that leaks is intra-patient, whatever it meant to be."""
        if self._leaks or self.mixes_patients:
            return INTRA_PATIENT
        if self.unlabelled_is_test or self._unlabelled_overlap:
            return TRANSDUCTIVE
        return CROSS_DATABASE if self.is_crossed else self.split.protocol

    def messages(self) -> list[Message]:
        """The messages about this data, which every run on it keeps."""
        caveats = []
        if self._leaks:
            caveats.append(
                f"{describe_leaks(self._leaks)}. So this run is not inter-patient, and is ranked "
                "apart. Keep a person on one side; dataset.patient or dataset.same_patient tells "
                "the split."
            )
        elif overlap := self._unlabelled_overlap:
            caveats.append(
                f"{describe_leaks(overlap)}. So this run is transductive, and is ranked apart."
            )
        return [*(Message(text, is_caveat=True) for text in caveats), *self._messages]

    @cached_property
    def _leaks(self) -> dict[str, str]:
        if overlap := self._overlap(self.extra):
            raise InputError(
                f"extra_dataset overlaps the test set: {describe_leaks(overlap)}. "
                "Name the records to train on with extra_dataset.records=[...]."
            )
        found: dict[str, str] = {}
        for fold in () if self.mixes_patients else self._divided[1]:
            trained = self._records_of(fold.train, self.training)
            tested = self._records_of(fold.test, self.testing)
            found |= self._kinship.leaks(self.training, trained, self.testing, tested)
        if found and self.is_crossed:
            raise InputError(
                f"{describe_leaks(found)}. Leave one of the two out, with "
                "test_dataset.records=[...] or in the split."
            )
        return found

    @cached_property
    def _unlabelled_overlap(self) -> dict[str, str]:
        return self._overlap(self.unlabelled)

    def _overlap(self, records: Records | None) -> dict[str, str]:
        """A sentence for each test record whose patient is in this further dataset."""
        if records is None:
            return {}
        return self._kinship.leaks(records, self.names[records], self.testing, self.tested)

    @cached_property
    def tested(self) -> list[str]:
        """The records that any fold tests on."""
        return self._records_of(np.any([fold.test for fold in self.folds], axis=0), self.testing)

    @cached_property
    def test_patients(self) -> dict[str, Patient]:
        """The patient of each test record."""
        return self._kinship.patients(self.testing, sorted(self.tested))

    @cached_property
    def _trained(self) -> dict[Records, list[str]]:
        """The records that any fold trains on, before `split.patients` draws from them."""
        rows = np.any([fold.train for fold in self._divided[1]], axis=0)
        return {own: self._records_of(rows, own) for own in (self.training, self.extra) if own}

    @cached_property
    def training_digest(self) -> str:
        """A digest of the training records, and of whose they are."""
        described = [
            [records.checksums[name], records.catalogue.patient(name)]
            for records, names in self._trained.items()
            for name in sorted(names)
        ]
        return digest(described)[:16]

    @property
    def trained_on(self) -> str:
        """The training records in words, such as `22 mitdb records (DS1)`."""
        texts = [_in_words(records, names) for records, names in self._trained.items()]
        if len(self.folds) > 1 and not self.is_crossed:
            texts[0] = f"folds of {texts[0]}"
        if self._patients:
            texts[0] = f"{counted(self._patients, 'patient')} from {texts[0]}"
        return " and ".join(texts)

    @cached_property
    def tested_on(self) -> str:
        """The test records in words."""
        return _in_words(self.testing, self.tested)

    @property
    def beats(self) -> pd.DataFrame:
        """`Records.beats` of every record that a fold uses. `source` numbers their datasets."""
        return self._divided[0]

    @cached_property
    def folds(self) -> list[Fold]:
        beats, folds = self._divided
        if self._patients:
            folds = [with_fewer_patients(beats, own, self._patients, self._seed) for own in folds]
        can_train = all((self._labelled & fold.train).any() for fold in folds)
        can_test = any((self._labelled & fold.test).any() for fold in folds)
        for side, has_beats in (("train", can_train), ("test", can_test)):
            if not has_beats:
                raise IncompatibleError(
                    f"the split leaves no {side} beat of the classes "
                    f"{', '.join(self.labels.classes)}. Choose other records or other labels."
                )
        return folds

    def distinct_names(self, beats: pd.DataFrame) -> pd.Series:
        """The record of each of these beats, with a prefix if it is of the extra dataset."""
        if not self.extra:
            return beats["record"]
        is_extra = beats["source"] == self._sources.index(self.extra)
        return beats["record"].mask(is_extra, "extra_dataset/" + beats["record"])

    def by_dataset(self, beats: pd.DataFrame) -> dict[Records, pd.DataFrame]:
        """Rows of `beats`, sorted by the dataset that they come from."""
        return {self._sources[int(source)]: own for source, own in beats.groupby("source")}

    def trainable(self, fold: Fold) -> np.ndarray:
        """The rows of the fold's training beats that were found, and have a class."""
        return np.flatnonzero(
            fold.train & self._labelled & (self.beats["detected"] != MISSING).to_numpy()
        )

    def testable(self, fold: Fold) -> np.ndarray:
        """The rows of the fold's test beats that were found, scored or not, in time order."""
        detected = self.beats["detected"].to_numpy()
        rows = np.flatnonzero(fold.test & (detected != MISSING))
        return rows[np.lexsort([detected[rows], self._record_numbers[rows]])]

    @cached_property
    def test_beats(self) -> str:
        """A digest of the beats that are scored, with their classes, however they were found."""
        times_tested = np.sum([fold.test for fold in self.folds], axis=0)
        scored = self.beats[["record", "sample", "true"]].assign(times=times_tested)
        scored = scored[self._labelled & (times_tested > 0)].sort_values(["record", "sample"])
        signals = [self.testing.references[name].fingerprint for name in scored["record"].unique()]
        beats = scored.to_csv(index=False, lineterminator="\n")
        return digest([self.labels.classes, self.labels.averaged, signals, beats])[:16]

    @cached_property
    def tests_whole_records(self) -> bool:
        """Whether each fold tests all of a record's beats or none. A noisy copy counts apart."""
        record = self._record_numbers
        return not any(
            np.isin(record[~fold.test], np.unique(record[fold.test])).any() for fold in self.folds
        )

    def features(self, config: Config) -> tuple[pd.DataFrame, bool]:
        """A row for each row of `beats`, and whether all came from the cache."""
        return feature_table(config, self.by_dataset(self.beats))

    def unlabelled_features(self, config: Config) -> pd.DataFrame | None:
        """The features of every beat of the `unlabelled` dataset, indexed by record."""
        if self.unlabelled is None:
            return None
        beats = self.unlabelled.found_beats(self.names[self.unlabelled])
        table, _ = feature_table(config, {self.unlabelled: beats})
        return table.set_axis(pd.Index(beats["record"]))

    def columns(self, config: Config) -> list[str]:
        """The names of the features, from one record."""
        return list(RecordFeatures(self.training, config).table(self.beats["record"].iloc[0]))

    @cached_property
    def _labelled(self) -> np.ndarray:
        return ~self.beats["true"].isin([UNSCORED, NO_BEAT]).to_numpy()

    @cached_property
    def _record_numbers(self) -> np.ndarray:
        """A number for each beat's record. Two datasets may each have a record of one name."""
        return self.beats.groupby(["source", "record"], sort=False).ngroup().to_numpy()

    @property
    def _sources(self) -> list[Records]:
        return [own for own in dict.fromkeys([self.training, self.testing, self.extra]) if own]

    @cached_property
    def _divided(self) -> Divided:
        with self._keeping_messages():
            return self._divide()

    def _records_of(self, rows: np.ndarray, records: Records) -> list[str]:
        is_own = (self.beats["source"] == self._sources.index(records)).to_numpy()
        return list(self.beats["record"][rows & is_own].unique())

    def _beats_of(self, records: Records, names: list[str]) -> pd.DataFrame:
        return records.beats(names).assign(source=self._sources.index(records))

    def _divide(self) -> Divided:
        beats = self._beats_of(self.training, self.names[self.training])
        divided = beats, self.split.folds(beats, self.training.catalogue)
        if self.testing is not self.training:
            is_tested = np.any([fold.test for fold in divided[1]], axis=0)
            names = self.names.get(self.testing) or list(beats["record"][is_tested].unique())
            others = self._beats_of(self.testing, names)
            divided = with_test_beats(divided, others, are_copies=not self.is_crossed)
        if self.extra:
            others = self._beats_of(self.extra, self.names[self.extra])
            people = self._kinship.names_in(self.training, self.extra)
            others["patient"] = others["record"].map(people)
            divided = with_training_beats(divided, others)
        return divided


def _patients_wanted(config: Config) -> int | None:
    """The number of training patients that `split.patients` asks for, if the harness reads it."""
    patients = harness_keys(config["split"], SPLIT_KEYS).get("patients")
    require_positive("split.patients", patients, whole=True, or_null=True)
    return patients


def _in_words(records: Records, names: list[str]) -> str:
    catalogue = records.catalogue
    is_whole = set(names) in (set(catalogue.names), set(catalogue.unpaced))
    return describe_records(catalogue.title, names, is_whole)
