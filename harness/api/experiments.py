"""The functions that load beats and make runs."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harness.api.calls import Place, session

if TYPE_CHECKING:
    import pandas as pd

    from harness.config.options import Options
    from harness.config.request import Request
    from harness.data.export import Data
    from harness.running.sweeping import Batch

TOP_OF_A_SWEEP = 20


def load(*overrides: str, feature: Any = None, config_dirs: Place | Sequence[Place] = ()) -> Data:
    """The beats of a split with their features, for a model that you fit yourself.

    Parameters
    ----------
    overrides : words such as "feature=d" or "labels=aami3".
    feature : a feature set of your own, as an object; see `run`.
    config_dirs : folders with options of your own, besides ./conf.

    Returns
    -------
    The features `X`, before any fitted step; `beats`, with each row's record, patient, sample and
    true class; and `folds`, the (train rows, test rows) of each fold.

    Examples
    --------
    >>> data = harness.load("dataset=demo", "feature=d")
    >>> train, test = data.folds[0]
    >>> model = GaussianNB().fit(data.X.iloc[train], data.beats["true"].iloc[train])
    """
    with session(config_dirs) as options:
        from harness.config.compose import compose
        from harness.config.overrides import single
        from harness.config.request import words_and_objects
        from harness.data.export import load_data

        words, objects = words_and_objects(overrides, feature=feature)
        return load_data(compose(single(words, options), options, objects))


def run(
    *overrides: str,
    feature: Any = None,
    scaler: Any = None,
    selector: Any = None,
    classifier: Any = None,
    store: Place | None = None,
    experiment: str | None = None,
    config_dirs: Place | Sequence[Place] = (),
    config: Place | None = None,
    multirun: bool = True,
) -> pd.DataFrame:
    """Fit, score and store every combination of the overrides.

    A run that has already finished is not repeated, so a call that was interrupted resumes. A run
    that is given an object is always made afresh.

    Parameters
    ----------
    overrides : words such as "classifier=opf,svm" or "sweep=papers".
    feature : an object that takes a `Recording`, and returns a DataFrame with a row per beat.
    scaler, selector, classifier : estimators. An unfitted copy is fitted on each training fold.
    store, experiment : the folder of mlflow.db, and the experiment in it.
    config_dirs : folders with options of your own, besides ./conf.
    config : a run's config.yaml, to start from in place of the options.
    multirun : if false, an override with several values is refused.

    Returns
    -------
    A row per finished run, best first. `attrs["skipped"]` and `attrs["failed"]` give the reason
    for each combination that has none. If no run finishes, the first failure is raised.

    Examples
    --------
    >>> harness.run("dataset=demo", "classifier=opf,svm", "feature=c,d")
    >>> harness.run("dataset=demo", "feature=d", classifier=GaussianNB())
    """
    with session(config_dirs) as options:
        from harness.running.sweeping import run_all

        words = [*overrides, *_words(store, experiment)]
        parts = feature, scaler, selector, classifier
        request = _request(words, parts, options, multirun, config)
        ending = None
        if request.summary:
            from harness.analysis.sweeps import endings

            ending = endings.named(request.summary)
        batch = run_all(request, options)
        table = _table_of(batch)
        for summary in ending(batch.runs) if ending and batch.runs else ():
            summary.keep(batch.runs)
            table.attrs["tables"] += [each.as_plain() for each in summary.tables.values()]
        return table


def audit(
    *overrides: str,
    feature: Any = None,
    scaler: Any = None,
    selector: Any = None,
    classifier: Any = None,
    store: Place | None = None,
    experiment: str | None = None,
    config_dirs: Place | Sequence[Place] = (),
) -> pd.DataFrame:
    """Test a method by its behaviour, and store the findings with its run.

    The arguments are those of `run`. The run is made first if the store lacks it.

    Returns
    -------
    A row for each `check` of each run, with its `result`, which is pass, fail or skipped, and the
    `finding` in words. The checks are labels, other_patients, real_time and repeatable.

    Examples
    --------
    >>> harness.audit("dataset=demo", "feature=d", classifier=GaussianNB())
    """
    with session(config_dirs) as options:
        from harness.running.audit.auditing import audit_all

        words = [*overrides, *_words(store, experiment)]
        parts = feature, scaler, selector, classifier
        return audit_all(_request(words, parts, options), options)


def score(
    predictions: pd.DataFrame | Place | Sequence[pd.DataFrame | Place],
    *overrides: str,
    name: str | None = None,
    classes: str | Sequence[str] | None = None,
    store: Place | None = None,
    experiment: str | None = None,
    config_dirs: Place | Sequence[Place] = (),
) -> pd.DataFrame:
    """Store predictions that were made elsewhere as a run, on the same leaderboard.

    Parameters
    ----------
    predictions : a table with the columns record, sample and predicted; or files, which may be
        CSV, Parquet or WFDB annotations. Several tables of the same beats are one method's seeds.
        Columns like score_S give ROC curves.
    overrides : the words that say which beats are tested, as given to `load`.
    name : what tables call the run; by default, the file's name.
    classes : what the integer classes 0, 1, ... or the one-hot columns stand for, like "N,S,V".
    store, experiment, config_dirs : as for `run`.

    Returns
    -------
    The run's row of the leaderboard; with several seeds, a row for each.

    Examples
    --------
    >>> answers = data.beats.iloc[test].assign(predicted=model.predict(data.X.iloc[test]))
    >>> harness.score(answers, "dataset=demo", name="mine")
    """
    with session(config_dirs) as options:
        from harness.config.request import words_and_objects
        from harness.scoring import external

        words, _ = words_and_objects([*overrides, *_words(store, experiment)])
        return _table_of(external.score(predictions, words, name, options, classes))


def _request(
    overrides: Sequence[str],
    parts: Sequence[Any],
    options: Options,
    multirun: bool = True,
    config: Place | None = None,
) -> Request:
    """The runs that a call asks for. `parts` are the four arguments that take objects."""
    from harness.config.request import read_request, words_and_objects

    by_group = dict(zip(("feature", "scaler", "selector", "classifier"), parts, strict=True))
    words, objects = words_and_objects(overrides, **by_group)
    return read_request(words, options, multirun, Path(config) if config else None, objects)


def _words(store: Place | None, experiment: str | None) -> list[str]:
    values = {"store": store, "experiment": experiment}
    return [f"{key}={value}" for key, value in values.items() if value is not None]


def _table_of(batch: Batch) -> pd.DataFrame:
    """The leaderboard's rows of a batch. Its `attrs` hold all else that a command shows of it."""
    from components.runtime.progress import listener
    from harness.analysis.boards import boards, in_full
    from harness.analysis.context import set_in_context
    from harness.analysis.leaderboard import frame

    set_in_context(batch.runs)
    listener().conclude(batch.messages(), batch.setbacks(), batch.error())
    if len(batch.runs) == 1:
        shown = in_full(batch.runs[0])
    else:
        shown = [board.table(top=TOP_OF_A_SWEEP) for board in boards(batch.runs)]
    table = frame(batch.runs)
    table.attrs = {
        "store": str(batch.store),
        "skipped": {config.run_name: reason for config, reason in batch.skipped},
        "failed": {config.run_name: verdict.explanation for config, verdict in batch.failures},
        "tables": [each.as_plain() for each in shown],
        "outcome": batch.outcome(),
    }
    return table
