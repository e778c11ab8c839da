"""Several classifiers as one."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from components.chain import fit_with
from components.classifiers.likeliest import LikeliestClassMixin
from components.errors import InputError
from components.tuning import Groups, Mask
from components.validation import query_data, training_data


class BlendClassifier(LikeliestClassMixin, BaseEstimator):
    """The mean of its members' class probabilities.

    Parameters
    ----------
    members : classifiers with `predict_proba`, by name.
    """

    def __init__(self, members: Mapping[str, Any]) -> None:
        self.members = members

    def check_settings(self) -> None:
        if not isinstance(self.members, Mapping) or not self.members:
            raise InputError("classifier.members must name at least one classifier.")
        for name, member in self.members.items():
            if not hasattr(member, "predict_proba"):
                raise InputError(
                    f"classifier.members.{name} gives no class scores to average. "
                    "Use a classifier with predict_proba."
                )
            if hasattr(member, "check_settings"):
                member.check_settings()

    def fit(self, X: ArrayLike, y: ArrayLike, groups: Groups = None, inliers: Mask = None) -> Self:
        """Fit every member. `groups` and `inliers` go to those that tune themselves."""
        self.check_settings()
        features, labels = training_data(self, X, y)
        context = {"groups": groups, "inliers": inliers}
        self.members_ = [
            fit_with(member, features, self.classes_[labels], **context)
            for member in self.members.values()
        ]
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        queries = query_data(self, X)
        return np.mean([member.predict_proba(queries) for member in self.members_], axis=0)
