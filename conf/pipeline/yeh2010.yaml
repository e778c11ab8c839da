# @package _global_
# Four QRS features, tested on the training beats (Yeh et al. 2010)
defaults:
  - override /labels: yeh5
  - override /split: resubstitution
  - override /feature: yeh2010
  - override /scaler: none
  - override /classifier: mahalanobis

when:
  feature=yeh2010 selector=none:
    feature.columns: [qrs_dur, qtp_int, ratio_rr, area_rst]
  dataset=mitdb split=resubstitution:
    split.sources:
      N: [103, 113, 123, 234]
      L: [111, 214]
      R: [118, 212, 231]
      V: [200, 221, 233]
      A: [222, 232]
