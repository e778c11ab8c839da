# 18 a lead: wavelets and ICA through PCA; and 4 RR (Ye 2012)
_target_: components.features.Ye2012
band_hz: [5, 12]
band_order: 1
projection:
  _target_: components.features.WindowProjection
  wavelet: db8
  independent: 14 # or a list, to choose by cross-validation
  principal: 18 # likewise
  random_state: ${seed}
