# Linear discriminant in which every class weighs the same
_target_: components.classifiers.MahalanobisClassifier
weighted: true
