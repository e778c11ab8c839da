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

chosen_on:
  - {fs: 360, records: ["[12][0-3][0-9]"]} # MIT-BIH: DS1, and DS2 as well
  - fs: 128 # 20 records of the supraventricular database
    records: [800, 804, 808, 812, 823, 827, 841, 845, 849, 853,
              857, 861, 865, 869, 873, 877, 881, 885, 889, 893]
  - fs: 200 # six patients of CPSC 2021
    records: [data_8_*, data_21_*, data_35_*, data_84_*, data_92_*, data_101_*]
