"""The table of methods that the leaderboard, the ranking, the summaries and the report show."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from math import isnan, nan
from statistics import fmean, stdev
from typing import TypeVar

from harness.display.notation import SECONDS
from harness.store.run import Run

Item = TypeVar("Item")
LOWER_IS_BETTER = (*SECONDS, "fpr_S", "fpr_V", "n_parameters")


@dataclass
class Row:
    """One method in a table, with the runs that its figures rest on.

    Attributes
    ----------
    pooled : figures that were worked out over all the runs at once, such as intervals.
    is_worse : whether a paired test found it worse than the table's best.
    """

    name: str
    runs: list[Run]
    pooled: dict[str, float] = field(default_factory=dict)
    is_worse: bool = False

    @classmethod
    def of(cls, runs: Iterable[Run]) -> "Row":
        runs = list(runs)
        return cls(runs[0].label, runs)

    def mean(self, metric: str) -> float:
        """A metric's mean over the runs. It is NaN if any of them lacks the metric."""
        if metric in self.pooled:
            return self.pooled[metric]
        return fmean(value_of(run, metric) for run in self.runs) if self.runs else nan

    def spread(self, metric: str) -> float:
        """A metric's SD over the seeds; NaN if there is only one."""
        if metric in self.pooled:
            return self.pooled.get(f"{metric}_sd", nan)
        if len(self.runs) < 2 or not all(metric in run.metrics for run in self.runs):
            return nan
        return stdev(run.metrics[metric] for run in self.runs)

    def interval(self, metric: str) -> tuple[float, float]:
        return self.mean(f"{metric}_low"), self.mean(f"{metric}_high")

    @property
    def seeds(self) -> int:
        return len({run.seed for run in self.runs})

    @property
    def caveats(self) -> list[str]:
        return list(dict.fromkeys(text for run in self.runs for text in run.caveats))

    @property
    def is_external(self) -> bool:
        return any(run.is_external for run in self.runs)

    @property
    def is_stale(self) -> bool:
        return any(run.stale for run in self.runs)


def value_of(run: Run, metric: str) -> float:
    """A run's metric, or NaN. The time that it took to score outside predictions is no metric."""
    return nan if metric in SECONDS and run.is_external else run.metrics.get(metric, nan)


def best_first(score: float, metric: str) -> tuple[bool, float]:
    """A key that sorts the best value of a metric first, and what is undefined last."""
    if isnan(score):
        return True, 0
    return False, score if metric in LOWER_IS_BETTER else -score


def usual_metric(runs: Sequence[Run]) -> str:
    """The metric to rank by if none is named: jκ, or BCR for classes that have no jκ."""
    return "jk" if any("jk" in run.metrics for run in runs) else "bcr"


def grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    """The items in groups of equal keys, in the order in which each group first appears."""
    groups: dict[Hashable, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())
