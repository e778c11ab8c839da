# The annotated positions with a Gaussian shift
_target_: components.detectors.AnnotatedBeats
sd_s: 0.01389 # five samples at 360 Hz
seed: ${seed}
