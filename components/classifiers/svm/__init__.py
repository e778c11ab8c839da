"""The support vector machines and their solvers."""

from components.classifiers.svm.rbf import SVMClassifier

__all__ = ["SVMClassifier"]
