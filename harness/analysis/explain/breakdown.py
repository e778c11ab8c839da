"""A run's errors, by the reference beat's own symbol and by the annotated rhythm."""

from collections.abc import Sequence

import pandas as pd

from components.labels import NO_BEAT, REJECTED
from harness.display.notation import UNDEFINED, figure

HEADINGS = {"true": "Class", "predicted": "Called", "error_rate": "Errors (%)"}
HEADINGS |= {f"called_{NO_BEAT}": "Missed", f"called_{REJECTED}": "Rejected"}


def errors_by(predictions: pd.DataFrame, keys: list[str], classes: Sequence[str]) -> pd.DataFrame:
    """A row for each group of beats, with what they were called. Most errors come first.

    A rejected beat is neither right nor wrong.
    """
    called = predictions.groupby(keys)["predicted"].value_counts().unstack(fill_value=0)
    called = called[[name for name in (*classes, NO_BEAT, REJECTED) if name in called]]
    beats = called.sum(axis=1)
    errors = _wrong(predictions).groupby(keys).size().reindex(called.index, fill_value=0)
    rates = errors / (beats - called.get(REJECTED, 0))
    table = pd.DataFrame({"beats": beats, "errors": errors, "error_rate": rates})
    table = table.join(called.add_prefix("called_"))
    return table.sort_values("errors", ascending=False, kind="stable").reset_index()


def clusters(predictions: pd.DataFrame) -> pd.DataFrame:
    """A row for each wrong answer on each record's beats of one rhythm and symbol.

    Those that are both many and a large share of their beats come first. Rejected beats are
    left out.
    """
    predictions = predictions[predictions["predicted"] != REJECTED]
    keys = ["record", "rhythm", "symbol", "true"]
    errors = _wrong(predictions).groupby([*keys, "predicted"]).size().reset_index(name="errors")
    table = errors.join(predictions.groupby(keys).size().rename("beats"), on=keys)
    table["error_rate"] = table["errors"] / table["beats"]
    weights = table["errors"] * table["error_rate"]
    return table.loc[weights.sort_values(ascending=False, kind="stable").index]


def as_cells(table: pd.DataFrame) -> pd.DataFrame:
    """One of these tables as text, under headings in words."""
    cells = {}
    for name, column in table.items():
        heading = HEADINGS.get(name, name[0].upper() + name[1:]).replace("Called_", "As ")
        if name == "error_rate":
            cells[heading] = [figure(name, rate) for rate in column]
        elif pd.api.types.is_integer_dtype(column):
            cells[heading] = [f"{count:,}" for count in column]
        else:
            cells[heading] = [text or UNDEFINED for text in column]
    return pd.DataFrame(cells)


def _wrong(predictions: pd.DataFrame) -> pd.DataFrame:
    answers = predictions["predicted"]
    return predictions[(answers != predictions["true"]) & (answers != REJECTED)]
