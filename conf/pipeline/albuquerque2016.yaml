# @package _global_
# Set d with Manhattan OPF (Albuquerque et al. 2016)
defaults:
  - override /feature: d
  - override /classifier: opf
  - override /distance: manhattan
