# Each beat against its own patient's rhythm and dominant beat
_target_: components.features.PatientRelative
extended: true
