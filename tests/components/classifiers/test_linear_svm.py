import numpy as np
import pytest
from scipy.optimize import linprog
from sklearn.svm import LinearSVC

from components.classifiers import LinearSVMClassifier
from components.classifiers.svm.linear_solver import signed_rows, solve_path
from tests.support import blobs

CS = [1e-5, 1e-3, 0.1, 3.0]


def problem(seed):
    X, y = blobs(seed, beats=600, features=8, classes=6, spread=0.6)
    X[:, 1] = X[:, 0] + 0.05 * X[:, 1]
    positive = y == 0
    return X, positive, np.where(positive, 6.0, 1.2)


def objective(w, Z, weights, C, loss, penalty):
    slack = np.maximum(1 - Z @ w, 0) ** (1 if loss == "hinge" else 2)
    return (np.abs(w).sum() if penalty == "l1" else w @ w / 2) + C * weights @ slack


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("loss", "penalty"), [("hinge", "l2"), ("squared_hinge", "l2"), ("squared_hinge", "l1")]
)
def test_reaches_liblinear_s_objective(loss, penalty, seed):
    X, positive, weights = problem(seed)
    Z = signed_rows(X, positive)
    for C, w in zip(CS, solve_path(Z, weights, CS, loss, penalty), strict=True):
        theirs = LinearSVC(penalty, loss, C=C, tol=1e-6, max_iter=2_000_000, random_state=0)
        theirs.fit(X, positive, sample_weight=weights)
        best = objective(np.append(theirs.intercept_, theirs.coef_), Z, weights, C, loss, penalty)
        assert objective(w, Z, weights, C, loss, penalty) == pytest.approx(best, rel=1e-3)


def test_hinge_with_l1_reaches_the_linear_programme():
    X, positive, weights = problem(2)
    Z = signed_rows(X, positive)
    for C, w in zip(CS, solve_path(Z, weights, CS, "hinge", "l1"), strict=True):
        costs = np.concatenate([np.ones(2 * Z.shape[1]), C * weights])
        best = linprog(costs, np.hstack([-Z, Z, -np.eye(len(Z))]), -np.ones(len(Z))).fun
        assert objective(w, Z, weights, C, "hinge", "l1") == pytest.approx(best, rel=1e-3)


def test_rows_of_weight_zero_have_no_say():
    X, positive, weights = problem(3)
    Z, kept = signed_rows(X, positive), np.arange(len(X)) < 400
    np.testing.assert_allclose(
        solve_path(Z, weights * kept, CS), solve_path(Z[kept], weights[kept], CS), atol=1e-8
    )


def test_weights_rescue_a_rare_class():
    X, positive, _ = problem(4)
    found = [
        LinearSVMClassifier(C=0.001, weighted=weighted).fit(X, positive).predict(X[positive]).mean()
        for weighted in (True, False)
    ]
    assert found[0] > 0.6 > 0.3 > found[1]


def test_a_class_that_one_record_holds_alone_still_gives_a_result():
    X, y = blobs(5, spread=4)
    groups = np.where(y == 2, 9, np.arange(len(y)) % 4)
    model = LinearSVMClassifier().fit(X, y, groups=groups)
    assert model.cv_bcr_ == pytest.approx(2 / 3, abs=0.03)  # held out, that class cannot be found


def test_a_fixed_c_skips_the_search():
    assert not hasattr(LinearSVMClassifier(C=0.001).fit(*blobs(0)), "cv_bcr_")
