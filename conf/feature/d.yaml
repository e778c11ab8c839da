# 13: statistics of Haar bands, and RR (Yu and Chen 2007)
_target_: components.features.Yu2007
logarithms: true
