# aami4 with escape beats in S (Zhang et al. 2014)
_target_: components.labels.LabelScheme
classes: {N: N L R B, S: A a J S n e j, V: V E r, F: F}
