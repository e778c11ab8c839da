"""A dataset's records as a run uses them: their annotations and beats, both cached."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from components.contracts import Dataset, FileDelineator, ReferenceDetector
from components.datasets.copies import signature
from components.datasets.formats.annotations import Annotations
from components.datasets.signals import Signals
from components.errors import InputError, caveat, note, repeat
from components.evaluation.matching import match_beats, match_window
from components.labels import BEAT_SYMBOLS, WFDB_SYMBOLS, LabelScheme
from components.recording import Recording
from components.runtime.progress import collected_messages
from components.runtime.sources import digest, source_digest
from harness.config.options import CONF
from harness.config.parts import build, code_of
from harness.config.settings import Config
from harness.data.cache import Arrays, cached
from harness.data.extraction import Found, detect, recording_of
from harness.data.record_work import each_record
from harness.identity.patient import Patient
from harness.yaml_files import read_yaml

MISSING = -1  # the `detected` sample of a beat that was missed
# A dataset's settings that have no bearing on what one of its records holds.
CATALOGUE_KEYS = ("path", "records", "every_record", "paced", "same_patient", "patient", "patients")


@dataclass(frozen=True)
class Reference:
    """A record's reference annotations and other facts, without its signals."""

    annotations: Annotations
    fs: float
    length: int
    fingerprint: str
    lead_names: list[str]
    signature: Arrays  # by which a copy of it is recognised


