# Always the commonest class: the floor
_target_: sklearn.dummy.DummyClassifier
strategy: most_frequent
