"""Methods that use their test set in each of the ways that the harness must tell apart."""

import threading
from itertools import count

import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis


class Honest:
    def fit(self, X, y):
        self.model_ = LinearDiscriminantAnalysis().fit(X.to_numpy(), y)
        self.classes_, self.mean_ = self.model_.classes_, X.to_numpy().mean(axis=0)
        return self

    def predict(self, X):
        return self.model_.predict(X.to_numpy())


class CentresTheTable(Honest):
    def predict(self, X):
        return super().predict(X - X.mean() + self.mean_)


class CentresEachRecord(Honest):
    def predict(self, X, records):
        return super().predict(X - X.groupby(records).transform("mean").to_numpy() + self.mean_)


class LearnsAsItGoes(Honest):
    def predict(self, X):
        return super().predict(X - X.expanding().mean() + self.mean_)


class RemembersTheFirstTable(Honest):
    def predict(self, X):
        self.seen_ = getattr(self, "seen_", X.mean())
        return super().predict(X - self.seen_ + self.mean_)


class HoldsALock(RemembersTheFirstTable):
    def fit(self, X, y):
        self.lock_ = threading.Lock()
        return super().fit(X, y)


class KnowsItsRecords(Honest):
    def predict(self, X, records):
        assert all(name.startswith("sim") for name in records)
        return super().predict(X)


class Dropout(Honest):
    """Its answers are random. Without a `key`, they differ each time."""

    keys = count(2)

    def __init__(self, key=None, rate=0.1):
        self.key, self.rate = key, rate

    def predict(self, X):
        return np.where(self._dropped(len(X)), "V", super().predict(X))

    def _dropped(self, beats):
        return np.random.default_rng(self.key or next(Dropout.keys)).random(beats) < self.rate


class DropoutOnTheCentredTable(Dropout):
    def predict(self, X):
        return super().predict(X - X.mean() + self.mean_)


class Checkpoint:
    """It has the label of every beat by heart, and learns nothing from a fit."""

    def __init__(self, beats=None, labels=None):
        self.beats, self.labels = beats, labels

    def fit(self, X, y):
        self.classes_ = np.unique(self.labels)
        return self

    def predict(self, X):
        from sklearn.neighbors import KNeighborsClassifier

        return KNeighborsClassifier(1).fit(self.beats, self.labels).predict(X.to_numpy())


def looking_ahead(seconds):
    """A feature set with the number of beats in the next so many seconds."""

    def features(recording):
        times = recording.beat_times_s
        ahead = np.searchsorted(times, times + seconds) - np.arange(len(times))
        return pd.DataFrame({"ahead": ahead, "before": np.diff(times, prepend=times[0] - 0.8)})

    return features
