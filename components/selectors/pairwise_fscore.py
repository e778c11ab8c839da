"""Zhang's selection: a ranking and a search for each pair of classes and each lead."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from components.classifiers.one_against_one import class_pairs
from components.classifiers.svm.linear import LinearSVMClassifier
from components.classifiers.svm.linear_solver import signed_rows, solve_path
from components.columns import columns_by_lead
from components.errors import InputError, note, require_choice
from components.learning.tuning import Groups, Mask, Trial, Winner, class_weights
from components.learning.validation import feature_names, training_data
from components.runtime.kernels import working_time
from components.runtime.threads import in_threads
from components.selectors.supervised import SupervisedSelector, best_first, require_available
from components.selectors.top_k import f_scores

LOSS = "squared_hinge"  # LIBLINEAR's default, which the paper used
SIDES = ("second", "first")  # a pair's classes, in the order of the labels 0 and 1
FULL_CS = 2.0 ** np.arange(0, 21, 2)
COARSE_CS = 2.0 ** np.arange(0, 21, 4)
COARSE_SIZES = 12  # values of η, spaced geometrically; the smallest may round to the same
PAPERS_SEARCH = (tuple(FULL_CS), "gmean_se", None)  # as a classifier's C_grid, criterion and folds
SIZES_IN_A_CHAIN = 4  # values of η, of which each warm-starts the next


@dataclass(eq=False, repr=False)
class PairwiseFScoreSelector(SupervisedSelector):
    """A selector that ranks features by F-score, and keeps the η best for each pair of classes.

    η and C maximise the g-mean of a weighted linear SVM in a cross-validation that leaves one
    record out. Zhang et al. 2014, section 3.4.

    Under pairwise fusion it sees one pair on one lead, and hands its C to a linear SVM. Given more
    classes or leads, it keeps every feature that any pair keeps on any lead.

    Parameters
    ----------
    search : "full" tries every η with 11 values of C, "coarse" up to 12 of η with 6 of C,
        and "table" takes both from `table`.
    table : [η, C] by lead and pair, as in {"A": {"N-S": [8, 4]}}.
    """

    search: str = "coarse"
    table: Mapping[str, Mapping[str, Sequence[float]]] | None = None
    random_state: int = 0

    def check_settings(self) -> None:
        require_choice("selector.search", self.search, ("coarse", "full", "table"))

    def fit(self, X: ArrayLike, y: ArrayLike, groups: Groups = None, inliers: Mask = None) -> Self:
        """Rank and choose. The search keeps `groups` whole, and uses only the `inliers`."""
        self.check_settings()
        features, labels = training_data(self, X, y)
        started, names = working_time(), feature_names(self)
        usable = np.ones(len(labels), bool) if inliers is None else inliers
        self.scores_ = np.zeros(len(names))
        self.support_ = np.full(len(names), len(self.classes_) == 1)
        choices = {}
        for lead, lead_names in (columns_by_lead(names) or {"A": names}).items():
            columns = np.flatnonzero(np.isin(names, lead_names))
            for pair in class_pairs(len(self.classes_)):
                rows = usable & np.isin(labels, pair)
                positive = labels == pair[0]
                beats = features[np.ix_(rows, columns)]
                scores = f_scores(beats, positive[rows])
                ranking, classes = best_first(scores), [str(self.classes_[side]) for side in pair]
                if self.search == "table" and not self._adds_a_class(classes):
                    choice = self._look_up(lead, classes, len(columns))
                else:
                    sides = positive.astype(int)
                    trial = Trial(sides, SIDES, groups, rows, None, self.random_state)
                    choice = self._search(signed_rows(beats[:, ranking], positive[rows]), trial)
                self.scores_[columns] += scores
                self.support_[columns[ranking[: choice.settings["eta"]]]] = True
                choices[f"{lead}.{'-'.join(classes)}."] = choice
        self._record(choices, working_time() - started)
        return self

    def advise(self, classifier: Any) -> None:
        """Give the chosen C to a linear SVM that would otherwise search for its own.

        An SVM whose search is neither the default nor the paper's is left to do that search.
        """
        if self.C_ and isinstance(classifier, LinearSVMClassifier) and classifier.C is None:
            is_usual = _search_of(classifier) in (_search_of(LinearSVMClassifier()), PAPERS_SEARCH)
            if is_usual:
                classifier.set_params(C=self.C_)

    def _record(self, choices: dict[str, Winner], seconds: float) -> None:
        bcrs = [choice.scores["bcr"] for choice in choices.values() if "bcr" in choice.scores]
        self.C_, self.cv_bcr_ = None, float(np.mean(bcrs)) if bcrs else None
        if len(choices) == 1:
            [only] = choices.values()
            choices, self.C_ = {"": only}, only.settings["C"]
        self.tune_s_ = seconds
        self.tuned_: dict[str, float] = {}
        for scope, choice in choices.items():
            self.tuned_ |= {scope + name: value for name, value in choice.settings.items()}
            if "gmean_se" in choice.scores:
                self.tuned_[f"{scope}cv_gmean"] = choice.scores["gmean_se"]

    def _adds_a_class(self, pair: list[str]) -> bool:
        """Whether the table has one class of a pair, and nowhere has the other, such as Q."""
        keys = [key for entries in (self.table or {}).values() for key in entries]
        absent = set(pair) - {name for key in keys for name in key.split("-")}
        if len(absent) == 1:
            note(f"selector.table has no class {min(absent)}, so its pairs get the coarse search.")
        return len(absent) == 1

    def _look_up(self, lead: str, classes: list[str], available: int) -> Winner:
        entries = (self.table or {}).get(lead, {})
        entry = entries.get("-".join(classes)) or entries.get("-".join(classes[::-1]))
        if not entry:
            raise InputError(
                f"selector.table has no entry for {'-'.join(classes)} on lead {lead}. "
                "Add one, or use selector.search=coarse."
            )
        require_available("selector.table", int(entry[0]), available)
        return Winner({"eta": int(entry[0]), "C": float(entry[1])}, scores={})

    def _search(self, Z: np.ndarray, trial: Trial) -> Winner:
        """The best η and C. A tie goes to the fewest features, and then to the lowest C."""
        sizes, Cs = np.arange(1, Z.shape[1]), FULL_CS
        if self.search != "full":
            sizes = np.unique(np.rint(np.geomspace(1, sizes[-1], COARSE_SIZES)).astype(int))
            Cs = COARSE_CS
        chains = np.split(sizes, range(SIZES_IN_A_CHAIN, len(sizes), SIZES_IN_A_CHAIN))
        candidates = [each for chain in chains for each in _try_sizes(Z, trial, Cs, chain)]
        return trial.winner(candidates, "gmean_se")


def _search_of(classifier: LinearSVMClassifier) -> tuple:
    return tuple(sorted(classifier.C_grid)), classifier.criterion, classifier.folds


def _try_sizes(Z: np.ndarray, trial: Trial, Cs: np.ndarray, sizes: np.ndarray) -> list[tuple]:
    """Cross-validate each η with each C. A fold starts from its solution for the η before."""
    labels, folds = trial.labels, trial.folds
    leading = [np.ascontiguousarray(Z[:, : eta + 1]) for eta in sizes]
    correct = np.empty((len(sizes), len(Cs), len(labels)), bool)

    def try_fold(fold: int) -> None:
        held, start = folds == fold, np.zeros(Z.shape[1])
        weights = class_weights(labels[~held], 2)[labels]
        weights[held] = 0.0
        for rows, hits in zip(leading, correct, strict=True):
            path = solve_path(rows, weights, Cs, LOSS, start=start[: rows.shape[1]])
            start[: rows.shape[1]] = path[0]
            hits[:, held] = path @ rows[held].T > 0

    in_threads(try_fold, np.unique(folds))
    says_first = correct == labels  # right about a 1, or wrong about a 0
    return [
        ({"eta": int(eta), "C": float(C)}, says_first[i, j])
        for i, eta in enumerate(sizes)
        for j, C in enumerate(Cs)
    ]
