# 24: seg over the record's means
_target_: components.features.WaveSegments
normalized: true
delineator: ${delineator}
