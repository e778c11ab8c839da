"""What a sweep may end with."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass
class Summary:
    title: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # of text, by file name
    pictures: dict[str, Any] = field(default_factory=dict)  # figures, by file name
    metrics: dict[str, float] = field(default_factory=dict)
    remark: str = ""
