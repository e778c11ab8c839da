# Drop near copies of earlier features
_target_: uncorrelated.Uncorrelated
limit: 0.95
