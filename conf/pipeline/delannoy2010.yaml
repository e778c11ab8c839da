# @package _global_
# Weighted linear SVM on RR and cumulants (de Lannoy et al. 2010)
defaults:
  - override /labels: aami4
  - override /feature: union # by default rr, norm_rr and hos
  - override /scaler: standard
  - override /classifier: linear_svm
