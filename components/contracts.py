"""What the harness asks of each kind of plug-in, and the extras that a plug-in may offer.

A class meets a contract by having its methods; it need not inherit from anything. The optional
contracts are tested with `isinstance`. `predict_proba` and `classes_` are left to scikit-learn's
own conventions.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, runtime_checkable

if TYPE_CHECKING:
    from pathlib import Path

    import numpy as np
    import pandas as pd

    from components.assist.expert import Case, Expert
    from components.datasets.catalogue import Catalogue
    from components.datasets.formats.annotations import Annotations
    from components.datasets.signals import Signals
    from components.recording import Recording
    from components.splits import Fold


class Dataset(Protocol):
    """A source of annotated records. `WfdbFolder` is the one to build on."""

    simulated: bool
    knows_its_patients: bool

    @property
    def folder(self) -> Path: ...
    def catalogue(self) -> Catalogue: ...
    def prepare(self, names: Sequence[str]) -> None: ...
    def record(self, name: str) -> Path: ...
    def checksum(self, name: str) -> str: ...
    def signals(self, name: str) -> Signals: ...
    def annotations(self, signals: Signals) -> Annotations: ...


class Split(Protocol):
    """A split names the records that it needs, and then divides their beats into folds."""

    protocol: ClassVar[str]

    def records(self, catalogue: Catalogue) -> list[str]: ...
    def folds(self, beats: pd.DataFrame, catalogue: Catalogue) -> list[Fold]: ...


class Detector(Protocol):
    """A detector gives the samples of the beats in one lead."""

    def __call__(self, signal_mv: np.ndarray, fs: float) -> np.ndarray: ...


@runtime_checkable
class AllLeadsDetector(Protocol):
    """A detector that uses every lead, and also lists (start, stop, reason) of what it skips."""

    def find(
        self, leads: Sequence[np.ndarray], fs: float
    ) -> tuple[np.ndarray, list[tuple[int, int, str]]]: ...


@runtime_checkable
class ReferenceDetector(Protocol):
    """A stand-in for a detector, which takes the beats from the reference annotations."""

    def from_reference(self, samples: np.ndarray, fs: float, length: int) -> np.ndarray: ...


class Delineator(Protocol):
    """A delineator gives a row of P, QRS and T marks for each beat of one lead."""

    def __call__(self, signal_mv: np.ndarray, fs: float, beats: np.ndarray, /) -> pd.DataFrame: ...


@runtime_checkable
class FileDelineator(Protocol):
    """A stand-in for a delineator, which reads the marks from files beside the record."""

    def read(self, record: Path, channel: int, fs: float, beats: np.ndarray, /) -> pd.DataFrame: ...
    def digests(self, record: Path) -> list[str]: ...


class FeatureSet(Protocol):
    """A feature set gives a row for each beat of a recording, and a named column per feature."""

    def __call__(self, recording: Recording) -> pd.DataFrame: ...


@runtime_checkable
class Frugal(Protocol):
    """A feature set that needs no second lead, or no copy of the signals, says so.

    One whose features do not depend on the signals' gain may also set `any_gain`. Its models then
    take a file of raw counts.
    """

    one_lead_will_do: bool
    only_reads: bool


class Augmenter(Protocol):
    """An augmenter makes recordings, with their beats' symbols, from a training record."""

    def __call__(
        self, recording: Recording, symbols: np.ndarray
    ) -> Iterable[tuple[Recording, np.ndarray]]: ...


class Strategy(Protocol):
    """A strategy of `assist` asks an expert about a few beats, and gives a class for each beat."""

    def __call__(self, case: Case, expert: Expert) -> np.ndarray: ...


@runtime_checkable
class Transformer(Protocol):
    """A projection, a scaler or a selector."""

    def fit(self, X: pd.DataFrame, y: np.ndarray) -> Any: ...
    def transform(self, X: pd.DataFrame) -> Any: ...


@runtime_checkable
class Classifier(Protocol):
    """A classifier.

    Its `fit` may also name `groups`, `records`, `inliers`, `averaged` or `unlabelled`. Its
    `predict` and `predict_proba` may name `records`.
    """

    def fit(self, X: pd.DataFrame, y: np.ndarray) -> Any: ...
    def predict(self, X: pd.DataFrame) -> np.ndarray: ...


@runtime_checkable
class ChecksSettings(Protocol):
    """A part that can refuse its own settings before any record is read."""

    def check_settings(self) -> None: ...


@runtime_checkable
class ChecksColumns(Protocol):
    """A step that can refuse a feature set, by its columns, before any fit."""

    def check_columns(self, columns: Sequence[str]) -> None: ...


@runtime_checkable
class TakesWindows(Protocol):
    """A classifier that needs each beat's samples as they are, with no projection or scaling."""

    takes_windows: bool


@runtime_checkable
class Advises(Protocol):
    """A fitted selector that hands what its search found to the classifier after it."""

    def advise(self, classifier: Any) -> None: ...


@runtime_checkable
class Compiles(Protocol):
    """A classifier whose kernels can be compiled ahead of its first fit."""

    def compile_kernels(self) -> None: ...


@runtime_checkable
class Selects(Protocol):
    """A fitted selector that tells which features it kept. It may rate them in `scores_`."""

    def get_support(self) -> np.ndarray: ...


class Reports(Protocol):
    """What a fitted step may say of its fit. Each attribute is optional, and is logged."""

    tuned_: Mapping[str, Any]  # or `best_params_`, as scikit-learn's tuners call it
    tune_s_: float
    cv_bcr_: float
    curves_: Mapping[str, Sequence[float]]  # a value for each epoch, by name
