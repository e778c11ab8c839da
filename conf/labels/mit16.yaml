# MIT-BIH's own 16 classes (Ye et al. 2012)
_target_: components.labels.LabelScheme
classes:
  NOR: N
  LBBB: L
  RBBB: R
  APC: A
  PVC: V
  PACE: /
  AP: a
  VF: "!"
  VFN: F
  BAP: x
  NE: j
  FPN: f
  VE: E
  NP: J
  AE: e
  UN: Q
unaveraged: [UN]
