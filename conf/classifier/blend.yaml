# The mean of boosted trees' and neural networks' probabilities
_target_: components.classifiers.BlendClassifier
members:
  trees:
    _target_: components.classifiers.BoostingClassifier
    random_state: ${seed}
  networks:
    _target_: components.classifiers.NetworkClassifier
    random_state: ${seed}
