# The training range becomes 0 to 1, without clipping
_target_: sklearn.preprocessing.MinMaxScaler
