# Also train on simulated rhythms, spliced from each training record's own beats
_target_: components.augmenters.SplicedRhythms
seed: ${seed}
chosen_on: [mitdb, svdb20, cpsc6, qtdb29, cinc220]
