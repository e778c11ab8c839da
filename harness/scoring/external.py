"""Predictions that were made elsewhere, as a run on the same leaderboard."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from components.errors import InputError, caveat
from components.evaluation.matching import match_window
from components.labels import NO_BEAT, REJECTED, UNSCORED
from components.runtime.progress import listener
from components.runtime.sources import digest, source_digest
from harness.config.compose import compose
from harness.config.options import DEFAULTS, Options
from harness.config.overrides import single
from harness.config.settings import HANDLING_KEYS, LEARNING_GROUPS, Config, plots_of_scores
from harness.data.records import MISSING
from harness.data.standing import condition_of, require_known_records
from harness.data.study import Study
from harness.identity.method import Method
from harness.running.job import execute
from harness.running.plan import Plan
from harness.running.reporting.outcome import ANSWER_COLUMNS, Outcome, add_curves, score_answers
from harness.running.sweeping import Batch
from harness.scoring.prediction_files import SYMBOL, TABLE_SUFFIXES, read_predictions
from harness.scoring.withholding import withheld
from harness.store import history
from harness.store.location import Store
from harness.store.reading import read_runs
from harness.store.run import Run
from harness.store.tracking import open_experiment

# The groups that say which beats are tested. The others describe a method, which this has none of.
TEST_BEAT_GROUPS = ("dataset", "test_dataset", "labels", "split", "noise")
# The keys that are refused. Those that `load` takes, such as `feature`, are accepted and ignored.
FITTING_KEYS = (*LEARNING_GROUPS, "distance", "assist", "augment", "save_model")
USUAL_RATES_HZ = (100, 125, 128, 150, 180, 200, 250, 256, 257, 300, 360, 400, 500, 512, 1000, 1024)

Source: TypeAlias = Path | pd.DataFrame


def score(
    predictions: Any,
    words: Sequence[str],
    name: str | None,
    options: Options,
    classes: str | Sequence[str] | None = None,
) -> Batch:
    """Store files or tables of predictions as one run. `classes` names integer classes."""
    sources = list(predictions) if isinstance(predictions, list | tuple) else [predictions]
    if odd := [given for given in sources if not isinstance(given, str | PathLike | pd.DataFrame)]:
        raise InputError(
            f"cannot score a {type(odd[0]).__name__}. "
            "Give a DataFrame with the columns record, sample and predicted, or a file."
        )
    sources = [given if isinstance(given, pd.DataFrame) else Path(given) for given in sources]
    if not sources:
        raise InputError("there is no file to score. Name a CSV file, or WFDB annotation files.")
    overrides = single(words, options)
    for key in overrides:
        if key.lstrip("+").partition(".")[0] in FITTING_KEYS:
            raise InputError(
                f"{key} has no bearing on predictions made elsewhere. "
                f"Give only {', '.join(TEST_BEAT_GROUPS)} and the like."
            )
    config, config_name = compose(overrides, options), overrides.get("name")
    study = Study.of(config)
    require_known_records(config, study)
    rates = {record: reference.fs for record, reference in study.testing.references.items()}
    catalogue = study.testing.catalogue
    # An export's training rows may come back too, and be another dataset's.
    trained = sorted(
        {*study.distinct_names(study.beats).unique(), *study.names[study.training]}
        - {*catalogue.names}
    )
    known = replace(catalogue, names=[*catalogue.names, *trained])
    seeds = _as_seeds(
        sources, lambda files: read_predictions(files, known, study.labels, rates, classes)
    )
    all_answers = [_answers(study, given) for _, given in seeds]
    contents = [digest(answers.to_csv(index=False)) for answers in all_answers]

    external = _external(config, name or config_name or _default_name(sources[0], list(rates)))
    if not name and not config_name:  # only a name that the user gave says that two are one method
        external.settings["content"] = (contents[0] if len(seeds) == 1 else digest(contents))[:16]
    method = Method(
        name_parts=external.name_parts,
        choices=external.options,
        settings=external.method_digest(),
        training=external.settings.get("content", ""),
        trained_on="unknown",
        seen=external.seen_digest(),
    )
    store, experiment = Store.at(config["store"]), external["experiment"]
    experiment_id = open_experiment(store, experiment, "Predictions made elsewhere, scored here.")
    for assumption in study.assumptions:
        listener().tell(assumption)

    code, data = digest([contents, source_digest(__name__)]), study.checksum(config)
    numbers = range(config["seed"], config["seed"] + len(seeds))
    plans = [Plan(external.with_settings(seed=number), method, data, code) for number in numbers]
    earlier = history.current(read_runs(store, experiment))
    replaced = _replaced(earlier, plans, study, keeps_other_seeds="seed" in overrides)
    if replaced:  # only a new run can take their rows, even if these predictions are stored already
        plans = [replace(plan, config=plan.config.with_settings(force=True)) for plan in plans]
    verdicts = []
    for plan, answers, (source, _) in zip(plans, all_answers, seeds, strict=True):
        compute = partial(_outcome, study, answers, source, replaced)
        verdicts.append((plan, execute(plan, store, experiment_id, compute)))
    return Batch.of(store, verdicts)


def _replaced(
    earlier: Sequence[Run], plans: Sequence[Plan], study: Study, keeps_other_seeds: bool
) -> list[str]:
    """The ids of the runs whose row these plans take: all seeds of that name on the same test.

    Seeds that are scored one at a time, each with its own `seed=`, stay beside one another.
    """
    config, own = plans[0].config, {plan.combination: plan for plan in plans}
    replaced = []
    for run in earlier:
        if plan := own.get(run.tags["combination"]):
            is_replaced = not plan.is_met_by(run)
        else:
            is_replaced = (
                not keeps_other_seeds
                and run.is_external
                and (run.method.name, run.parameters.get("content"))
                == (config["name"], config.settings.get("content"))
                and run.condition == condition_of(config, study, run.condition.rejects)
            )
        if is_replaced:
            listener().tell(f"This takes the row of run {run.id[:8]}, which has the same name.")
            replaced.append(run.id)
    return replaced


def _as_seeds(
    sources: Sequence[Source], read: Callable[[Sequence[Source]], pd.DataFrame]
) -> list[tuple[Source, pd.DataFrame]]:
    """Each seed's predictions. Tables of the same beats are seeds; other files make up one run."""
    is_tables = all(not isinstance(s, Path) or s.suffix.lower() in TABLE_SUFFIXES for s in sources)
    if len(sources) > 1 and is_tables:
        tables = [read([source]) for source in sources]
        beats = [set(zip(t["record"], t["fold"], strict=True)) for t in tables]
        shared = tables[0].merge(tables[1], on=["record", "sample", "fold"])
        if all(own == beats[0] for own in beats) and 2 * len(shared) > len(tables[0]):
            return list(zip(sources, tables, strict=True))
    return [(sources[0], read(sources))]


