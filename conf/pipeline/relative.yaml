# @package _global_
# Trees and networks on features relative to the patient (this project)
defaults:
  - override /feature: relative
  - override /augment: rhythms
  - override /scaler: none
  - override /classifier: blend

when:
  classifier=blend: # for three times the beats, of which many more are ectopic
    classifier.members.trees.balance: 0.35
    classifier.members.trees.rounds: 150
    classifier.members.trees.learning_rate: 0.11
    classifier.members.networks.balance: 0.35
    classifier.members.networks.networks: 2
    classifier.members.networks.noise: 0.85

chosen_on: [mitdb, svdb20, cpsc6, qtdb29, cinc220, cudb18]
