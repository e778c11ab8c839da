# The method of docs/tutorial.md: a random forest on slopes and normalised RR intervals
feature: union
feature.sets: [slopes, norm_rr]
scaler: robust
classifier: forest
