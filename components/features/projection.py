"""The part of a feature set that learns: wavelets, ICA and PCA of each lead's samples."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import pywt
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.decomposition import PCA, FastICA
from sklearn.exceptions import ConvergenceWarning

from components.classifiers.svm.rbf import SVMClassifier
from components.columns import columns_by_lead, matching
from components.errors import InputError, caveat, require_choice, require_positive
from components.learning.tuning import Groups, Trial

WAVELET_LEVELS = 4
KEPT_BANDS = 3  # A4, D4 and D3: up to 45 Hz at 360 Hz
ICA_BEATS_PER_CLASS_AND_RECORD = 5
TUNING_BEATS = 4000
TUNING_FOLDS = 10
BEATS_AT_ONCE = 8192


@dataclass(eq=False, repr=False)
class WindowProjection(TransformerMixin, BaseEstimator):
    """A transformer that reduces each lead's samples by wavelets, ICA and PCA.

    It replaces the `sample_*` columns by one affine map per lead. Other columns pass through.
    Ye et al. 2012, sections III-C to III-E.

    Parameters
    ----------
    wavelet : the wavelet whose bands A4, D4 and D3 are kept; None for no wavelet coefficients.
    independent : the number of independent components; None for none.
    principal : the number of principal components; None for no PCA.
        Either number may be a list, from which cross-validation of an RBF SVM chooses.
    """

    wavelet: str | None = "db8"
    independent: int | Sequence[int] | None = 14
    principal: int | Sequence[int] | None = 18
    max_iter: int = 2000
    random_state: int = 0

    def check_settings(self) -> None:
        wavelets = [None, *pywt.wavelist("db"), "haar"]
        require_choice("feature.projection.wavelet", self.wavelet, wavelets)
        require_positive("feature.projection.independent", *_listed(self.independent), whole=True)
        require_positive("feature.projection.principal", *_listed(self.principal), whole=True)
        if not self.wavelet and not self.independent:
            raise InputError("feature.projection keeps nothing. Set its wavelet or independent.")

    def fit(
        self, X: pd.DataFrame, y: np.ndarray, records: Groups = None, groups: Groups = None
    ) -> Self:
        self.check_settings()
        generator = np.random.default_rng(self.random_state)
        beats = pd.DataFrame({"label": y, "record": 0 if records is None else records})
        shuffled = beats.iloc[generator.permutation(len(beats))].groupby(["label", "record"])
        exemplars = np.sort(shuffled.head(ICA_BEATS_PER_CLASS_AND_RECORD).index)
        self.tuned_: dict[str, float] = {}
        self.tune_s_ = 0.0
        self.maps_ = {}
        for lead, columns in _window_columns(X.columns).items():
            windows = X[columns].to_numpy()
            self.maps_[lead] = self._fit_lead(lead, windows, exemplars, np.asarray(y), groups)
        return self

    def transform(self, X: pd.DataFrame) -> pd.DataFrame:
        windows, parts = _window_columns(X.columns), []
        for lead, columns in windows.items():
            matrix, offset = self.maps_[lead]
            places = X.columns.get_indexer_for(columns)
            # In pieces, since the product first copies its windows in double precision.
            starts = range(0, max(len(X), 1), BEATS_AT_ONCE)
            pieces = [X.iloc[start : start + BEATS_AT_ONCE] for start in starts]
            values = np.vstack([piece.iloc[:, places].to_numpy() @ matrix for piece in pieces])
            projected = pd.DataFrame(values + offset, index=X.index)
            parts.append(projected.add_prefix(f"{lead}.component_"))
        rest = X.drop(columns=[column for columns in windows.values() for column in columns])
        return pd.concat([*parts, rest], axis=1)

    def _fit_lead(
        self, lead: str, windows: np.ndarray, exemplars: np.ndarray, y: np.ndarray, groups: Groups
    ) -> tuple[np.ndarray, np.ndarray]:
        def choose(setting: str, matrices: dict[int, np.ndarray]) -> np.ndarray:
            if len(matrices) == 1:
                return next(iter(matrices.values()))
            classes, labels = np.unique(y, return_inverse=True)
            seed = self.random_state
            trial = Trial(labels, classes, groups, None, TUNING_FOLDS, seed, TUNING_BEATS)
            beats = windows[trial.rows]
            tried = {n: _cross_predict(beats @ matrix, trial) for n, matrix in matrices.items()}
            winner = trial.winner([({"count": n}, tried[n]) for n in tried], "accuracy")
            self.tuned_[f"{lead}.{setting}"] = winner.settings["count"]
            for n, answers in tried.items():
                self.tuned_[f"{lead}.{setting}_{n}.cv_accuracy"] = trial.scores(answers)["accuracy"]
            self.tune_s_ += winner.seconds
            return matrices[winner.settings["count"]]

        blocks = []
        if self.wavelet:
            bands = pywt.wavedec(np.eye(windows.shape[1]), self.wavelet, level=WAVELET_LEVELS)
            blocks += bands[:KEPT_BANDS]
        if self.independent:
            unmixings = {n: self._ica(windows[exemplars], n) for n in _listed(self.independent)}
            blocks.append(choose("independent", unmixings))
        matrix = np.hstack(blocks)
        if self.principal:
            axes = _principal_axes(windows @ matrix, max(_listed(self.principal)))
            matrix = choose("principal", {n: matrix @ axes[:, :n] for n in _listed(self.principal)})
        return matrix, -windows.mean(axis=0, dtype=float) @ matrix

    def _ica(self, windows: np.ndarray, count: int) -> np.ndarray:
        """The matrix that gives a beat's weight on each of `count` independent waveforms.

        Each beat is one observed signal, so the components are independent over time.
        """
        signals = windows.T.astype(float)
        rank = np.linalg.matrix_rank(signals - signals.mean(axis=0))
        if count > rank:
            raise InputError(
                f"feature.projection.independent is {count}, but the {len(windows)} training beats "
                f"that ICA sees span only {rank} dimensions. Lower it, or train on more records."
            )
        ica = FastICA(count, max_iter=self.max_iter, random_state=self.random_state)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            waveforms = ica.fit_transform(signals)
        if ica.n_iter_ >= self.max_iter:
            caveat(
                f"ICA did not converge in {self.max_iter} iterations. "
                "Its components span the right space but are not fully independent. "
                "Raise feature.projection.max_iter to allow more."
            )
        return np.linalg.pinv(waveforms).T


def _cross_predict(features: np.ndarray, trial: Trial) -> np.ndarray:
    """Each trial beat's class by an RBF SVM that did not see its fold."""
    svm, predicted = SVMClassifier(C=10.0, gamma="scale"), np.empty_like(trial.labels)
    for fold in np.unique(trial.folds):
        held = trial.folds == fold
        predicted[held] = svm.fit(features[~held], trial.labels[~held]).predict(features[held])
    return predicted


def _window_columns(columns: Sequence[str]) -> dict[str, list[str]]:
    return columns_by_lead(matching(columns, ["sample_*"]))


def _listed(counts: int | Sequence[int] | None) -> list[int]:
    if isinstance(counts, list | tuple):
        return list(counts)
    return [] if counts is None else [counts]  # type: ignore[list-item]


def _principal_axes(features: np.ndarray, count: int) -> np.ndarray:
    if count > features.shape[1]:
        raise InputError(
            f"feature.projection.principal is {count}, but there are only {features.shape[1]} "
            "coefficients to reduce. Lower it, or set it to null."
        )
    return PCA(count, svd_solver="covariance_eigh").fit(features).components_.T
