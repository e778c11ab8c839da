# Muscle noise, added to the test records
_target_: components.noise.AddedNoise
kind: ma
snr_db: 6
