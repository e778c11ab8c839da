# AAMI's classes without Q
_target_: components.labels.LabelScheme
classes: {N: N L R B e j, S: A a J S n, V: V E r, F: F}
