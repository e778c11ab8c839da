"""Classifiers, each a scikit-learn estimator."""

from components.classifiers.bayes import ParzenClassifier
from components.classifiers.blend import BlendClassifier
from components.classifiers.boosting import BoostingClassifier
from components.classifiers.fuzzy import FuzzyClassifier
from components.classifiers.mahalanobis import MahalanobisClassifier
from components.classifiers.network import NetworkClassifier
from components.classifiers.opf.forest import OPFClassifier
from components.classifiers.svm.linear import LinearSVMClassifier
from components.classifiers.svm.rbf import SVMClassifier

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
