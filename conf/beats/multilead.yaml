# Uses every lead, tells T waves from beats, and marks the stretches that cannot be read
_target_: components.detectors.MultileadDetector
