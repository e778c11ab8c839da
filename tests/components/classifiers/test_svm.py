from ctypes import c_double

import numpy as np
import pytest

from components.classifiers import SVMClassifier
from components.classifiers.svm import block_solver, libsvm_solver
from components.classifiers.svm.machine import exponentiate, kernel_sums
from tests.support import blobs


@pytest.fixture
def svmutil():
    return pytest.importorskip("libsvm.svmutil")


def libsvm_model(svmutil, X, y, options=""):
    return svmutil.svm_train(y, X, f"-q -c 3 -g 0.4 -e 1e-6 {options}")


@pytest.fixture(params=["libsvm-official", "scikit-learn"])
def package(request, monkeypatch):
    if request.param == "scikit-learn":
        monkeypatch.setattr(libsvm_solver, "_official_settings", lambda: None)
    else:
        pytest.importorskip("libsvm")
    return request.param


@pytest.fixture(params=["working sets", "blocks"])
def either_solver(request, monkeypatch, package):
    monkeypatch.setattr(libsvm_solver, "FIRST_WORKING_SET", 40)
    monkeypatch.setattr(libsvm_solver, "MOST_SUPPORT", 0 if request.param == "blocks" else 9999)
    monkeypatch.setattr(block_solver, "BLOCK", 64)


def test_working_sets_reach_libsvm_on_all_beats(either_solver, svmutil):
    X, y = blobs(0, beats=1500)
    theirs = libsvm_model(svmutil, X[:1200], y[:1200])
    labels, _, decisions = svmutil.svm_predict([], X[1200:], theirs, "-q")
    model = SVMClassifier(C=3, gamma=0.4).fit(X[:1200], y[:1200])
    np.testing.assert_allclose(model.pair_decisions(X[1200:]), decisions, atol=0.01)
    np.testing.assert_array_equal(model.predict(X[1200:]), labels)


def test_single_precision_has_no_last_word(either_solver, svmutil):
    X, y = blobs(0, beats=1200, classes=2, spread=3)
    X[::2] += 1e4  # so far that single precision loses every digit of the kernel
    _, _, decisions = svmutil.svm_predict([], X, libsvm_model(svmutil, X, y), "-q")
    model = SVMClassifier(C=3, gamma=0.4).fit(X, y)
    np.testing.assert_allclose(model.pair_decisions(X), decisions, atol=0.01)


def test_class_weights_are_libsvm_s(either_solver, svmutil):
    X, y = blobs(1, beats=300, spread=0.7)
    y = np.where(y == 0, 0, 1)
    theirs = libsvm_model(svmutil, X, y, "-w0 1.5 -w1 0.75")
    _, _, decisions = svmutil.svm_predict([], X, theirs, "-q")
    model = SVMClassifier(C=3, gamma=0.4, weighted=True).fit(X, y)
    np.testing.assert_allclose(model.pair_decisions(X), decisions, atol=0.01)


@pytest.mark.parametrize("classes", [2, 6])
def test_probabilities_are_libsvm_s_for_the_same_model(classes, package, svmutil):
    X, y = blobs(2, beats=600, classes=classes, spread=1)
    ours = SVMClassifier(C=3, gamma=0.4, probability=True).fit(X, y)
    theirs = libsvm_model(svmutil, X, y, "-b 1")
    _, _, calibrated = svmutil.svm_predict([], X, theirs, "-q -b 1")
    assert np.abs(ours.predict_proba(X) - calibrated).mean() < 0.02  # other folds, the same method
    for pair, (a, b) in enumerate(ours.sigmoids_):
        theirs.probA[pair], theirs.probB[pair] = c_double(a), c_double(b)
    _, _, expected = svmutil.svm_predict([], X, theirs, "-q -b 1")
    np.testing.assert_allclose(ours.predict_proba(X), expected, atol=1e-3)


def test_a_fit_names_its_solver_beside_what_it_tuned(package):
    X, y = blobs(0, spread=4)
    model = SVMClassifier(C_grid=(1, 10), gamma_grid=(1,)).fit(X, y)
    assert model.tuned_ == {"C": model.C_, "gamma": model.gamma_, "solver": package}
    assert model.cv_bcr_ > 0.95
    assert model.set_params(C=1, gamma=1).fit(X, y).tuned_ == {"solver": package}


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


def test_probabilities_keep_the_class_weights():
    X, y = blobs(5, beats=2000, classes=2, spread=0.5)
    X, y = X[(y == 0) | (np.arange(2000) < 200)], y[(y == 0) | (np.arange(2000) < 200)]
    voted, scored = (
        SVMClassifier(C=1, gamma=0.1, weighted=True, probability=flag).fit(X, y).predict(X)
        for flag in (False, True)
    )
    assert (voted == scored).all() and (scored[y == 1] == 1).mean() > 0.6


def test_the_exponential_matches_numpy_s():
    values = np.linspace(-60, 1e-9, 10_001)
    expected = np.exp(values.clip(-50, 0))
    exponentiate(values)
    np.testing.assert_allclose(values, expected, rtol=1e-12)


@pytest.mark.parametrize("machines", [(), (3,)])
@pytest.mark.parametrize("count", [0, 2500])
def test_kernel_sums_are_those_of_the_whole_matrix(count, machines):
    generator = np.random.default_rng(0)
    X, vectors = generator.normal(size=(150, 4)), generator.normal(size=(count, 4))
    weights = generator.normal(size=(count, *machines))
    kernel = np.exp(-0.3 * np.square(X[:, None] - vectors).sum(axis=2))
    np.testing.assert_allclose(kernel_sums(X, vectors, weights, 0.3), kernel @ weights, atol=1e-9)