def _default_name(file: Path | pd.DataFrame, records: list[str]) -> str:
    """The name of an unnamed run: `cnn` for cnn.csv, for 100.cnn, and for cnn/100.csv."""
    if isinstance(file, pd.DataFrame):
        return "predictions"
    if file.stem not in records:
        return file.stem
    return file.resolve().parent.name if file.suffix.lower() in TABLE_SUFFIXES else file.suffix[1:]


def _external(config: Config, name: str) -> Config:
    """The config of a run that has a test, but no method of ours."""
    options = dict.fromkeys(config.options, "") | {g: config.options[g] for g in TEST_BEAT_GROUPS}
    settings = {key: config[key] for key in (*TEST_BEAT_GROUPS, "seed", *HANDLING_KEYS)} | {
        "external": name
    }
    settings["experiment"] = config["experiment"] or config.options["dataset"]
    if config.options["beats"] != DEFAULTS["beats"]:  # what that detector misses is not left out
        options["beats"], settings["beats"] = config.options["beats"], config["beats"]
    for group in ("extra_dataset", "unlabelled"):
        if config[group]:
            options[group], settings[group] = config.options[group], config[group]
    options["classifier"] = "external"
    return Config(options, settings, messages=config.messages).named({"name": name})


def _answers(study: Study, given: pd.DataFrame) -> pd.DataFrame:
    """Each fold's test beats with the prediction within 150 ms; and predictions with no beat."""
    tested = [study.beats[fold.test] for fold in study.folds]
    names = {name for beats in tested for name in beats["record"].unique()}
    if ignored := sorted(set(given["record"]) - names):
        if set(ignored) == set(given["record"]):
            raise InputError(
                f"none of the records {', '.join(ignored[:6])} is tested by this split. "
                "Give the right split=NAME."
            )
        listener().tell(
            f"This split does not test {', '.join(ignored)}, so their rows are ignored."
        )
    repeated = (np.sum([fold.test for fold in study.folds], axis=0) > 1).any()
    given = given[given["predicted"] != NO_BEAT].sort_values("sample", kind="stable")
    by_record, parts = dict(list(given.groupby("record"))), []
    for fold, beats in enumerate(tested):
        for name, wanted in beats.groupby("record", sort=False):
            own = by_record.get(name, given[:0])
            own = own[own["fold"].isin([fold, -1])] if repeated else own
            _require_own_rate(own["sample"].to_numpy(), name, study)
            _require_valid_samples(own, name, study)
            matched = study.testing.matched(name, own["sample"].to_numpy())
            matched = matched[
                matched["sample"].isin(wanted["sample"]) | (matched["true"] == NO_BEAT)
            ]
            taken = {
                column: np.append(own[column].to_numpy(object), NO_BEAT)[matched["row"]]
                for column in ("predicted", "where")
            }
            for column in own.filter(like="score_"):
                taken[column] = np.append(own[column], np.nan)[matched["row"]]
            taken["written"] = np.append(own[SYMBOL].to_numpy(object), "")[matched["row"]]
            parts.append(matched[ANSWER_COLUMNS].assign(fold=fold, **taken))
    answers = pd.concat(parts, ignore_index=True)
    classless = ~answers["predicted"].isin([*study.labels.classes, NO_BEAT, REJECTED])
    if len(wrong := answers[classless & (answers["true"] != UNSCORED)]):
        row = wrong.iloc[0]
        raise InputError(
            f"{row['where']}: '{row['predicted']}' is in none of the classes "
            f"{', '.join(study.labels.classes)}. Change it, or give the right labels=NAME."
        )
    return answers.drop(columns="where").assign(
        predicted=answers["predicted"].mask(classless, REJECTED)
    )


