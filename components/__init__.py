"""The science of the harness: plain NumPy, pandas and scikit-learn, usable from a notebook."""

from components.errors import InputError, MethodWarning

__all__ = ["InputError", "MethodWarning"]
