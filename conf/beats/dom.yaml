# The Difference Operation Method (Yeh et al. 2010)
_target_: components.detectors.DifferenceOperationDetector
mains_hz: 60
