# One fixed random half of the patients trains
_target_: components.splits.RandomRecords
repeats: 1
seed: 0
