# Each beat against its own patient's rhythm and dominant beat
_target_: components.features.PatientRelative
extended: true
drifting: true
chosen_on: [mitdb, svdb20, cpsc6, qtdb29, cinc220]
