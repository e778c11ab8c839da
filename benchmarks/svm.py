"""Our two SVM solvers beside LIBLINEAR and LIBSVM, on DS1's N against S."""

import warnings

import numpy as np
from sklearn.svm import LinearSVC

from benchmarks.measuring import ds1_and_ds2, seconds, show
from components.classifiers import SVMClassifier
from components.classifiers.svm.libsvm_solver import load_solver
from components.classifiers.svm.linear_solver import signed_rows, solve_path
from components.learning.tuning import class_weights

CS = 10.0 ** np.arange(-5, 2)
LIBLINEAR_PASSES = 5000


def main() -> None:
    _linear()
    if load_solver() == "libsvm-official":
        _rbf()
    else:
        print(
            "\nThe RBF machines are not timed, since their peer libsvm-official is not installed."
        )


def _linear() -> None:
    X, y, _ = ds1_and_ds2(pipeline="delannoy2010")
    labels = np.unique(y, return_inverse=True)[1]
    pair = np.isin(y, ["N", "S"])
    X, positive, weights = X[pair], y[pair] == "N", class_weights(labels, 4)[labels][pair]
    Z, rows = signed_rows(X, positive), []
    path = solve_path(Z, weights, CS)

    def objective(w: np.ndarray, C: float) -> float:
        return w @ w / 2 + C * weights @ np.maximum(1 - Z @ w, 0)

    for count, (C, ours) in enumerate(zip(CS, path, strict=True), 1):
        theirs = LinearSVC(loss="hinge", C=C, tol=0.1, max_iter=LIBLINEAR_PASSES, random_state=0)
        with warnings.catch_warnings(action="ignore"):
            time = seconds(theirs.fit, X, positive, weights)
        excess = objective(np.append(theirs.intercept_, theirs.coef_), C) / objective(ours, C) - 1
        rows.append(
            {
                "C": f"{C:g}",
                "Our path up to here (s)": f"{seconds(solve_path, Z, weights, CS[:count]):.2f}",
                "LinearSVC, this C alone (s)": f"{time:.2f}",
                "Its objective over ours": f"{excess:+.2%}",
            }
        )
    show("One tuning path on rr+norm_rr+hos, on one core", rows)


def _rbf() -> None:
    X, y, queries = ds1_and_ds2(feature="d")
    # LIBSVM gives a tied vote to the class that it met first, and we give it to the first by name.
    by_class = np.argsort(y, kind="stable")
    X, y = X[by_class], y[by_class]
    rows = [_beside_libsvm(X, y, queries, weighted) for weighted in (False, True)]
    show("RBF on set d, DS1 × DS2", rows)


def _beside_libsvm(
    X: np.ndarray, y: np.ndarray, queries: np.ndarray, weighted: bool
) -> dict[str, str]:
    from libsvm import svmutil

    ours, models, answers = SVMClassifier(C=1, gamma="scale", weighted=weighted), [], []
    ours.fit(X[::5], y[::5])  # which compiles the kernels
    row = {
        "Our fit (s)": seconds(ours.fit, X, y),
        "Our prediction (s)": seconds(ours.predict, queries),
    }
    labels, classes = np.searchsorted(ours.classes_, y), len(ours.classes_)
    problem, settings = svmutil.svm_problem(labels, X), f"-q -c 1 -g {ours.gamma_} -m 600"
    for label, weight in enumerate(class_weights(labels, classes)) if weighted else ():
        settings += f" -w{label} {weight / classes}"
    row["LIBSVM's fit (s)"] = seconds(lambda: models.append(svmutil.svm_train(problem, settings)))
    row["Its prediction (s)"] = seconds(
        lambda: answers.extend(svmutil.svm_predict([], queries, models[0], "-q")[0])
    )
    agreement = np.mean(ours.classes_[np.array(answers, int)] == ours.predict(queries))
    times = {name: f"{time:.2f}" for name, time in row.items()}
    return {"Class weights": str(weighted).lower()} | times | {"Equal labels": f"{agreement:.3%}"}
