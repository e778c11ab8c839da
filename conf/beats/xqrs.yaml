# wfdb's XQRS detector
_target_: components.detectors.XQRSDetector