class Records:
    """One of a run's datasets, with the run's way of finding beats and, if `noisy`, its noise."""

    def __init__(self, config: Config, group: str, noisy: bool = False) -> None:
        self.group = group
        with self._naming_the_group():
            self.dataset: Dataset = build(config[group])
            self.catalogue = self.dataset.catalogue()
        self.labels: LabelScheme = build(config["labels"])
        self.references: dict[str, Reference] = {}
        self.checksums: dict[str, str] = {}
        self.found: dict[str, Found] = {}
        beats = config["beats"]
        if not getattr(self.dataset, "annotator", True):
            beats = self._detector_without_annotations(beats)
        self._finder, self.lead = build(beats), config["lead"]
        settings = {key: value for key, value in config[group].items() if key not in CATALOGUE_KEYS}
        self._reading = [settings, code_of(config[group])]
        self.finding = [beats, code_of(beats), self.lead, self.labels.beat_symbols]
        self.noise = None
        if noisy and config["noise"]:
            extra = {"simulated": True} if self.dataset.simulated else {}
            self.noise = build(config["noise"], **extra)
            samples = np.array(self.noise.channels).tobytes()
            self.noise_checksum = hashlib.sha256(samples).hexdigest()
            self.finding += [config["noise"], code_of(config["noise"]), self.noise_checksum]

    def _detector_without_annotations(self, beats: dict[str, Any]) -> dict[str, Any]:
        if self.group != "unlabelled":
            raise InputError(
                f"{self.group}.annotator cannot be null, since its beats need labels. Give the "
                "annotations' extension, or use these records with unlabelled=wfdb."
            )
        if not isinstance(build(beats), ReferenceDetector):
            return beats
        note("the unlabelled records have no annotations, so `multilead` finds their beats.")
        return dict(read_yaml(CONF / "beats/multilead.yaml"))

    def load(self, names: Sequence[str]) -> None:
        """Fetch and check these records' files."""
        with self._naming_the_group():
            self.dataset.prepare(names)
            self.checksums |= {name: self.dataset.checksum(name) for name in names}
            references = each_record(self._reference, names, "reading")
            self.references |= zip(names, references, strict=True)
        marks = (self.references[name].annotations.symbols for name in names)
        known = [*WFDB_SYMBOLS, *self.labels.beat_symbols]
        own = Counter(symbol for symbols in marks for symbol in symbols[~np.isin(symbols, known)])
        for symbol, count in own.items():
            name = "V" if "V" in self.labels.classes else self.labels.classes[0]
            caveat(
                f"{self.catalogue.title} has {count:,} '{symbol}' marks, which are not WFDB's and "
                "are ignored. If they are beats, add the symbol to their class, as in "
                f"'labels.classes.{name}=[{','.join([*self.labels.symbols[name], symbol])}]'."
            )

    def is_current(self) -> bool:
        """Whether the folder still holds these records, and no others."""
        if self.dataset.catalogue() != self.catalogue:
            return False
        return all(self.dataset.checksum(name) == own for name, own in self.checksums.items())

    def patient(self, name: str) -> Patient:
        source = digest(str(self.dataset.folder.resolve()))[:16]
        return Patient(self.catalogue.patient(name), source, self.references[name].fingerprint[:16])

    def leads_used(self, names: Sequence[str]) -> str:
        """A sentence on the leads, such as `Leads of mitdb: A is MLII; B is V1 (40), V5 (4).`"""
        parts = []
        for place, lead in enumerate("AB"):
            lead_names = [self.references[name].lead_names for name in names]
            used = Counter(own[place] for own in lead_names if len(own) > place)
            counted = [f"{name} ({count})" for name, count in used.most_common(6)]
            if used and self.lead in (None, lead):
                is_uniform = list(used.values()) == [len(names)]
                parts.append(f"{lead} is {', '.join(used if is_uniform else counted)}")
        return f"Leads of {self.catalogue.title}: {'; '.join(parts)}."

    def beats(self, names: Sequence[str]) -> pd.DataFrame:
        """A row for each reference beat and each false detection, in time order.

        `sample` is the reference position and `detected` the one that features use; `symbol` is
        empty for a false detection, `rhythm` is the annotated one, and `row` is the beat's row in
        the record's feature table.
        """
        self._find_all(names)
        return pd.concat(
            [self.matched(name, self.found[name].samples) for name in names], ignore_index=True
        )

    def found_beats(self, names: Sequence[str]) -> pd.DataFrame:
        """The `record` and the `row` of every beat that is found, with no label."""
        self._find_all(names)
        sizes = [len(self.found[name].samples) for name in names]
        rows = np.concatenate([np.arange(size) for size in sizes])
        return pd.DataFrame({"record": np.repeat(names, sizes), "row": rows})

    def found_in(self, name: str, signals: Signals) -> Found:
        """The beats of a record, found afresh in its signals or in the start of them."""
        if not isinstance(self._finder, ReferenceDetector):
            return detect(self._finder, signals, self.lead)
        samples = self.found[name].samples
        return Found(samples[samples < signals.length])

    def matched(self, name: str, found: np.ndarray) -> pd.DataFrame:
        """The table of `beats` for one record, given the ascending samples of its detections."""
        reference = self.references[name]
        annotated = reference.annotations.only(self.labels.beat_symbols)
        partners = match_beats(annotated.samples, found, reference.fs)
        false = np.setdiff1d(np.arange(len(found)), partners)
        false = false[~reference.annotations.in_flutter(found[false])]  # as EC57 has it
        # Before the first reference beat and after the last, nobody has said what is a beat.
        reach = match_window(reference.fs)
        span = annotated.samples[[0, -1]] if len(annotated.samples) else [np.inf, 0]
        false = false[(span[0] - reach <= found[false]) & (found[false] <= span[1] + reach)]
        rows = np.append(partners, false)
        symbols = np.append(annotated.symbols, [""] * len(false)).astype(str)
        samples = np.append(annotated.samples, found[false])
        table = {
            "record": name,
            "patient": self.catalogue.patient(name),
            "sample": samples,
            "detected": np.append(found, MISSING)[rows],
            "symbol": symbols,
            "rhythm": reference.annotations.rhythm_at(samples),
            "true": self.labels.label(symbols),
            "row": rows,
        }
        return pd.DataFrame(table).sort_values("sample", kind="stable")

    def signals(self, name: str) -> Signals:
        """A record's signals, with the run's noise if it has any."""
        clean = self.dataset.signals(name)
        return self.noise.added(clean, self.references[name].annotations) if self.noise else clean

    def recording(self, name: str, samples: np.ndarray) -> Recording:
        """The record as a feature set gets it, with these of its beats."""
        found = replace(self.found[name], samples=samples)
        return recording_of(self.signals(name), self.lead, found)

    def is_unreadable(self, name: str) -> bool:
        return len(self.found[name].unreadable) > 0 and not len(self.found[name].samples)

    def side_files(self, name: str, delineator: Any) -> list[str]:
        """Digests of the files that a delineator reads beside the record."""
        if isinstance(delineator, FileDelineator):
            return delineator.digests(self.dataset.record(name))
        return []

    def key(self, name: str) -> list[Any]:
        """The cache key of a record's signals and annotations."""
        return [self.checksums[name], self._reading]

    @contextmanager
    def _naming_the_group(self) -> Iterator[None]:
        """Make the block's messages say `test_dataset.records` if that is the key to change."""

        def renamed(text: str) -> str:
            return re.sub(r"(?<![\w/\\])dataset(?=\.[a-z_]+[ =.:]|=demo)", self.group, text)

        try:
            with collected_messages() as messages:
                yield
        except InputError as error:
            raise type(error)(renamed(str(error))) from error
        repeat(replace(each, text=renamed(each.text)) for each in messages)

    def _reference(self, name: str) -> Reference:
        def read() -> Arrays:
            signals = self.dataset.signals(name)
            marks = self.dataset.annotations(signals)
            marks = marks._replace(rhythms=marks.rhythm_at(marks.samples))  # None cannot be cached
            signals.warn_of_amplitudes()
            beats = marks.only(BEAT_SYMBOLS).samples
            facts = {"fs": signals.fs, "length": signals.length, "digest": signals.fingerprint()}
            signed = signature(list(signals.leads.values()), signals.fs, beats)
            arrays = marks._asdict() | {key: np.array(value) for key, value in facts.items()}
            arrays["leads"] = np.array([signals.names.get(lead, lead) for lead in signals.leads])
            return arrays | {f"signature_{key}": value for key, value in signed.items()}

        arrays, _ = cached("records", [name, self.key(name), source_digest(__name__)], read)
        annotations = Annotations(*(arrays.pop(field) for field in Annotations._fields))
        fs, length, fingerprint, leads = (
            arrays.pop(key).tolist() for key in ("fs", "length", "digest", "leads")
        )
        signed = {key.removeprefix("signature_"): value for key, value in arrays.items()}
        return Reference(annotations, fs, length, fingerprint, leads, signed)

    def _find_all(self, names: Sequence[str]) -> None:
        self.found |= zip(names, each_record(self._find, names, "finding beats"), strict=True)

    def _find(self, name: str) -> Found:
        reference = self.references[name]
        if isinstance(self._finder, ReferenceDetector):
            annotated = reference.annotations.only(self.labels.beat_symbols).samples
            return Found(self._finder.from_reference(annotated, reference.fs, reference.length))

        def search() -> Arrays:
            return asdict(self.found_in(name, self.signals(name)))

        key = [name, self.key(name), self.finding, source_digest(__name__)]
        return Found(**cached("beats", key, search)[0])
