# 155: RR, wave durations, amplitudes of two leads (de Chazal 2004)
_target_: components.features.DeChazal2004
delineator: ${delineator}
