from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.svm import SVC

import harness as api
from components import InputError
from components.classifiers import SVMClassifier
from components.columns import set_of
from components.learning.chain import Chain
from components.learning.fusion import LeadFusion, PairwiseFusion
from tests.support import SMALL, blobs, predictions_of, stored

LDA = Chain(LinearDiscriminantAnalysis())


@pytest.fixture
def beats():
    X, y = blobs(0, features=4, spread=0.7)
    columns = ["one:rr", "one:A.x", "two:A.x", "two:B.x"]
    return pd.DataFrame(X, columns=columns), np.array(["N", "S", "V"])[y]


@pytest.mark.parametrize("fusion", [LeadFusion, PairwiseFusion])
def test_sets_are_joined_as_leads_are(beats, fusion):
    X, y = beats
    X = X.copy()  # as set_axis does in pandas 2, so that both tables have one layout in memory
    as_leads = X.set_axis(["A.1", "A.2", "B.1", "B.2"], axis=1)
    by_set = fusion(LDA, "product", by="set").fit(X, y)
    by_lead = fusion(LDA, "product").fit(as_leads, y)
    assert list(by_set.opinions(X)) == ["one", "two"]
    np.testing.assert_array_equal(by_set.predict_proba(X), by_lead.predict_proba(as_leads))


def test_the_ensemble_matches_one_made_of_scikit_learn_s_machines(beats):
    X, y = beats
    expected = np.ones((len(X), 3))
    for own in (X.filter(like="one:"), X.filter(like="two:")):
        machine = SVC(C=0.1, gamma=0.5, class_weight="balanced", decision_function_shape="ovo")
        ns, nv, sv = expit(machine.fit(own, y).decision_function(own)).T
        expected *= np.column_stack([ns + nv, 1 - ns + sv, 2 - nv - sv])
    svm = SVMClassifier(C=0.1, gamma=0.5, weighted=True, coupling="sum")
    found = LeadFusion(Chain(svm), "product", by="set").fit(X, y).predict_proba(X)
    np.testing.assert_allclose(found, expected / expected.sum(axis=1, keepdims=True), atol=2e-3)


@pytest.mark.parametrize("classes", [1, 2, 4])
def test_summed_scores_add_up_to_one(classes):
    X, y = blobs(0, classes=classes)
    svm = SVMClassifier(C=1, gamma=1, weighted=True, probability=True, coupling="sum").fit(X, y)
    np.testing.assert_allclose(svm.predict_proba(X).sum(axis=1), 1)


def test_what_cannot_be_fused_by_set_is_refused(beats):
    X, y = beats
    for lone in (X.filter(like="one:"), X.set_axis(list("abcd"), axis=1)):
        with pytest.raises(InputError, match="two sets or more"):
            LeadFusion(LDA, by="set").fit(lone, y)
    with pytest.raises(InputError, match="Choose one of lead, set"):
        LeadFusion(LDA, by="wave").fit(X, y)
    with pytest.raises(InputError, match="Choose one of libsvm, sum"):
        SVMClassifier(coupling="vote").fit(X, y)


def test_mondejar_s_pipeline_has_the_paper_s_groups_and_keeps_each_one_s_answers(harness):
    sizes = {"mondejar_rr": 8, "mondejar_haar": 23, "mondejar_hos": 10, "mondejar_morph": 4}
    columns = api.load(*SMALL, "pipeline=mondejar2019").X.columns
    assert Counter(map(set_of, columns)) == sizes
    harness(*SMALL, "pipeline=mondejar2019")
    [run] = stored()
    assert run.method.name == "mondejar2019"
    assert {f"predicted_{name}" for name in sizes} <= set(predictions_of(run))


@pytest.mark.parametrize("weighted", [True, False])
def test_a_thinned_class_weighs_as_much_as_all_its_beats(weighted):
    X, y = blobs(0, beats=600, classes=2, spread=0.7)
    copies = np.where(y == 0, 5, 1)
    most = int(np.sum(y == 0))
    copies[np.flatnonzero(y == 1)[most:]] = 0
    many = np.repeat(X, copies, axis=0), np.repeat(y, copies)
    settings = {"C": 0.05, "gamma": 0.25, "weighted": weighted, "probability": True}
    whole = SVMClassifier(**settings).fit(*many)
    thin = SVMClassifier(**settings, most_per_class=most).fit(*many)
    assert len(thin.support_vectors_) < len(whole.support_vectors_)
    np.testing.assert_allclose(thin.pair_decisions(X), whole.pair_decisions(X), atol=0.01)
    shares = [model.predict_proba(many[0]).mean(axis=0) for model in (thin, whole)]
    np.testing.assert_allclose(*shares, atol=0.03)
