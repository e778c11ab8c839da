# Simulated patients; needs no download
_target_: components.datasets.SimulatedDatabase
patients: 12
minutes: 4
seed: 0
default_split: halves
