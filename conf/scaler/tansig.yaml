# tanh of the standardised feature
_target_: components.scaling.TansigScaler
