# The steepest slopes of each lead, and RR
_target_: slopes.Slopes
half_width_s: 0.06
