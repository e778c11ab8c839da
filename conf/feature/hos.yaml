# 30: cumulants of order two, three and four
_target_: components.features.HigherOrderStatistics
