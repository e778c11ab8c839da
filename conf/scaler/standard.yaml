# Mean 0 and SD 1
_target_: sklearn.preprocessing.StandardScaler
