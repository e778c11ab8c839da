"""Withholds the metrics that outside predictions could have raised by leaving beats out."""

import pandas as pd

from components.evaluation.ec57 import STATISTICS
from components.evaluation.uncertainty import Confusions
from components.labels import LabelScheme
from harness.display.notation import heading

LEAST_COVERAGE = 0.99
MATERIAL = 0.01  # the least loss that matters: one percentage point, or 0.01 of κ or jκ
# The metrics that count wrong answers but not missing ones, and so rise when beats are left out.
FLATTERED = {"ppv", "sp", "npv", "f1", "h", "kappa", "jk"}
# The figures that say much the same as a metric, and so are withheld with it.
ALIKE = {"ppv_S": ["sveb_ppv"], "ppv_V": ["veb_ppv"]}
ALIKE |= {"sp_S": ["fpr_S", "sveb_fpr"], "sp_V": ["fpr_V", "veb_fpr"]}


def withheld(
    scored: pd.DataFrame, left_out: pd.Series, labels: LabelScheme
) -> tuple[list[str], str]:
    """The metrics to withhold, and why. `left_out` marks the beats that were given no answer."""
    if not left_out.any():
        return [], ""

    def metrics(predicted: pd.Series) -> pd.Series:
        counted = Confusions.of(scored.assign(predicted=predicted), labels.classes, labels.averaged)
        return counted.by_repeat().mean()

    given = metrics(scored["predicted"])
    flattered = [name for name in (*given.index, *STATISTICS) if FLATTERED & {*name.split("_")}]
    coverage = 1 - left_out.sum() / scored["true"].isin(labels.classes).sum()
    if coverage < LEAST_COVERAGE:
        return _with_the_alike(flattered), (
            f"the predictions cover {coverage:.2%} of the test beats, under {LEAST_COVERAGE:.0%}. "
            "Leaving out hard beats would flatter +P, Sp, NPV, F1, H, κ and jκ, "
            "so those are withheld."
        )
    # Each class in turn takes all the beats that were left out, as false calls.
    wrongly = (left_out & (scored["true"] != name) for name in labels.classes)
    worse = [
        metrics(scored["predicted"].mask(rows, name))
        for name, rows in zip(labels.classes, wrongly, strict=True)
    ]
    losses = (given - pd.DataFrame(worse)).clip(lower=0).sum()
    names = [name for name in flattered if losses.get(name, 0) > MATERIAL]
    if not names:
        return [], ""
    reason = (
        f"{left_out.sum():,} test beat(s) have no prediction. Wrong answers for them could take "
        f"over a point from {', '.join(map(heading, names))}, so those are withheld."
    )
    return _with_the_alike(names), reason


def _with_the_alike(names: list[str]) -> list[str]:
    return [*names, *(other for name in names for other in ALIKE.get(name, ()))]
