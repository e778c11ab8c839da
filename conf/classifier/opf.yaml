# Optimum-path forest, exact
_target_: components.classifiers.OPFClassifier
distance: ${distance.name}
