# 24: statistics of the P, QRS and T waves
_target_: components.features.WaveSegments
delineator: ${delineator}
