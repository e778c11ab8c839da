"""Fusion of leads: each lead has its own classifier, and a rule joins their opinions.

With `by="set"`, the feature sets of a union take the place of the leads in all that follows.
"""

from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin

from components.classifiers.one_against_one import class_pairs, ranked_votes
from components.columns import columns_by, lead_of, set_of
from components.errors import IncompatibleError, require_choice
from components.labels import REJECTED
from components.learning.answers import Records, checked_answers, scores_by_class
from components.learning.chain import Chain
from components.learning.copying import unfitted_copy
from components.learning.fitting import Context, fit_with, of_rows, with_unlabelled

LEAST_PROBABILITY = 1e-12  # so that one lead's 0 does not erase the other's opinion
OWNERS = {"lead": lead_of, "set": set_of}


class Fusion(ClassifierMixin, BaseEstimator):
    """A classifier that asks each lead for its opinion, and only then joins them by `rule`."""

    rules: Sequence[str]
    by = "lead"  # for the saved models of releases that had no such setting

    def __init__(self, chain: Chain, rule: str = "average", by: str = "lead") -> None:
        self.chain = chain
        self.rule = rule
        self.by = by

    def check_settings(self) -> None:
        require_choice("fusion.rule", self.rule, self.rules)
        require_choice("fusion.by", self.by, OWNERS)
        if self.rule != "reject" and not hasattr(self._scoring_chain(), "predict_proba"):
            raise IncompatibleError(
                f"the {self.rule} rule needs class scores, "
                f"which {type(self.chain.classifier).__name__} does not give. "
                "Use fusion=reject, or a classifier with predict_proba."
            )

    def check_columns(self, columns: Sequence[str]) -> None:
        groups = columns_by(OWNERS[self.by], columns)
        if len(groups) < 2 and self.by == "set":
            raise IncompatibleError(
                "fusion.by=set needs the features of two sets or more, but these are of one. Use "
                "fusion=none, or feature=union with two or more in feature.sets."
            )
        if len(groups) < 2:
            have = f"lead {next(iter(groups))} only" if groups else "no lead"
            raise IncompatibleError(
                f"fusion needs the features of two leads, but these are of {have}. Use "
                "fusion=none, or a feature set that is computed per lead on records that have two."
            )
        for own in sorted(groups.values(), key=len):
            self.chain.check_columns(own)

    def predict(self, X: pd.DataFrame, records: Records = None) -> np.ndarray:
        return self.decide(self.classes_, self.opinions(X, records))

    def predict_proba(self, X: pd.DataFrame, records: Records = None) -> np.ndarray:
        return self.class_scores(self.classes_, self.opinions(X, records))

    def opinions(self, X: pd.DataFrame, records: Records = None) -> dict[str, np.ndarray]:
        """Each lead's class scores for each beat, which do not depend on the rule."""
        raise NotImplementedError

    def class_scores(self, classes: np.ndarray, opinions: Mapping[str, np.ndarray]) -> np.ndarray:
        """Join the leads' opinions into one score per beat and class."""
        probabilities = list(opinions.values())
        if self.rule == "average":
            return np.mean(probabilities, axis=0)
        product = np.prod(np.maximum(probabilities, LEAST_PROBABILITY), axis=0)
        return product / product.sum(axis=-1, keepdims=True)

    def decide(self, classes: np.ndarray, opinions: Mapping[str, np.ndarray]) -> np.ndarray:
        """Join the leads' opinions into one class per beat. This needs no fit."""
        answers = classes[self.class_scores(classes, opinions).argmax(axis=1)]
        if self.rule != "reject":
            return answers
        choices = np.array([opinion.argmax(axis=1) for opinion in opinions.values()])
        return np.where((choices == choices[0]).all(axis=0), answers, REJECTED)

    def _start_fit(self, X: pd.DataFrame, y: np.ndarray) -> Chain:
        self.check_settings()
        self.check_columns(X.columns)
        self.columns_, self.classes_ = columns_by(OWNERS[self.by], X.columns), np.unique(y)
        return self._scoring_chain()

    def _scoring_chain(self) -> Chain:
        """The chain, with probabilities switched on in a classifier that has such a switch."""
        chain = unfitted_copy(self.chain)
        if getattr(chain.classifier, "probability", None) is False:
            chain.classifier.probability = True
        return chain


