import numpy as np
import pytest
import skops.io

from components.classifiers import BoostingClassifier
from components.classifiers.trees import BINS, L2_PENALTY, LEAF, Grower, binned, tree_sums
from tests.support import blobs


def plain_tree(X, edges, derivatives, generator, most_leaves):
    """Each beat's value in a tree that is grown with no bins, histograms or compiled code."""

    def score(rows):
        gradient, curvature = derivatives[rows].sum(axis=0)
        return gradient**2 / (curvature + L2_PENALTY)

    def leaf(rows):
        splits = [(0, rows, None, None)]
        for column, own in zip(X.T, edges, strict=True):
            goes_left = column[rows] <= own[int(generator.random() * len(own))]
            left, right = rows[goes_left], rows[~goes_left]
            least = min(derivatives[side, 1].sum() for side in (left, right))
            if least >= 20 * derivatives[rows, 1].mean():
                splits.append((score(left) + score(right) - score(rows), rows, left, right))
        return max(splits, key=lambda split: split[0])

    leaves = [leaf(np.arange(len(X)))]
    while len(leaves) < most_leaves and max(gains := [each[0] for each in leaves]) > 0:
        _, _, left, right = leaves.pop(np.argmax(gains))
        leaves += [leaf(left), leaf(right)]
    values = np.empty(len(X))
    for _, rows, _, _ in leaves:
        values[rows] = -derivatives[rows, 0].sum() / (derivatives[rows, 1].sum() + L2_PENALTY)
    return values


@pytest.mark.parametrize("most_leaves", [2, 9, 500])
def test_a_tree_is_its_plain_twin_s(most_leaves):
    X, y = blobs(0, beats=3000, features=6, spread=0.7)
    X[:, 1] = X[:, 1].round()
    bins, curvatures = binned(X), np.random.default_rng(1).uniform(0.1, 1, len(y))
    derivatives = np.column_stack([0.3 - (y == 0), curvatures])
    grower = Grower(bins, np.arange(6), derivatives, np.random.default_rng(2))
    tree, values = grower.grow(most_leaves)
    expected = plain_tree(X, bins.edges, derivatives, np.random.default_rng(2), most_leaves)
    np.testing.assert_allclose(values, expected, atol=1e-12)
    assert min(most_leaves, 10) <= np.sum(tree["feature"] == LEAF) <= most_leaves


def test_the_trees_sums_are_those_of_a_walk_from_each_root():
    X, y = blobs(0, beats=700, spread=0.7)
    model = BoostingClassifier(3).fit(X, y)

    def walk(root, beat):
        node = model.nodes_[root]
        while node["feature"] != LEAF:
            side = "left" if beat[node["feature"]] <= node["threshold"] else "right"
            node = model.nodes_[root + node[side]]
        return node["value"]

    expected = [[sum(walk(root, beat) for root in own) for own in model.roots_.T] for beat in X]
    np.testing.assert_allclose(tree_sums(model.nodes_, model.roots_, X), expected, atol=1e-14)


@pytest.mark.parametrize("field", ["feature", "left"])
def test_a_damaged_tree_reads_nothing_outside_its_arrays(field):
    X, y = blobs(0)
    model = BoostingClassifier(3).fit(X, y)
    model.nodes_[field][0] = 10**6
    with pytest.raises(IndexError):
        model.predict(X)


def test_bins_are_equally_full_and_few_values_get_one_each():
    rising = np.arange(10.0 * BINS)
    bins = binned(np.column_stack([rising, rising == 7, np.ones(len(rising))]))
    assert np.bincount(bins.by_feature[0]).tolist() == [10] * BINS
    assert [own.tolist() for own in bins.edges[1:]] == [[0.5], []]


@pytest.mark.parametrize(("balance", "expected"), [(0, 0.1), (0.5, 0.25), (1, 0.5)])
def test_features_that_say_nothing_give_the_weighted_prior(balance, expected):
    model = BoostingClassifier(5, balance=balance).fit(np.ones((100, 2)), np.arange(100) < 10)
    np.testing.assert_allclose(model.predict_proba([[1, 1]]), [[1 - expected, expected]])


def test_probabilities_reach_each_value_s_class_frequencies():
    counts = np.array([[700, 200, 100], [100, 300, 600]])
    X, y = np.repeat([[0], [1]], 1000, axis=0), np.repeat([0, 1, 2] * 2, counts.ravel())
    model = BoostingClassifier(balance=0).fit(X, y)
    np.testing.assert_allclose(model.predict_proba([[0], [1]]), counts / 1000, atol=1e-4)


def test_the_seed_fixes_the_trees_whatever_the_threads(monkeypatch):
    X, y = blobs(1, beats=5000, spread=0.7)
    scores = []
    for threads, seed in (("1", 0), ("3", 0), ("3", 1)):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        scores.append(BoostingClassifier(10, random_state=seed).fit(X, y).predict_proba(X))
    np.testing.assert_array_equal(scores[0], scores[1])
    assert (scores[0] != scores[2]).any()


def test_a_saved_model_holds_only_arrays():
    X, y = blobs(2)
    model = BoostingClassifier(10).fit(X, y)
    content = skops.io.dumps(model)
    own_class = ["components.classifiers.boosting.BoostingClassifier"]
    opened = skops.io.loads(content, trusted=own_class)
    np.testing.assert_array_equal(opened.predict_proba(X), model.predict_proba(X))


@pytest.mark.parametrize(("classes", "beats"), [(1, 600), (2, 600), (5, 3000), (3, 9)])
def test_a_released_model_predicts_what_lightgbm_does(classes, beats):
    lightgbm = pytest.importorskip("lightgbm")
    X, y = blobs(3, beats=beats, classes=classes, spread=0.7)
    X[:, 0] = X[:, 0].round()  # LightGBM gives zero a bin of its own
    settings = {"objective": "multiclass", "num_class": max(classes, 2), "verbosity": -1}
    theirs = lightgbm.train(settings | {"extra_trees": True}, lightgbm.Dataset(X, y), 20)
    released = BoostingClassifier()
    released.classes_, released.n_features_in_ = np.arange(classes), X.shape[1]
    released.trees_ = theirs.model_to_string()
    thresholds = theirs.trees_to_dataframe()["threshold"].dropna().to_numpy(float)
    thresholds = np.where(np.abs(thresholds) < 1e-30, 0, thresholds)  # LightGBM reads these as 0
    queries = np.vstack([X, np.repeat(thresholds[:, None], 4, axis=1)])
    expected = theirs.predict(queries)[:, :classes]
    expected /= expected.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(released.predict_proba(queries), expected, rtol=1e-12)
