"""A strategy for `assist`: ask where the model is least sure, and correct those beats alone."""

import numpy as np

from components.assist import Case, Expert


class LeastSure:
    def __call__(self, case: Case, expert: Expert) -> np.ndarray:
        sureness = case.scores.max(axis=1).to_numpy()[expert.allowed]
        labels = case.predicted.astype(object)
        for beat in expert.allowed[np.argsort(sureness)][: expert.remaining]:
            labels[beat] = expert.ask(beat) or labels[beat]
        return labels
