"""What one check of `audit` or `verify` found."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from harness.display.tables import Table

PASS, FAIL, SKIPPED = "pass", "fail", "skipped"


@dataclass(frozen=True)
class Finding:
    """The result of a check, with a sentence on it.

    Attributes
    ----------
    is_caveat : whether it changes how the method's scores must be read.
    """

    check: str
    result: str
    text: str
    is_caveat: bool = False


def findings_table(title: str, findings: Sequence[Finding]) -> tuple[pd.DataFrame, Table]:
    """Findings as data, with the columns check, result and finding, and as people read them."""
    rows = [(each.check, each.result, each.text) for each in findings]
    cells = pd.DataFrame(rows, columns=["check", "result", "finding"])
    shown = cells[["check", "result"]].rename(columns=str.capitalize)
    return cells, Table(title, shown, [f"{each.check}: {each.text}" for each in findings])
