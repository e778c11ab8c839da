import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline

from components.learning.counting import count_parameters
from tests.support import blobs

X, Y = blobs(0, beats=60, features=4, classes=3)


@pytest.mark.filterwarnings("ignore:Stochastic Optimizer")
@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (LogisticRegression(), 3 * 5),
        (make_pipeline(LogisticRegression()), 3 * 5),
        (GridSearchCV(LogisticRegression(), {"C": [1, 2]}, cv=2), 3 * 5),
        (MLPClassifier([6], max_iter=2), 6 * 5 + 3 * 7),
        (KNeighborsClassifier(), 60 * 4),
        (RandomForestClassifier(5, max_depth=1), 5 * 3),
    ],
)
def test_an_estimator_counts_what_its_formula_has(model, expected):
    assert count_parameters(model.fit(X, Y)) == expected


def test_a_network_counts_as_in_pytorch_both_as_a_module_and_as_arrays():
    nn = pytest.importorskip("torch").nn
    module = nn.Sequential(nn.Linear(4, 6), nn.BatchNorm1d(6))
    arrays = {name: values.numpy() for name, values in module.state_dict().items()}
    assert count_parameters(module) == count_parameters(arrays) == 6 * 5 + 6 * 2


def test_what_is_held_twice_or_holds_itself_counts_once():
    held = [np.ones(7)] * 2
    held.append(held)
    assert count_parameters(held) == 7