class LeadFusion(Fusion):
    """A fusion with one chain for each lead, or for each feature set.

    The leads' class scores are multiplied or averaged. By the rule "reject", a beat on which they
    disagree gets no class. Ye et al. 2012, section III-H; Mondéjar-Guerra et al. 2019.
    """

    rules = ("product", "average", "reject")

    def fit(self, X: pd.DataFrame, y: np.ndarray, **context: Context) -> Self:
        chain = self._start_fit(X, y)
        self.chains_ = {
            lead: fit_with(chain, X[own], y, **with_unlabelled(context, itemgetter(own)))
            for lead, own in self.columns_.items()
        }
        return self

    def opinions(self, X: pd.DataFrame, records: Records = None) -> dict[str, np.ndarray]:
        """Each lead's scores, shape (beats, classes). Without predict_proba they are 1 or 0."""

        def opinion(chain: Chain, features: pd.DataFrame) -> np.ndarray:
            if hasattr(chain, "predict_proba"):
                return scores_by_class(chain, features, self.classes_, records)
            answers = checked_answers(
                chain.predict(features, records), self.classes_, len(features)
            )
            return 1.0 * (answers[:, None] == self.classes_.astype(str))

        return {
            lead: opinion(chain, _without_copying(X, self.columns_[lead]))
            for lead, chain in self.chains()
        }

    def chains(self) -> Iterator[tuple[str, Chain]]:
        yield from self.chains_.items()


class PairwiseFusion(Fusion):
    """A fusion with one selector and classifier for each lead and each pair of classes.

    The leads' scores are averaged or multiplied within the pair, and then the pairs vote. A tie
    goes to the greater summed probability. Zhang et al. 2014, section 3.5.
    """

    rules = ("average", "product")

    def fit(self, X: pd.DataFrame, y: np.ndarray, **context: Context) -> Self:
        chain = self._start_fit(X, y)
        # Projection and scaling see all classes, so that every pair ranks the same features.
        front = Chain(None, chain.projection, chain.scaler)
        back = Chain(chain.classifier, selector=chain.selector)
        self.fronts_: dict[str, Chain] = {}
        self.pairs_: dict[str, list[Chain]] = {}
        for lead, own in self.columns_.items():
            of_lead = with_unlabelled(context, itemgetter(own))
            self.fronts_[lead], self.pairs_[lead] = fit_with(front, X[own], y, **of_lead), []
            features = self.fronts_[lead].features(X[own])
            of_lead = with_unlabelled(of_lead, self.fronts_[lead].features)
            for pair in self._class_pairs():
                rows = np.isin(y, pair)
                subset = of_rows(of_lead, rows)
                self.pairs_[lead].append(fit_with(back, features[rows], y[rows], **subset))
        return self

    def chains(self) -> Iterator[tuple[str, Chain]]:
        for lead, chains in self.pairs_.items():
            yield lead, self.fronts_[lead]
            for pair, chain in zip(self._class_pairs(), chains, strict=True):
                yield f"{lead}.{'-'.join(pair)}", chain

    def opinions(self, X: pd.DataFrame, records: Records = None) -> dict[str, np.ndarray]:
        """Each lead's scores within each pair of classes, shape (beats, pairs, 2)."""
        scores = {}
        for lead, chains in self.pairs_.items():
            features = self.fronts_[lead].features(X[self.columns_[lead]])
            pairs = zip(chains, self._class_pairs(), strict=True)
            by_pair = np.array(
                [scores_by_class(own, features, pair, records) for own, pair in pairs]
            )
            scores[lead] = by_pair.reshape(-1, len(X), 2).transpose(1, 0, 2)
        return scores

    def class_scores(self, classes: np.ndarray, opinions: Mapping[str, np.ndarray]) -> np.ndarray:
        """Each class's share of the vote."""
        by_pair = super().class_scores(classes, opinions)[..., 0]
        totals = ranked_votes(by_pair, len(classes)) + LEAST_PROBABILITY
        return totals / totals.sum(axis=1, keepdims=True)

    def _class_pairs(self) -> list[np.ndarray]:
        return [self.classes_[[*pair]] for pair in class_pairs(len(self.classes_))]


def _without_copying(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Some columns of a wide table, as slices of adjacent ones, which pandas 3 does not copy."""
    places = np.array([table.columns.get_loc(column) for column in columns])
    runs = np.split(places, np.flatnonzero(np.diff(places) != 1) + 1)
    return pd.concat([table.iloc[:, run[0] : run[-1] + 1] for run in runs], axis=1)