def _require_own_rate(samples: np.ndarray, record: str, study: Study) -> None:
    """Refuse positions that miss the record's beats, but would meet them at another rate."""
    reference = study.testing.references[record]
    beats = reference.annotations.only(study.labels.beat_symbols).samples
    if min(len(samples), len(beats)) < 20 or not beats[-1]:
        return

    def share_on_beats(rate: float) -> float:
        moved, reach = samples * reference.fs / rate, match_window(reference.fs)
        first, last = np.searchsorted(beats, [moved - reach, moved + reach + 1])
        return float(np.mean(last > first))

    by_last_beat = max(round(reference.fs * samples[-1] / beats[-1]), 1)
    rate = max((*USUAL_RATES_HZ, by_last_beat), key=share_on_beats)
    own, best = share_on_beats(reference.fs), share_on_beats(rate)
    if best >= 0.85 and best - own >= 0.2:
        raise InputError(
            f"the samples of record {record} seem to count at {rate:g} Hz, but its rate is "
            f"{reference.fs:g} Hz: {best:.0%} would then lie on a beat, and now {own:.0%} do. "
            f"Multiply them by {reference.fs:g}/{rate:g}, and round."
        )


def _require_valid_samples(own: pd.DataFrame, record: str, study: Study) -> None:
    length = study.testing.references[record].length
    if len(too_late := own[own["sample"] >= length]):
        row = too_late.iloc[0]
        raise InputError(
            f"{row['where']}: sample {row['sample']} is past the {length:,} samples of record "
            f"{record}. Count in the record's own sampling rate."
        )
    if len(repeated := own[own["sample"].duplicated()]):
        row = repeated.iloc[0]
        raise InputError(
            f"{row['where']} repeats sample {row['sample']} of record {record}, "
            "which this split tests once. Keep one."
        )


def _outcome(
    study: Study, answers: pd.DataFrame, source: Source, replaced: list[str], plan: Plan
) -> Outcome:
    scored = answers[answers["true"] != UNSCORED]
    is_missed = scored["detected"] == MISSING
    undetected = study.beats[study.beats["detected"] == MISSING]
    places = [pd.MultiIndex.from_frame(each[["record", "sample"]]) for each in (scored, undetected)]
    names, reason = withheld(scored, is_missed & ~places[0].isin(places[1]), study.labels)

    outcome = score_answers(plan.config, study, answers, names)
    outcome.tags |= {"external": "true", history.REPLACES: " ".join(replaced)}
    if isinstance(source, Path):
        outcome.tags["source"] = "/".join(source.absolute().parts[-2:])
    if any(column.startswith("score_") for column in answers):
        add_curves(outcome, ["roc", *plan.config["plots"]])
    elif plots := plots_of_scores(plan.config):
        raise InputError(f"{plots} needs class scores. Add columns like score_S, or drop plots.")
    if reason:
        outcome.tags["withheld"] = reason
        caveat(reason)
    return outcome
