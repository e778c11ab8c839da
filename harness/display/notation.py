"""How metrics are named and written wherever people read them."""

from math import ceil

import pandas as pd

_NAMES = {
    "accuracy": "Acc",
    "bcr": "BCR",
    "cv_bcr": "CV BCR",
    "gmean_se": "g-mean",
    "mean_ppv": "Mean +P",
    "gmean_ppv": "g-mean +P",
    "macro_f1": "Mean F1",
    "kappa": "κ",
    "jk": "jκ",
    "qrs_se": "QRS Se",
    "qrs_ppv": "QRS +P",
    "n_asked": "Labels given",
    "n_made": "Beats made",
    "n_train": "Training beats",
    "n_test": "Beats",
    "n_features": "Features",
    "n_parameters": "Parameters",
    "total_s": "Time (s)",
}
_PREFIXES = {
    "se": "Se",
    "ppv": "+P",
    "sp": "Sp",
    "npv": "NPV",
    "f1": "F1",
    "h": "H",
    "auc": "AUC",
    "fpr": "FPR",
    "n": "Beats",
    "accuracy": "Acc",
}
_ENDINGS = {"low": "low", "high": "high", "sd": "SD", "swing": "swing", "s": "(s)"}
UNDEFINED = "–"
DAGGER = "†"
MADE_ELSEWHERE = (
    f"{DAGGER} Predictions made elsewhere. What they were trained on, and whether they were chosen "
    "by their test score, could not be checked."
)
SECONDS = ("features_s", "tune_s", "fit_s", "predict_s", "total_s")


def heading(column: str) -> str:
    """A metric or another column in words. A setting, such as classifier.C, stays as typed."""
    if column in _NAMES or "." in column:
        return _NAMES.get(column, column)
    metric, _, ending = column.rpartition("_")
    if metric and ending in _ENDINGS:
        return f"{heading(metric)} {_ENDINGS[ending]}"
    prefix, _, rest = column.partition("_")
    return f"{_PREFIXES.get(prefix, prefix.capitalize())} {rest.replace('_', ' ')}".strip()


def figure(metric: str, value: float | None, signed: bool = False) -> str:
    """A value as text: counts whole, seconds to a tenth, κ and jκ as fractions, all else in %."""
    if value is None or pd.isna(value):
        return UNDEFINED
    sign = "+" if signed else ""
    if metric.startswith("n_"):
        return f"{value:,.0f}"
    if metric.startswith(("kappa", "jk")):
        return f"{value:{sign}.3f}"
    if metric.startswith("fpr"):  # a good method's rate is well under 1%
        return f"{100 * value:{sign}.2f}"
    return f"{value if metric in (*SECONDS, 'assist_s') else 100 * value:{sign}.1f}"


def axis_of(metric: str) -> tuple[str, int]:
    """A summary metric's label on a chart's axis, and the factor that its values take there."""
    return (heading(metric), 1) if metric in ("jk", "kappa") else (f"{heading(metric)} (%)", 100)


def interval(metric: str, low: float, high: float) -> str:
    """A 95% interval, such as `61.2–70.4`. Beside a minus, the dash is spelt out."""
    if pd.isna(low):
        return UNDEFINED
    return (" to " if low < 0 else "–").join([figure(metric, low), figure(metric, high)])


def p_value(p: float, floor: float = 0.001) -> str:
    """A p as text. At the `floor`, the least that the permutations can show, it is only a bound."""
    if pd.isna(p):
        return UNDEFINED
    return f"≤{ceil(1000 * floor) / 1000:.3f}" if p <= floor + 1e-12 else f"{p:.3f}"


def mean_and_sd(metric: str, mean: float | None, sd: float | None) -> str:
    if pd.isna(sd) or (metric.startswith("n_") and not sd):
        return figure(metric, mean)
    return f"{figure(metric, mean)} ± {figure(metric, sd)}"
