# 20: Hermite coefficients
_target_: components.features.HermiteCoefficients
