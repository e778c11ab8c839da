from ctypes import c_double

import numpy as np
import pytest
from libsvm import svmutil

from components.classifiers import SVMClassifier
from components.classifiers.svm import libsvm_solver
from tests.support import blobs


def libsvm_model(X, y, options=""):
    return svmutil.svm_train(y, X, f"-q -c 3 -g 0.4 -e 1e-6 {options}")


@pytest.mark.parametrize("tabulated", [4500, 0])
def test_working_sets_reach_libsvm_on_all_beats(monkeypatch, tabulated):
    monkeypatch.setattr(libsvm_solver, "FIRST_WORKING_SET", 40)
    monkeypatch.setattr(libsvm_solver, "MAX_TABULATED", tabulated)
    X, y = blobs(0, beats=1500)
    labels, _, decisions = svmutil.svm_predict([], X[1200:], libsvm_model(X[:1200], y[:1200]), "-q")
    model = SVMClassifier(C=3, gamma=0.4).fit(X[:1200], y[:1200])
    np.testing.assert_allclose(model.pair_decisions(X[1200:]), decisions, atol=0.01)
    np.testing.assert_array_equal(model.predict(X[1200:]), labels)


def test_single_precision_has_no_last_word(monkeypatch):
    monkeypatch.setattr(libsvm_solver, "FIRST_WORKING_SET", 40)
    X, y = blobs(0, beats=1200, classes=2, spread=3)
    X[::2] += 1e4  # so far that single precision loses every digit of the kernel
    _, _, decisions = svmutil.svm_predict([], X, libsvm_model(X, y), "-q")
    model = SVMClassifier(C=3, gamma=0.4).fit(X, y)
    np.testing.assert_allclose(model.pair_decisions(X), decisions, atol=0.01)


def test_class_weights_are_libsvm_s():
    X, y = blobs(1, beats=300, spread=0.7)
    y = np.where(y == 0, 0, 1)
    _, _, decisions = svmutil.svm_predict([], X, libsvm_model(X, y, "-w0 1.5 -w1 0.75"), "-q")
    model = SVMClassifier(C=3, gamma=0.4, weighted=True).fit(X, y)
    np.testing.assert_allclose(model.pair_decisions(X), decisions, atol=0.01)


@pytest.mark.parametrize("classes", [2, 6])
def test_probabilities_are_libsvm_s_for_the_same_model(classes):
    X, y = blobs(2, beats=600, classes=classes, spread=1)
    ours = SVMClassifier(C=3, gamma=0.4, probability=True).fit(X, y)
    theirs = libsvm_model(X, y, "-b 1")
    _, _, calibrated = svmutil.svm_predict([], X, theirs, "-q -b 1")
    assert np.abs(ours.predict_proba(X) - calibrated).mean() < 0.02  # other folds, the same method
    for pair, (a, b) in enumerate(ours.sigmoids_):
        theirs.probA[pair], theirs.probB[pair] = c_double(a), c_double(b)
    _, _, expected = svmutil.svm_predict([], X, theirs, "-q -b 1")
    np.testing.assert_allclose(ours.predict_proba(X), expected, atol=1e-3)


def test_the_seed_fixes_the_probabilities():
    X, y = blobs(3)
    first, again, other = (
        SVMClassifier(probability=True, random_state=seed).fit(X, y).predict_proba(X)
        for seed in (1, 1, 2)
    )
    assert (first == again).all()
    assert (first != other).any()


def test_tuning_holds_out_whole_groups():
    """Each group is a tight cluster with an arbitrary label: only a leak can predict it."""
    generator = np.random.default_rng(0)
    groups = np.repeat(np.arange(40), 10)
    X = generator.normal(size=(40, 5))[groups] + 0.01 * generator.normal(size=(400, 5))
    assert SVMClassifier().fit(X, groups % 2).cv_bcr_ > 0.99
    assert SVMClassifier().fit(X, groups % 2, groups=groups).cv_bcr_ < 0.75


def test_a_class_with_one_beat_does_not_break_tuning():
    X, y = blobs(4, spread=4)
    y[0] = 9
    assert SVMClassifier(probability=True, folds=10).fit(X, y).score(X[1:], y[1:]) > 0.95
