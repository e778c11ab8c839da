# @package _global_
# Features chosen for each pair of classes (Zhang et al. 2014)
defaults:
  - override /labels: zhang4
  - override /feature: zhang2014
  - override /scaler: tansig
  - override /selector: pairwise_fscore
  - override /classifier: linear_svm
  - override /fusion: pairwise

when:
  classifier=linear_svm:
    classifier.loss: squared_hinge
    classifier.C_grid: [1, 4, 16, 64, 256, 1024, 4096, 16384, 65536, 262144, 1048576]
    classifier.criterion: gmean_se
    classifier.folds: null
