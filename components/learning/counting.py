"""Counts the numbers that a fitted estimator has learned."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from components.learning.estimator_tree import objects_in

# The names of arrays that describe a fit. Batch normalisation's are no parameters to PyTorch.
REPORTS = re.compile("^classes_$|score|loss|curve|cv_results|importances|oob_|running_(mean|var)")


def count_parameters(estimator: Any) -> int:
    """The real numbers in an estimator's fitted arrays, at any depth.

    A PyTorch module counts its `parameters()`, and a tree its nodes. An object with no such array
    among its fitted attributes, like `coef_`, counts those in its other attributes.
    """
    seen: dict[int, Any] = {}  # it holds the objects too, so that no id is used again

    def total(named: Iterable[tuple[Any, Any]]) -> int:
        return sum(count(value) for name, value in named if not REPORTS.search(str(name)))

    def count(value: Any) -> int:
        if np.isscalar(value) or id(value) in seen:
            return 0
        seen[id(value)] = value
        if isinstance(value, np.ndarray | pd.DataFrame | pd.Series):
            array = np.asarray(value)
            if array.dtype == object:
                return sum(map(count, array.flat))
            return array.size if array.dtype.kind == "f" or array.dtype.names else 0
        if isinstance(value, Mapping):
            return total(value.items())
        if isinstance(value, list | tuple):
            return sum(map(count, value))
        if hasattr(type(value), "numel"):  # a tensor
            return int(value.numel()) if value.is_floating_point() else 0
        if hasattr(type(value), "named_parameters"):
            return sum(map(count, value.parameters()))
        if hasattr(type(value), "node_count"):
            return int(value.node_count)
        attributes = [pair for part in objects_in(value) for pair in vars(part).items()]
        fitted = [(name, own) for name, own in attributes if name[-1] == "_" and name[0] != "_"]
        return total(fitted) or total(attributes)

    return count(estimator)
