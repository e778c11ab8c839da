"""The optimum-path forest and its kernels."""

from components.classifiers.opf.forest import OPFClassifier

__all__ = ["OPFClassifier"]
