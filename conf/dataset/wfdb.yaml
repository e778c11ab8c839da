# Any folder of annotated WFDB records: dataset.path=DIR
_target_: components.datasets.WfdbFolder
path: null
annotator: atr
leads: null # the names of leads A and B, like [II, V1]
records: null
paced: []
same_patient: []
verify: true
default_split: record_kfold
