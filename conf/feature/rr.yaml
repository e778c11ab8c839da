# 3: pre, post and local RR
_target_: components.features.RRIntervals
