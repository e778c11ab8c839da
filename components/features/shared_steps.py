"""The small steps that feature sets share."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from components.recording import Recording
from components.signal.filters import clean

# The rate of MIT-BIH, for which all these feature sets were designed.
DESIGN_FS = 360


def cleaned(recording: Recording) -> Recording:
    """The recording at the design rate, without its baseline and what lies above 35 Hz."""
    return recording.resampled(DESIGN_FS).filtered(clean)


def of_lead(lead: str, features: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A table of one lead's features. An array of shape (beats, n) gives n numbered columns."""
    parts = []
    for name, values in features.items():
        if np.ndim(values) == 1:
            parts.append(pd.DataFrame({f"{lead}.{name}": values}))
        else:
            parts.append(pd.DataFrame(values).add_prefix(f"{lead}.{name}_"))
    return side_by_side(*parts)


def side_by_side(*tables: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(tables, axis=1)


def ratio(above: np.ndarray, below: np.ndarray | float) -> np.ndarray:
    """The quotient above / below, or 0 where below is 0, as on a flat lead."""
    is_usable = np.abs(below) > 1e-12
    quotient = np.asarray(np.asarray(above) / np.where(is_usable, below, 1), np.float64)
    return quotient if np.all(is_usable) else np.where(is_usable, quotient, 0.0)


def unit(rows: np.ndarray) -> np.ndarray:
    return ratio(rows, np.linalg.norm(rows, axis=-1, keepdims=True))


def cosine(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.vecdot(unit(rows), unit(others))


def filled_with_mean(table: pd.DataFrame) -> pd.DataFrame:
    """The table with each undefined value set to the record's mean, or to 0 if it has none."""
    return table.fillna(table.mean()).fillna(0.0)
