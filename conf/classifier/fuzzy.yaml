# One fuzzy rule per class
_target_: components.classifiers.FuzzyClassifier
