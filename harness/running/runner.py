"""One run: config → beats → features → folds → fit → predict → scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from components.columns import leads_needed
from components.errors import caveat
from components.labels import NO_BEAT
from components.learning.chain import inliers_of
from components.runtime.memory import return_freed_memory
from components.runtime.progress import track
from components.splits import Fold
from harness.config.parts import build_model, outlier_bounds
from harness.config.settings import Config, as_text, plots_of_scores
from harness.data.augmenting import made_beats
from harness.data.feature_table import require_same_columns
from harness.data.study import Study
from harness.display import charts
from harness.identity.condition import TRANSDUCTIVE
from harness.running.assisting import Assistance
from harness.running.fits import Answers, Fit, FoldData, SharedFit, classify, fit_fold, timed
from harness.running.isolation import Isolation, copy_if_possible, fullest_fold, needs_checking
from harness.running.reporting.fit_report import FitReport, describe_fits
from harness.running.reporting.outcome import ANSWER_COLUMNS, Outcome, add_curves, score_answers


@dataclass
class FoldResult:
    """A fold's data and fit, and a row of answers for each of its test beats.

    `unasked` is a copy of the fitted model from before it saw a test beat, if one was asked for.
    """

    data: FoldData
    fit: Fit
    answers: Answers
    rows: pd.DataFrame
    unasked: Any


def evaluate(config: Config, study: Study, shared: SharedFit | None = None) -> Outcome:
    """Fit and score one config."""
    seconds: dict[str, float] = {}
    return_freed_memory()
    with timed(seconds, "features_s"):
        table, from_cache = study.features(config)
        unlabelled = study.unlabelled_features(config)
    return_freed_memory()
    checked = fullest_fold(study) if needs_checking(config, study) else None

    reports, rows, dependence = [], [], None
    for number in track(range(len(study.folds)), "fitting"):
        is_checked = number == checked
        result = run_fold(config, study, table, number, seconds, shared, is_checked, unlabelled)
        data, fit = result.data, result.fit
        reports.append(FitReport.of(fit, data))
        rows.append(result.rows)
        if is_checked:
            isolation = Isolation.of(study, number, result.unasked, data, result.answers)
            dependence = isolation.of_the_least_typical()

    assistance = Assistance.of(config) if config["assist"] else None
    score = assistance.score if assistance else score_answers
    outcome = score(config, study, pd.concat(rows, ignore_index=True))
    if dependence:
        caveat(f"{dependence} So this run is transductive, and is ranked apart.")
        outcome.condition = outcome.condition.under(TRANSDUCTIVE)
    outcome.metrics |= seconds
    outcome.tags["features_cached"] = as_text(from_cache)
    outcome.tags["beats_described"] = str(len(table))
    describe_fits(outcome, reports)
    if config["augment"]:
        real = float(np.mean([len(study.trainable(fold)) for fold in study.folds]))
        outcome.metrics |= {"n_train": real, "n_made": outcome.metrics["n_train"] - real}
    if "ranges" in config["plots"]:
        outcome.figures["ranges"] = charts.ranges(data.train, data.labels, reports[-1].features)
    add_curves(outcome, config["plots"])
    if config["save_model"]:
        outcome.model = fit.model
        outcome.leads = sorted({config["lead"] or "A", *leads_needed(table.columns)})
    return outcome


def run_fold(
    config: Config,
    study: Study,
    table: pd.DataFrame,
    number: int,
    seconds: dict[str, float],
    shared: SharedFit | None = None,
    keeps_a_copy: bool = False,
    unlabelled: pd.DataFrame | None = None,
) -> FoldResult:
    """Fit and predict one fold, and add the time of each stage to `seconds`."""
    fold, model = study.folds[number], build_model(config)
    with timed(seconds, "features_s"):
        data = fold_data(config, study, table, fold, unlabelled)
    return_freed_memory()
    fit = fit_fold(model, data, shared)
    unasked = copy_if_possible(fit.model) if keeps_a_copy else None
    wants_scores = bool(config["assist"]) and hasattr(model, "predict_proba")
    with timed(seconds, "predict_s"):
        with_scores = wants_scores or bool(plots_of_scores(config))
        answers = classify(fit.model, data.test, data.test_records, with_scores)
    given = _as_columns(answers).set_axis(study.testable(fold))
    if config["assist"]:
        assistance = Assistance.of(config)
        with timed(seconds, "assist_s"):
            given = assistance.correct(study, given.index, data.test, answers, fit.model)
    rows = _with_missed_beats(study, fold, given).assign(fold=number)
    return FoldResult(data, fit, answers, rows, unasked)


def fold_data(
    config: Config,
    study: Study,
    table: pd.DataFrame,
    fold: Fold,
    unlabelled: pd.DataFrame | None = None,
) -> FoldData:
    """One fold's training table and labels, and its test table without labels.

    The features of the `unlabelled` dataset are computed unless they are given.
    """
    rows = study.trainable(fold)
    tables, beats = [_rows_of(table, rows, study)], [study.beats.iloc[rows]]
    for records, own in study.by_dataset(beats[0]).items() if config["augment"] else ():
        more, made = made_beats(config, records, own)
        tables.append(more.astype(table.dtypes.iloc[0]))
        beats.append(made.assign(source=own["source"].iloc[0]))
    train = pd.concat(tables, ignore_index=True)
    trained = pd.concat(
        [own[["true", "record", "patient", "source"]] for own in beats], ignore_index=True
    )
    labels, patients = _as_strings(trained["true"]), _as_strings(trained["patient"])

    tested = study.testable(fold)
    test_records = _as_strings(study.beats["record"].iloc[tested])
    test = _rows_of(table, tested, study)
    if (fold.train & fold.test).any():  # or a step that works in place would change them twice
        test = test.copy()
    # A copy, so that one fold's fit cannot alter the next one's table.
    unlabelled = study.unlabelled_features(config) if unlabelled is None else unlabelled.copy()
    if study.unlabelled_is_test:
        unlabelled = test.set_axis(pd.Index(test_records, name="record"))
    elif unlabelled is not None:
        first, other = trained["record"].iloc[0], f"{unlabelled.index[0]} (unlabelled)"
        require_same_columns(first, table.columns, other, unlabelled.columns)
    context = {
        "records": _as_strings(study.distinct_names(trained)),
        "groups": None if study.mixes_patients else patients,
        "inliers": inliers_of(train, labels, outlier_bounds(config)),
        "averaged": np.isin(labels, study.labels.averaged),
        "unlabelled": unlabelled,
    }
    return FoldData(train, labels, context, test.reset_index(drop=True), test_records)


def _rows_of(table: pd.DataFrame, rows: np.ndarray, study: Study) -> pd.DataFrame:
    """Some rows of the table. They are not copied if they are consecutive and there is one fold."""
    if len(study.folds) == 1 and len(rows) and (np.diff(rows) == 1).all():
        return table.iloc[rows[0] : rows[-1] + 1]
    return table.iloc[rows]


def _as_columns(answers: Answers) -> pd.DataFrame:
    """A model's answers under the names that predictions.parquet gives them."""
    by_lead = {f"predicted_{lead}": own for lead, own in answers.by_lead.items()}
    table = pd.DataFrame({"predicted": answers.predicted} | by_lead)
    return table if answers.scores is None else table.join(answers.scores.add_prefix("score_"))


def _with_missed_beats(study: Study, fold: Fold, given: pd.DataFrame) -> pd.DataFrame:
    """A row for each test beat of the fold, also for those that the detector missed."""
    missed = dict.fromkeys(given.filter(like="predicted"), NO_BEAT)
    return study.beats.loc[fold.test, ANSWER_COLUMNS].join(given).fillna(missed)


def _as_strings(column: pd.Series) -> np.ndarray:
    """A column as NumPy's own strings, which scikit-learn sorts far faster than objects."""
    codes, names = pd.factorize(column)
    return np.array(names, dtype=str)[codes]
