# Each lead's samples around the beat, and four RR features
_target_: components.features.RawWindows
fs: 128
start_s: -0.31
stop_s: 0.44
rr: true
default_scaler: none # scaling each sample on its own would bend the waves
