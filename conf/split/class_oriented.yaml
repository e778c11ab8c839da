# Random beats of every record train (intra-patient)
_target_: components.splits.ClassOriented
shares: {N: 0.13, L: 0.4, R: 0.4, A: 0.4, V: 0.4, /: 0.4} # by annotation symbol
other_share: 0.5
paced: true
seed: ${seed}
