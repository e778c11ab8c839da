# 31: independent components and RR (Yu and Chou 2008)
_target_: components.features.Yu2008
projection:
  _target_: components.features.WindowProjection
  wavelet: null
  independent: 30
  principal: null
  random_state: ${seed}
