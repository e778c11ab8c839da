"""Our own feature set: each beat against its own patient."""

from components.features.relative.feature_set import PatientRelative

__all__ = ["PatientRelative"]
