# Bayes' rule with narrow Parzen windows
_target_: components.classifiers.ParzenClassifier
bandwidth: null # half the median distance between neighbours
