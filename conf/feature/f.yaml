# 100: wavelets and ICA through PCA, and RR (Ye 2010)
_target_: components.features.Ye2010
filtered: false
projection:
  _target_: components.features.WindowProjection
  wavelet: db8
  independent: 18
  principal: 96
  random_state: ${seed}
