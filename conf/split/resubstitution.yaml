# Test on the training beats (intra-patient)
_target_: components.splits.Resubstitution
sources: null # the records to take each annotation symbol from
