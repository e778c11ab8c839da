# @package _global_
# Boosted trees on features relative to the patient (this project)
defaults:
  - override /feature: relative
  - override /scaler: none
  - override /classifier: boosting
