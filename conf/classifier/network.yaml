# Small neural networks, trained with noise
_target_: components.classifiers.NetworkClassifier
networks: 4
units: 64
epochs: 6
noise: 0.7 # in SDs of each feature
balance: 0.5 # 0: each beat weighs the same; 1: each class does
random_state: ${seed}
