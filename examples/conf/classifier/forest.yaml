# scikit-learn's random forest, with no code at all
_target_: sklearn.ensemble.RandomForestClassifier
n_estimators: 50
class_weight: balanced
random_state: ${seed}
