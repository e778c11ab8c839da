# 3: rr over the record's means
_target_: components.features.RRIntervals
normalized: true
