"""The patient-assisted protocol: the one way in which a test label reaches an answer."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from components.assist.expert import Case, Expert, consult
from components.contracts import Strategy
from components.errors import (
    IncompatibleError,
    InputError,
    caveat,
    require_between,
    require_positive,
)
from components.labels import LabelScheme
from components.runtime.progress import track
from components.runtime.sources import digest
from harness.config.parts import ASSIST_KEYS, build_strategy
from harness.config.settings import Config, plots_of_scores
from harness.data.study import Study
from harness.display.tables import to_csv
from harness.identity.condition import PATIENT_ASSISTED, Budget
from harness.running.fits import Answers
from harness.running.reporting.outcome import Outcome, score_answers

MOST_GIVEN = 0.5  # of a class's beats, before its figures get a caveat


@dataclass(frozen=True)
class Assistance:
    """A strategy, with the budget that it has for each record."""

    strategy: Strategy
    budget: Budget
    seed: int

    @classmethod
    def of(cls, config: Config) -> "Assistance":
        settings = config["assist"]
        beats, minutes, error_rate = (settings.get(key) for key in ASSIST_KEYS)
        if beats is None and minutes is None:
            raise InputError(
                f"assist={config.options['assist']} has no budget. "
                "Add `beats: 12` or `minutes: 5` to its file."
            )
        require_positive("assist.beats", None if beats == 0 else beats, whole=True, or_null=True)
        require_positive("assist.minutes", minutes, or_null=True)
        require_between("assist.error_rate", error_rate or 0, 0, 1)
        budget = Budget(beats, minutes, error_rate or 0)
        return cls(build_strategy(settings), budget, config["seed"])

    def correct(
        self, study: Study, rows: np.ndarray, table: pd.DataFrame, answers: Answers, model: Any
    ) -> pd.DataFrame:
        """The columns `predicted`, `asked` and the expert's `answer`, for these rows of beats."""
        beats, scores, parts = study.beats.iloc[rows], answers.scores, []
        for name, own in track(list(beats.groupby("record").indices.items()), "asking"):
            own = own[np.argsort(beats["detected"].to_numpy()[own])]
            record = beats.iloc[own]
            case = Case.of(
                study.testing.recording(name, record["detected"].to_numpy(copy=True)),
                table.iloc[own],
                answers.predicted[own],
                None if scores is None else scores.iloc[own],
                study.labels.classes,
                model,
            )
            is_early = case.recording.beat_times_s < 60 * (self.budget.minutes or np.inf)
            answer = partial(self._answer, record, study.labels)
            expert = Expert(answer, np.flatnonzero(is_early), self.budget.beats)
            labels = consult(deepcopy(self.strategy), case, expert)
            given = pd.Series(expert.answers, range(len(own)), object)
            part = {"predicted": labels, "asked": np.isin(given.index, list(expert.answers))}
            parts.append(pd.DataFrame(part | {"answer": given.to_numpy()}, record.index))
        return pd.concat(parts)

    def score(self, config: Config, study: Study, answers: pd.DataFrame) -> Outcome:
        """Score the beats whose labels were not given, and keep a list of the questions."""
        is_given, own = answers["answer"].notna(), ["asked", "answer"]
        is_scored = ~is_given & answers["true"].isin(study.labels.classes)
        if not is_scored.any():
            raise InputError(
                f"with {self.budget}, the expert labels every test beat, and none is left to "
                "score. Lower assist.beats or assist.minutes."
            )
        outcome = score_answers(
            config, study, answers[~is_given].drop(columns=own), given=answers[is_given]
        )
        asked = answers.loc[
            answers["asked"].eq(True), ["record", "sample", "fold", "true", "answer"]
        ]
        outcome.files["asked.csv"] = to_csv(asked).encode()
        outcome.metrics["n_asked"] = float(is_given.sum())
        outcome.condition = replace(outcome.condition.under(PATIENT_ASSISTED), budget=self.budget)
        if used_up := sorted({*answers["record"][is_given]} - {*answers["record"][is_scored]}):
            caveat(
                f"the expert labelled every beat of {len(used_up)} record(s), such as "
                f"{used_up[0]}, so they are not scored."
            )
        for name, share in is_given.groupby(answers["true"]).mean().items():
            if share > MOST_GIVEN and name in study.labels.averaged:
                caveat(
                    f"the expert labelled {share:.0%} of the {name} beats, which are not scored."
                )
        return outcome

    def _answer(self, record: pd.DataFrame, labels: LabelScheme, beat: int) -> str | None:
        """The expert's answer for a beat, wrong at the set rate and alike for any strategy."""
        name, sample, true = record.iloc[beat][["record", "sample", "true"]]
        if true not in labels.classes:
            return None
        generator = np.random.default_rng(int(digest([self.seed, name, int(sample)]), 16))
        others = [other for other in labels.averaged if other != true]
        is_wrong = others and generator.random() < self.budget.error_rate
        return str(generator.choice(others) if is_wrong else true)


def require_assistable(config: Config, study: Study) -> None:
    if study.mixes_patients or not study.tests_whole_records:
        raise IncompatibleError(
            "assist is for whole records of patients that the model has not seen. "
            "Use another split, or assist=none."
        )
    if plots := plots_of_scores(config):
        raise IncompatibleError(f"a strategy gives classes, not scores. Drop {plots}.")
