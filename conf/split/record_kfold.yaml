# k folds of whole patients
_target_: components.splits.RecordKFold
k: null # 5, or one per patient if there are fewer
seed: ${seed}
