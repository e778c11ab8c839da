"""Classifiers, each a scikit-learn estimator."""

from components.classifiers.bayes import ParzenClassifier
from components.classifiers.blend import BlendClassifier
from components.classifiers.boosting import BoostingClassifier
from components.classifiers.fuzzy import FuzzyClassifier
from components.classifiers.linear_svm import LinearSVMClassifier
from components.classifiers.mahalanobis import MahalanobisClassifier
from components.classifiers.network import NetworkClassifier
from components.classifiers.opf import OPFClassifier
from components.classifiers.svm import SVMClassifier

__all__ = [
    "BlendClassifier",
    "BoostingClassifier",
    "FuzzyClassifier",
    "LinearSVMClassifier",
    "MahalanobisClassifier",
    "NetworkClassifier",
    "OPFClassifier",
    "ParzenClassifier",
    "SVMClassifier",
]
