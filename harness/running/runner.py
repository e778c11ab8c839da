"""One run: config → beats → features → folds → fit → predict → scores."""

from typing import Any

import numpy as np
import pandas as pd

from components.chain import inliers_of
from components.columns import leads_needed
from components.labels import NO_BEAT
from components.progress import track
from components.splits import Fold
from harness.config.parts import build_model, outlier_bounds
from harness.config.settings import Config
from harness.data.study import Study
from harness.running.fit_report import describe_fits
from harness.running.fitting import FoldData, FoldResult, SharedFit, run_fold, timed
from harness.running.outcome import ANSWER_COLUMNS, Outcome, score_answers


def evaluate(
    config: Config, study: Study, fit_key: str, shared: SharedFit | None = None
) -> Outcome:
    """Fit and score one config. Runs whose fitted models are the same share their `fit_key`."""
    seconds: dict[str, float] = {}
    with timed(seconds, "features_s"):
        table, from_cache = study.features(config)
    model = build_model(config)
    refit, with_scores = config["force"] or config["save_model"], "roc" in config["plots"]

    results, answers = [], []
    for number, fold in enumerate(track(study.folds, "fitting")):
        data = fold_data(config, study, table, fold)
        result = run_fold(model, data, with_scores, [fit_key, number], refit, shared)
        answers.append(_answers(study, fold, result).assign(fold=number))
        results.append(result)
        result.fitted = result.fitted if config["save_model"] else None

    outcome = score_answers(study, pd.concat(answers, ignore_index=True))
    outcome.metrics |= seconds
    outcome.tags["features_cached"] = str(from_cache).lower()
    describe_fits(outcome, results, data, config["plots"])
    outcome.model = results[0].fitted
    outcome.leads = sorted({config["lead"] or "A", *leads_needed(table.columns)})
    return outcome


def fold_data(config: Config, study: Study, table: pd.DataFrame, fold: Fold) -> FoldData:
    """One fold's training table and labels, and its test table without labels."""
    rows = study.trainable(fold)
    labels, records, patients = (
        _as_strings(study.beats[name].iloc[rows]) for name in ("true", "record", "patient")
    )
    train = table.iloc[rows].reset_index(drop=True)
    context = {
        "records": records,
        "groups": None if study.mixes_patients else patients,
        "inliers": inliers_of(train, labels, outlier_bounds(config)),
        "averaged": np.isin(labels, study.labels.averaged),
    }
    return FoldData(train, labels, context, table.iloc[study.testable(fold)].reset_index(drop=True))


def _answers(study: Study, fold: Fold, result: FoldResult) -> pd.DataFrame:
    """A row per test beat, with the answer of the model, of each lead, and any class scores."""
    given: dict[str, Any] = {"predicted": result.predicted}
    given |= {f"predicted_{lead}": own for lead, own in result.by_lead.items()}
    missed = dict.fromkeys(given, NO_BEAT)
    if result.scores is not None:
        given |= {
            f"score_{name}": own for name, own in zip(result.classes, result.scores.T, strict=True)
        }
    beats = study.beats.loc[fold.test, ANSWER_COLUMNS]
    return beats.join(pd.DataFrame(given, index=study.testable(fold))).fillna(missed)


def _as_strings(column: pd.Series) -> np.ndarray:
    """NumPy's own strings, which scikit-learn sorts and compares far faster than objects."""
    codes, names = pd.factorize(column)
    return np.array(names, dtype=str)[codes]
