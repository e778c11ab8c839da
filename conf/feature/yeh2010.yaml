# 9: PQRST heights, slopes, durations and areas (Yeh 2010)
_target_: components.features.Yeh2010
delineator: ${delineator}
