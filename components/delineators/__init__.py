"""Where each beat's P, QRS and T waves are."""

from components.delineators.ecgpuwave import EcgpuwaveFiles
from components.delineators.wavelet import WaveletDelineator

__all__ = ["EcgpuwaveFiles", "WaveletDelineator"]
