"""A run's whole pipeline as an MLflow model that opens without running code from the file.

The folder holds `MLmodel`, the run's `config.yaml`, and the fitted estimator in skops's format,
which stores class names and arrays. Only known classes are ever made from it. A probe, if
there is one, shows whether today's code still gives the features that the model was fitted on.
"""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd
import yaml

from components.assist.expert import Case
from components.columns import leads_needed
from components.contracts import FileDelineator, Frugal, ReferenceDetector
from components.datasets.formats.annotations import read_annotations, reference_marks
from components.datasets.formats.any_record import read_record
from components.datasets.formats.files import beside
from components.datasets.signals import Signals, usual_swing
from components.errors import InputError, caveat, note
from components.labels import LabelScheme
from components.learning.estimator_tree import parts_of
from components.runtime.places import APPLICATION
from components.runtime.sources import library_version
from harness.config.options import CONF, DEFAULTS
from harness.config.parts import build, feature_sets, locate, targets
from harness.config.settings import Config
from harness.data.extraction import Found, detect, extract, joined, recording_of, wave_marks
from harness.store import legacy, probe
from harness.store.estimator_file import DATA_TYPES, written_and_opened
from harness.yaml_files import parse_yaml, read_yaml

FORMAT_VERSION = 1
FLAVOR = "heartbeat_harness"
DEFAULT_DETECTOR = CONF / "beats" / "multilead.yaml"
DEFAULT_DELINEATOR = CONF / "delineator" / f"{DEFAULTS['delineator']}.yaml"
TRUST_VARIABLE = "HARNESS_TRUST"


