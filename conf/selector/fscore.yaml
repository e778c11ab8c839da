# The k features of highest F-score
_target_: components.selectors.FScoreSelector
k: null # the better half
