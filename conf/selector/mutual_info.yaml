# The k features of highest mutual information
_target_: components.selectors.MutualInfoSelector
k: null # the better half
