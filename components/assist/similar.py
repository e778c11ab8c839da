"""Correcting a model's answers for the beats that are like those an expert has labelled."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import ceil

import numpy as np
from sklearn.cluster import kmeans_plusplus

from components.assist.expert import Case, Expert
from components.assist.likeness import BeatPoints, as_points, distances
from components.classifiers.likeliest import require_finite_scores
from components.errors import require_choice
from components.labels import REJECTED

CLUSTERS = 500
ROWS_AT_ONCE = 5000
ANSWER_VARIANCE = 0.1  # how much the answers for identical beats vary
SMOOTHING = 0.35  # the share of the model's scores that is spread evenly over the classes
LEAST_UNCERTAINTY = 0.1  # what remains for a beat of which the model is sure
LEAST_LIKENESS = 0.4  # a rejected beat gets a class only with this likeness to a labelled one
MOST_ANSWERS = 3000  # if there are more, an even sample of them is used


@dataclass
class SimilarBeats:
    """A strategy that models the classifier's error on one record as a Gaussian process.

    Each answer moves the class scores of other beats by how alike they are. If it may not ask
    about all beats, it groups them into small clusters, and asks about one beat at a time: the one
    whose answer should remove the most uncertainty.

    Parameters
    ----------
    adaptive : if false, choose all questions before hearing any answer, as a page of them must.
    """

    adaptive: bool = True

    def __post_init__(self) -> None:
        require_choice("assist.adaptive", self.adaptive, (True, False))

    def __call__(
        self, case: Case, expert: Expert, earlier: Mapping[int, str | None] | None = None
    ) -> np.ndarray:
        """`earlier` has the answers of past rounds, by row. They only steer the questions."""
        if not expert.remaining:
            return case.predicted
        require_finite_scores("the model", case.scores.to_numpy())
        beats, classes = as_points(case), np.array(case.scores.columns, str)
        prior = (1 - SMOOTHING) * case.scores.to_numpy() + SMOOTHING / len(classes)
        if expert.remaining == len(expert.allowed):
            for beat in expert.allowed:
                expert.ask(beat)
        elif expert.remaining >= CLUSTERS:
            for beat in _clusters(beats, expert.allowed, expert.remaining)[0]:
                expert.ask(beat)
        else:
            self._ask_one_by_one(expert, beats, prior, classes, earlier or {})
        given = {beat: answer for beat, answer in expert.answers.items() if answer}
        if not given:
            return case.predicted
        asked = np.array(sorted(given))[:: ceil(len(given) / MOST_ANSWERS)]
        errors = (np.array([given[beat] for beat in asked])[:, None] == classes) - prior[asked]
        known = beats.at(asked)
        weights = np.linalg.solve(
            known.likeness(known) + ANSWER_VARIANCE * np.eye(len(asked)), errors
        )
        moves, nearest = [], []
        for part in _in_parts(beats):
            likeness = part.likeness(known)
            moves.append(likeness @ weights)
            nearest.append(likeness.max(axis=1))
        stays = (case.predicted == REJECTED) & (np.concatenate(nearest) < LEAST_LIKENESS)
        return np.where(stays, REJECTED, classes[(prior + np.vstack(moves)).argmax(axis=1)])

    def _ask_one_by_one(
        self,
        expert: Expert,
        beats: BeatPoints,
        prior: np.ndarray,
        classes: np.ndarray,
        earlier: Mapping[int, str | None],
    ) -> None:
        centres, sizes = _clusters(beats, expert.allowed, CLUSTERS)
        scores, covariance = prior[centres], beats.at(centres).likeness(beats.at(centres))
        if earlier:
            asked = np.array(sorted(earlier))[:: ceil(len(earlier) / MOST_ANSWERS)]
            errors = np.zeros_like(prior[asked])
            for place, beat in enumerate(asked):
                if earlier[beat]:
                    errors[place] = (classes == earlier[beat]) - prior[beat]
            known = beats.at(asked)
            likeness = known.likeness(beats.at(centres))
            noisy = known.likeness(known) + ANSWER_VARIANCE * np.eye(len(asked))
            pulls = np.linalg.solve(noisy, likeness).T
            scores, covariance = scores + pulls @ errors, covariance - pulls @ likeness
        is_open = np.ones(len(centres), bool)
        for _ in range(min(expert.remaining, len(centres))):
            variance = covariance.diagonal() + ANSWER_VARIANCE
            second, first = np.sort(scores, axis=1)[:, -2:].T
            uncertainty = np.clip(1 - (first - second), 0, 1) ** 2 + LEAST_UNCERTAINTY
            gain = uncertainty * (np.square(covariance) @ (sizes * uncertainty)) / variance
            best = int(np.where(is_open, gain, -1).argmax())
            answer, pull = expert.ask(centres[best]), covariance[best] / variance[best]
            if answer and self.adaptive:
                scores = scores + np.outer(pull, (classes == answer) - scores[best])
            covariance -= np.outer(pull, covariance[best])
            is_open[best] = False


def _clusters(beats: BeatPoints, allowed: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Beats that are spread over the record's kinds, and the size of each one's cluster."""
    count = min(most, len(allowed))
    _, chosen = kmeans_plusplus(beats.whole[allowed], count, random_state=0, n_local_trials=1)
    centres = np.unique(allowed[chosen])
    nearest = [distances(p.whole, beats.whole[centres]).argmin(axis=1) for p in _in_parts(beats)]
    return centres, np.bincount(np.concatenate(nearest), minlength=len(centres))


def _in_parts(beats: BeatPoints) -> Iterator[BeatPoints]:
    for start in range(0, len(beats.whole), ROWS_AT_ONCE):
        yield beats.at(slice(start, start + ROWS_AT_ONCE))
