"""Logs a run's fits: their times, tuned settings, candidates, chosen features and curves."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from components.contracts import Selects
from components.errors import note
from components.learning.counting import count_parameters
from components.learning.estimator_tree import parts_of
from components.learning.tuning import thin_classes
from harness.config.settings import as_text
from harness.display import charts
from harness.display.tables import to_csv
from harness.running.fits import Fit, FoldData
from harness.running.reporting.outcome import Outcome


@dataclass
class FitReport:
    """The facts about one fold's fit. `contracts.Reports` says how a step adds to them."""

    n_train: int
    seconds: float
    is_reused: bool
    n_parameters: int = 0
    tune_s: float = 0.0
    features: list[str] = field(default_factory=list)
    tuned: dict[str, Any] = field(default_factory=dict)
    cv_bcr: list[float] = field(default_factory=list)
    cv_score: list[float] = field(default_factory=list)
    candidates: list[pd.DataFrame] = field(default_factory=list)
    selection: list[dict[str, Any]] = field(default_factory=list)
    curves: dict[str, list[float]] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: Fit, data: FoldData) -> "FitReport":
        report = cls(len(data.labels), fit.seconds, fit.is_reused)
        steps, learners = [], []
        for scope, chain in fit.model.chains():
            report._add_chain(scope, chain)
            steps += chain.steps_.values()
            learners += [chain.steps_.get(role) for role in ("projection", "classifier")]
        with suppress(Exception):  # a user's model may hold anything, and then has no count
            report.n_parameters = count_parameters(learners)
        if (
            report.cv_bcr
            or report.candidates
            or any(hasattr(step, "best_params_") for step in steps)
        ):
            _note_thin_classes(data)
        return report

    def _add_chain(self, scope: str, chain: Any) -> None:
        """Add one chain of the model. Its scope names its lead and pair under fusion."""
        self.features = list(dict.fromkeys([*self.features, *chain.inputs_.get("classifier", ())]))
        judged = [getattr(step, "cv_bcr_", None) for step in chain.steps_.values()]
        if scores := [score for score in judged if score is not None]:
            self.cv_bcr.append(float(scores[-1]))  # the last step has judged those before it too
        for role, step in chain.steps_.items():
            group = "feature.projection" if role == "projection" else role
            tuned = getattr(step, "tuned_", None) or getattr(step, "best_params_", {})
            for name, value in tuned.items():
                parts = [group, scope, name.removeprefix(f"{scope}.")]  # it may name its lead too
                self.tuned[".".join(filter(None, parts))] = value
            self.curves |= _curves(step, [scope] if role == "classifier" else [scope, role])
            searched_s = self._add_searches(step, [group, scope])
            self.tune_s += getattr(step, "tune_s_", searched_s)
            if role == "selector" and isinstance(step, Selects):
                self.selection += _selection(step, scope, chain.inputs_[role])

    def _add_searches(self, step: Any, place: list[str]) -> float:
        """Add scikit-learn's tuners in a step, at any depth, and return the seconds they took."""
        parts = parts_of(step, learned=True)
        tuners = [part for part in parts if {"cv_results_", "n_splits_"} <= vars(part).keys()]
        seconds = 0.0
        for number, tuner in enumerate(tuners):
            own = [*place, str(number)] if number else place
            name = ".".join(filter(None, own))
            if tuner is not step:
                chosen = getattr(tuner, "best_params_", {})
                self.tuned |= {f"{name}.{setting}": value for setting, value in chosen.items()}
            if hasattr(tuner, "best_score_"):
                self.cv_score.append(float(tuner.best_score_))
            self.candidates.append(candidates := _candidates(tuner, name))
            # The times of fits that ran side by side do not add up to the time that passed.
            if getattr(tuner, "n_jobs", None) in (None, 1):
                seconds += candidates["seconds"].sum()
        return seconds


