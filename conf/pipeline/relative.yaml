# @package _global_
# Trees and networks on features relative to the patient (this project)
defaults:
  - override /feature: relative
  - override /scaler: none
  - override /classifier: blend
