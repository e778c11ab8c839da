# The built-in wavelet delineator
_target_: components.delineators.WaveletDelineator
