# Repeat this run with: python -m harness --config config.yaml force=true
options: {dataset: demo, test_dataset: none, labels: aami5, split: halves, beats: annotated,
  delineator: '', feature: relative, scaler: none, selector: none, classifier: blend,
  distance: '', fusion: none, pipeline: relative}
changes: [rounds=3, learning_rate=0.8, leaves=4, networks=1, units=6]
dataset: {_target_: components.datasets.SimulatedDatabase, patients: 4, minutes: 1,
  seed: 0}
test_dataset: {}
labels:
  _target_: components.labels.LabelScheme
  classes: {N: N L R B e j, S: A a J S n, V: V E r, F: F, Q: / f Q}
  unaveraged: [Q]
split: {_target_: components.splits.RandomRecords, repeats: 1, seed: 0}
beats: {_target_: components.detectors.AnnotatedBeats}
feature: {_target_: components.features.PatientRelative}
scaler: {}
selector: {}
classifier:
  _target_: components.classifiers.BlendClassifier
  members:
    trees: {_target_: components.classifiers.BoostingClassifier, random_state: 0,
      rounds: 3, learning_rate: 0.8, leaves: 4}
    networks: {_target_: components.classifiers.NetworkClassifier, random_state: 0,
      networks: 1, units: 6}
fusion: {}
lead: null
seed: 0
experiment: demo
save_model: true
plots: []
