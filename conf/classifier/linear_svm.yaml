# Linear support vector machine with class weights
_target_: components.classifiers.LinearSVMClassifier
C: null # null: chosen from the grid by cross-validation
C_grid: [1.0e-5, 1.0e-4, 0.001, 0.01, 0.1, 1, 10]
weighted: true
loss: hinge # or squared_hinge
penalty: l2 # or l1
criterion: bcr
folds: 5 # null: one per record
random_state: ${seed}
