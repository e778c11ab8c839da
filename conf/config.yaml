# One run. Each group's folder holds its options; the first comment of a file describes it.
defaults:
  - dataset: mitdb
  - test_dataset: none
  - labels: aami5
  - split: ds1_ds2
  - beats: annotated
  - delineator: wavelet
  - feature: d
  - scaler: minmax
  - selector: none
  - classifier: opf
  - distance: manhattan
  - fusion: none
  - noise: none
  - assist: none
  - augment: none
  - extra_dataset: none
  - unlabelled: none
  - _self_
  - pipeline: none

lead: null # A or B, to use that lead alone
seed: 0
name: null # what tables call the run; by default its pipeline or its parts, and what was changed
chosen_on: [] # records that a method's design has seen; its scores on them are marked
pretrained_on: [] # records whose labels its weights have seen; on their patients it is intra-patient
experiment: null # MLflow's; by default the sweep's name, or else the dataset's
store: .
force: false # run again what has already finished
save_model: false
plots: [] # further pictures: roc, pr, calibration, ranges; pdf or svg adds that format of all
