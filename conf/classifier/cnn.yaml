# A small convolutional network with RR inputs; needs the extra `deep`
_target_: components.classifiers.deep.TorchClassifier
_recursive_: false # the module is built once the shape of the beats is known
module:
  _target_: components.classifiers.deep.BeatCNN
device: cpu
random_state: ${seed}
