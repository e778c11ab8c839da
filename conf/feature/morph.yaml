# 19: amplitudes over the QRS and up to the end of T
_target_: components.features.Morphology
delineator: ${delineator}
