# Gradient-boosted trees
_target_: components.classifiers.BoostingClassifier
random_state: ${seed}
