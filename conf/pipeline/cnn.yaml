# @package _global_
# A small convolutional network on raw beats (the field's usual design)
defaults:
  - override /feature: raw
  - override /scaler: none
  - override /classifier: cnn
