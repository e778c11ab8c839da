"""A wavelet delineator, after Martínez et al. 2004.

The wavelet is a Gaussian's derivative, so a transform is the slope of the lead at one scale. A wave
is a pair of opposite slopes, and ends where its outer slope has faded. QRS complexes are found
first and cut out. P and T are then found on the mean of a beat and those neighbours that are like
it, which keeps the waves that are locked to the beat and cancels noise and fibrillation.
"""

from components.delineators.wavelet.delineator import WaveletDelineator

__all__ = ["WaveletDelineator"]
