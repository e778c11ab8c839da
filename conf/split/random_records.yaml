# Ten random halves of the patients; mean and SD
_target_: components.splits.RandomRecords
repeats: 10
seed: ${seed}
