# The nearest class mean under the pooled covariance
_target_: components.classifiers.MahalanobisClassifier
