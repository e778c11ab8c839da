# The nearest class median
_target_: nearest_median.NearestMedian
