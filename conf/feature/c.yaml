# 21: Haar details and heart rate (Song 2005)
_target_: components.features.Song2005