def describe_fits(outcome: Outcome, reports: Sequence[FitReport]) -> None:
    """Add the folds' reports to an outcome. Times are summed, and sizes averaged."""
    metrics = outcome.metrics
    metrics["tune_s"] = sum(report.tune_s for report in reports)
    metrics["fit_s"] = max(sum(report.seconds for report in reports) - metrics["tune_s"], 0.0)
    metrics["n_train"] = float(np.mean([report.n_train for report in reports]))
    metrics["n_features"] = float(np.mean([len(report.features) for report in reports]))
    if all(report.n_parameters for report in reports):
        metrics["n_parameters"] = round(np.mean([report.n_parameters for report in reports]))
    if judged := [score for report in reports for score in report.cv_bcr]:
        metrics["cv_bcr"] = float(np.mean(judged))
    if searched := [score for report in reports for score in report.cv_score]:
        metrics["cv_score"] = float(np.mean(searched))
    if tried := {fold: pd.concat(r.candidates) for fold, r in enumerate(reports) if r.candidates}:
        candidates = pd.concat(tried, names=["fold"]).reset_index("fold")
        outcome.files["candidates.csv"] = to_csv(candidates).encode()
    outcome.reused_s = sum(report.seconds for report in reports if report.is_reused)
    outcome.tags["fit_cached"] = as_text(any(report.is_reused for report in reports))

    for key in dict.fromkeys(key for report in reports for key in report.tuned):
        values = [report.tuned.get(key) for report in reports]
        values = [value.item() if isinstance(value, np.generic) else value for value in values]
        outcome.parameters[key] = as_text(values if len(values) > 1 else values[0])
    if any(report.selection for report in reports):
        _describe_selection(outcome, [pd.DataFrame(report.selection) for report in reports])
    for fold, report in enumerate(reports):
        prefix = f"fold {fold}/" if len(reports) > 1 else ""
        outcome.curves |= {prefix + name: values for name, values in report.curves.items()}
    if outcome.curves:
        outcome.files["curves.csv"] = to_csv(_by_epoch(outcome.curves).reset_index()).encode()
    if reports[-1].curves:
        outcome.figures["curves"] = charts.lines(_by_epoch(reports[-1].curves), "Epoch", "")


def _candidates(tuner: Any, name: str) -> pd.DataFrame:
    """A row for each candidate of a scikit-learn tuner, with its scores and the time it took."""
    results = pd.DataFrame(tuner.cv_results_)
    table = results.filter(regex="^(param_|(mean|std|rank)_test_|iter$|n_resources$)").assign(
        chosen=results.index == getattr(tuner, "best_index_", None),
        seconds=(results["mean_fit_time"] + results["mean_score_time"]) * tuner.n_splits_,
    )
    table.insert(0, "tuner", name)
    return table


def _describe_selection(outcome: Outcome, folds: Sequence[pd.DataFrame]) -> None:
    """Log every fold's features, and draw the scores of the last fold's."""
    selection = pd.concat(dict(enumerate(folds)), names=["fold"]).reset_index("fold")
    outcome.files["selected_features.csv"] = to_csv(selection).encode()
    if (scored := folds[-1].dropna()).size:
        outcome.figures["feature_scores"] = charts.feature_scores(scored)
    if scored["scope"].str.contains("-").any():
        outcome.figures["feature_scores_total"] = charts.total_feature_scores(scored)


def _by_epoch(curves: Mapping[str, list[float]]) -> pd.DataFrame:
    table = pd.DataFrame({name: pd.Series(values) for name, values in curves.items()})
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="epoch"))


def _curves(step: Any, place: list[str]) -> dict[str, list[float]]:
    """The learning curves of a step and of the estimators within it, each named by its place."""
    learners = [part for part in parts_of(step, learned=True) if "curves_" in vars(part)]
    found = {}
    for number, learner in enumerate(learners):
        own = [*place, str(number)] if len(learners) > 1 else place
        try:
            for name, values in learner.curves_.items():
                found["/".join(filter(None, [*own, str(name)]))] = list(map(float, values))
        except (AttributeError, TypeError, ValueError):
            note(
                f"{type(learner).__name__}.curves_ is not logged. "
                "Make it a dict with a list of numbers, one an epoch, for each name."
            )
    return found


def _note_thin_classes(data: FoldData) -> None:
    groups, averaged = data.context["groups"], data.context["averaged"]
    if groups is None:
        return
    for name, (patient, share) in thin_classes(data.labels[averaged], groups[averaged]).items():
        note(
            f"tuning cannot judge class {name}: patient {patient} has {share:.0%} of its training "
            f"beats. Adding {name} to labels.unaveraged leaves it out of tuning and of averages."
        )


def _selection(selector: Selects, scope: str, names: list[str]) -> list[dict[str, Any]]:
    scores = getattr(selector, "scores_", [np.nan] * len(names))
    return [
        {"scope": scope, "feature": name, "score": float(score), "kept": bool(kept)}
        for name, score, kept in zip(names, scores, selector.get_support(), strict=True)
    ]
