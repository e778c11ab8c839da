"""Further training records, made from a training record and its labels.

An augmenter is called with a `Recording` and each beat's annotation symbol, which is empty for a
beat that the fold does not train on. It yields more such pairs.
"""

from components.augmenters.splicing import SplicedRhythms

__all__ = ["SplicedRhythms"]
