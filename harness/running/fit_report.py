"""What a run logs of its fits: times, tuned settings, chosen features and their pictures."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from sklearn.metrics import auc, roc_curve

from harness.config.settings import as_text
from harness.display import charts
from harness.display.tables import to_csv
from harness.running.fitting import FoldData, FoldResult
from harness.running.outcome import Outcome

FALSE_POSITIVE_RATES = np.unique(
    np.append(np.geomspace(1e-4, 0.1, 31), np.linspace(0, 1, 51)).round(6)
)


def describe_fits(
    outcome: Outcome, results: Sequence[FoldResult], last: FoldData, plots: Sequence[str]
) -> None:
    """Times are summed over the folds and sizes averaged. Pictures are of the last fold."""
    notes = [result.notes for result in results]
    outcome.metrics |= pd.DataFrame(note.seconds for note in notes).sum().to_dict()
    outcome.metrics["n_train"] = float(np.mean([note.n_train for note in notes]))
    outcome.metrics["n_features"] = float(np.mean([len(note.features) for note in notes]))
    if judged := [value for note in notes for value in note.cv_bcr]:
        outcome.metrics["cv_bcr"] = float(np.mean(judged))
    outcome.tags["fit_cached"] = str(
        any(r.from_cache or r.notes.is_reused for r in results)
    ).lower()
    outcome.warnings += [message for note in notes for message in note.warnings]

    for key in dict.fromkeys(key for note in notes for key in note.tuned):
        values = [note.tuned.get(key) for note in notes]
        outcome.parameters[key] = as_text(values if len(values) > 1 else values[0])

    if any(note.selection for note in notes):
        folds = {fold: pd.DataFrame(note.selection) for fold, note in enumerate(notes)}
        selection = pd.concat(folds, names=["fold"]).reset_index("fold")
        outcome.files["selected_features.csv"] = to_csv(selection).encode()
        if (scored := folds[len(folds) - 1].dropna()).size:
            outcome.figures["feature_scores"] = charts.feature_scores(scored)
        if scored["scope"].str.contains("-").any():
            outcome.figures["feature_scores_total"] = charts.total_feature_scores(scored)
    for fold, note in enumerate(notes):
        prefix = f"fold {fold}/" * (len(notes) > 1)
        outcome.curves |= {prefix + name: values for name, values in note.curves.items()}
    if outcome.curves:
        outcome.files["curves.csv"] = to_csv(_by_epoch(outcome.curves).reset_index()).encode()
    if notes[-1].curves:
        outcome.figures["curves"] = charts.lines(_by_epoch(notes[-1].curves), "Epoch", "")
    if "ranges" in plots:
        outcome.figures["ranges"] = charts.ranges(last.train, last.labels, notes[-1].features)
    if "roc" in plots:
        describe_scores(outcome)


def _by_epoch(curves: Mapping[str, list[float]]) -> pd.DataFrame:
    table = pd.DataFrame({name: pd.Series(values) for name, values in curves.items()})
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="epoch"))


def describe_scores(outcome: Outcome) -> None:
    """The ROC curves of the predictions' class scores."""
    curves = _roc(outcome)
    outcome.files["roc.csv"] = to_csv(curves.reset_index()).encode()
    outcome.figures["roc"] = charts.roc({"": curves})


def _roc(outcome: Outcome) -> pd.DataFrame:
    """Each class against the rest: Se at fixed false-positive rates. Logs the areas as auc_X."""
    curves = pd.DataFrame(index=pd.Index(FALSE_POSITIVE_RATES, name="false_positive_rate"))
    for column, scores in outcome.predictions.filter(like="score_").fillna(0).items():
        name = column.removeprefix("score_")
        if (members := outcome.predictions["true"] == name).nunique() == 2:
            false, true, _ = roc_curve(members, scores)
            curves[name] = np.interp(FALSE_POSITIVE_RATES, false, true)
            outcome.metrics[f"auc_{name}"] = float(auc(false, true))
    return curves
