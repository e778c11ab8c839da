# 46 a lead: intervals, amplitudes, areas and DTW (Zhang 2014)
_target_: components.features.Zhang2014
delineator: ${delineator}
bounds: # Table 3, in s and mV. A beat outside them takes no part in selection or tuning.
  p_duration: [0, 0.2]
  qrs_duration: [0, 0.5]
  t_duration: [0, 0.8]
  pr_interval: [0, 0.4]
  qt_interval: [0, 1.2]
  "*_rr": [0.02, 4]
  post_pp: [0.02, 4]
  "*_[0-9]": [-3.5, 4] # the amplitudes