@dataclass
class SavedModel:
    config: Config
    estimator: Any
    leads: list[str]  # those that its features were computed from

    @property
    def labels(self) -> LabelScheme:
        return legacy.label_scheme(self.config["labels"])

    @property
    def takes_any_gain(self) -> bool:
        """Whether its features are the same, whatever the gain of the signals."""
        extractors = (build(member.extraction) for member in feature_sets(self.config))
        return all(getattr(own, "any_gain", False) for own in extractors)

    def read(self, path: Path, leads: Sequence[str] | None = None, **stated: Any) -> Signals:
        """A recording, read as the training records were unless `leads` are named."""
        dataset = self.config["dataset"]
        verify = dataset.get("verify", True)
        return read_record(path, leads or dataset.get("leads"), verify, **stated)

    def find(self, signals: Signals, finder: Any = None) -> Found:
        """The beats: by default by the run's own detector, or if it had none, by our default."""
        record, finder = signals.path.name, finder or self._detector()
        if isinstance(finder, ReferenceDetector):
            found = Found(
                finder.from_reference(self._annotated(signals), signals.fs, signals.length)
            )
        else:
            found = detect(finder, signals, self.config["lead"])
        if len(found.samples) > 1:
            return found
        is_flat = not any(usual_swing(lead, signals.fs) for lead in signals.leads.values())
        if is_flat or not len(found.unreadable):
            raise InputError(
                f"{'only one beat was' if len(found.samples) else 'no beats were'} found in record "
                f"{record}. Check that its lead holds an ECG, or name another with --leads."
            )
        if len(found.samples):
            note(f"record {record} has one readable beat, which is too few to classify.")
        return replace(found, samples=found.samples[:0])

    def classify(self, signals: Signals, found: Found) -> pd.DataFrame:
        """A row per beat with its sample, time and class."""
        predicted = (
            self.estimator.predict(self.features(signals, found)) if len(found.samples) else []
        )
        return beat_table(signals, found, predicted)

    def case(self, signals: Signals, found: Found) -> Case:
        """The recording with the model's answers, as a strategy of `assist` takes them."""
        table, scores = self.features(signals, found), None
        if hasattr(self.estimator, "predict_proba"):
            scores = pd.DataFrame(
                self.estimator.predict_proba(table), None, self.estimator.classes_
            )
        recording = recording_of(signals, None, found, copy=False)
        predicted = self.estimator.predict(table)
        return Case.of(recording, table, predicted, scores, self.labels.classes)

    def features(self, signals: Signals, found: Found) -> pd.DataFrame:
        """The table that the estimator takes. If a feature set allows, lead A stands in for B."""
        record, is_short = signals.path.name, bool({*self.leads} - {*signals.leads})
        leads = {lead: signals.leads.get(lead, signals.leads["A"]) for lead in self.leads}
        channels = signals.channels and {"B": signals.channels["A"]} | signals.channels
        signals, tables = replace(signals, leads=leads, channels=channels), []
        for member in feature_sets(self.config):
            extractor, delineator = build(member.extraction), build(member.delineator)
            if isinstance(delineator, FileDelineator) and not channels:  # the probe has no files
                delineator = build(read_yaml(DEFAULT_DELINEATOR))
            marks = wave_marks(delineator, signals, None, found)
            tables.append(extract(extractor, marks, signals, None, found))
            needs_b = "B" in leads_needed(tables[-1].columns) or "A" not in self.leads
            can_do_without = isinstance(extractor, Frugal) and extractor.one_lead_will_do
            if is_short and needs_b and not can_do_without:
                raise InputError(
                    f"this model needs lead B, but record {record} has only one lead. "
                    "Use a model that was trained with lead=A, or one of pipeline=relative."
                )
        if is_short:
            caveat(f"record {record} has one lead, on which this model errs more than on two.")
        return joined(tables, self.config)

    def predict(self, records: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        """MLflow's pyfunc interface: from a column `record` of paths, to the rows of `classify`."""
        read = (self.read(Path(path)) for path in records["record"])
        return pd.concat([self.classify(each, self.find(each)) for each in read], ignore_index=True)

    def _detector(self) -> Any:
        own = build(self.config["beats"])
        return build(read_yaml(DEFAULT_DETECTOR)) if isinstance(own, ReferenceDetector) else own

    def _annotated(self, signals: Signals) -> np.ndarray:
        annotator, remedy = (
            self.config["dataset"].get("annotator", "atr"),
            "Name a detector with --beats.",
        )
        marks = read_annotations(signals.path, annotator, signals.fs, remedy)
        marks = reference_marks(marks, signals, beside(signals.path, annotator), remedy)
        return marks.only(self.labels.beat_symbols).samples


def beat_table(signals: Signals, found: Found, predicted: Any) -> pd.DataFrame:
    beats = found.samples
    table = {"record": signals.path.name, "sample": beats, "time_s": beats / signals.fs}
    return pd.DataFrame(table).assign(predicted=np.array(predicted, str))


def model_files(estimator: Any, config: Config, leads: Sequence[str]) -> dict[str, bytes]:
    """The files of the run's artifact folder `model`. An InputError says what cannot be stored."""
    # What is stored must open again, and it is that copy whose answers count.
    content, opened = written_and_opened(estimator)
    probed = probe.record_probe(SavedModel(config, opened, list(leads)).features, opened)
    ours = {"format_version": FORMAT_VERSION, "leads": list(leads)}
    ours |= {
        "own_code": probe.own_code(targets([config[g] for g in probe.OF_A_MODEL])),
        "probe": probed is not None,
    }
    flavors = {"python_function": {"loader_module": "harness.saved_model"}, FLAVOR: ours}
    versions = (
        f"{name}=={library_version(name)}\n" for name in (APPLICATION, "scikit-learn", "skops")
    )
    return {
        "model/MLmodel": yaml.safe_dump({"artifact_path": "model", "flavors": flavors}).encode(),
        "model/config.yaml": config.as_yaml().encode(),
        "model/estimator.skops": content,
        "model/versions.txt": "".join(versions).encode(),
    } | ({"model/probe.npz": probed} if probed else {})


def load_model(read: Callable[[str], bytes], trusted: Sequence[str] | None = ()) -> SavedModel:
    """`read` gives a file's content by its name.

    `trusted` allows classes from other projects, as HARNESS_TRUST does. It is None where the user
    has no flag to give them with.
    """
    import skops.io  # late, since it imports PyTorch if that is there

    allowed = {*(trusted or ()), *os.environ.get(TRUST_VARIABLE, "").replace(",", " ").split()}
    try:
        flavor = parse_yaml(read("MLmodel"), "the model's MLmodel")["flavors"][FLAVOR]
        if (version := flavor.get("format_version")) != FORMAT_VERSION:
            raise InputError(
                f"this model has format version {version}, "
                f"and this release reads up to {FORMAT_VERSION}. "
                "Upgrade the harness, or repeat the run with save_model=true force=true."
            )
        config, content = (
            Config.from_mapping(parse_yaml(read("config.yaml"), "the model's config.yaml")),
            read("estimator.skops"),
        )
        in_estimator = skops.io.get_untrusted_types(data=content)
        in_config = targets([config[group] for group in ("labels", "beats", "feature")])
        classes = [name for name in in_estimator if name not in DATA_TYPES]
        _require_trust([*classes, *in_config], allowed, has_flag=trusted is not None)
        for name in allowed & {*in_estimator}:
            locate(name)  # which says so if it is gone
        model = SavedModel(config, skops.io.loads(content, trusted=in_estimator), flavor["leads"])
        # A network names its module in a setting, and imports it only when it predicts.
        named = targets([vars(part) for part in parts_of(model.estimator, learned=True)])
        _require_trust(named, allowed, has_flag=trusted is not None)
        probe.require_same_code(config, flavor.get("own_code"), allowed)
        if flavor.get("probe"):
            probe.require_same_behaviour(read("probe.npz"), model.features, model.estimator)
        return model
    except (BadZipFile, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"this model's files are damaged ({error!r}). "
            "Repeat the run with save_model=true force=true."
        ) from error


def _require_trust(names: Iterable[str], allowed: Collection[str], has_flag: bool) -> None:
    if foreign := sorted({name for name in names if name not in allowed and not _is_ours(name)}):
        way = f"set the environment variable {TRUST_VARIABLE}={','.join(foreign)}"
        if has_flag:
            way = f"add {' '.join(f'--trust {name}' for name in foreign)}"
        raise InputError(
            f"this model uses {', '.join(foreign)}, "
            "from outside this project, and opening it would run that code. "
            f"If you trust it, {way}."
        )


def _is_ours(name: str) -> bool:
    """A class defined in `components`, and not something else that one of its modules imports."""
    if not name.startswith("components.") or "._" in name:
        return False
    found = locate(name)
    return isinstance(found, type) and found.__module__.startswith("components.")


def _load_pyfunc(folder: str) -> SavedModel:
    """What `mlflow.pyfunc.load_model` calls."""
    return load_model(lambda name: Path(folder, name).read_bytes(), trusted=None)
