# The reference annotations' positions
_target_: components.detectors.AnnotatedBeats
