import pytest
from hydra._internal.callbacks import Callbacks
from hydra.core.utils import JobReturn

from components import InputError
from harness.config import tree
from harness.config.compose import compose
from harness.config.options import Options
from harness.config.overrides import expand, parse
from harness.config.parts import build
from tests.support import ROOT

OPTIONS = Options((ROOT / "examples/conf",))


def config(line):
    return compose(expand([parse(line.split(), OPTIONS, False)])[0], OPTIONS)


def test_the_order_of_the_words_is_no_part_of_a_method():
    one, other = "classifier.rounds=100", "classifier.leaves=7"
    assert (
        config(f"classifier=boosting {one} {other}").digest()
        == config(f"classifier=boosting {other} {one}").digest()
    )


def test_the_order_of_a_union_s_members_is():
    assert (
        config("feature=union feature.sets=[rr,d]").digest()
        != config("feature=union feature.sets=[d,rr]").digest()
    )


def test_1_is_1_point_0_only_to_our_own_classes():
    whole, fraction = (config(f"classifier=svm classifier.C={C}") for C in ("1", "1.0"))
    assert whole.digest() == fraction.digest()
    one, every = (config(f"classifier=forest classifier.max_features={n}") for n in ("1", "1.0"))
    assert one.digest() != every.digest() and one["name"] != every["name"]


def test_a_union_s_member_takes_settings():
    union = config("feature=union feature.members.d.logarithms=false feature.sets=[rr,d]")
    assert union["feature"]["members"]["d"]["logarithms"] is False


def test_a_name_tells_what_was_trained_on():
    assert config(
        "split=records split.train=[101,106] split.test=[100] dataset.leads=[V1]"
    ).run_name == ("d · opf · manhattan · records · train=2 records · leads=[V1]")


def test_the_short_cut_for_our_own_files_gives_what_hydra_does():
    for line in (
        "pipeline=ye2012 feature=e classifier=opf distance=canberra fusion=none noise=em",
        "pipeline=delannoy2010 dataset=svdb test_dataset=demo split=halves labels=mit16",
    ):
        chosen = dict(word.split("=") for word in line.split())
        by_hydra = tree._composed_by_hydra(tuple(chosen.items()), OPTIONS)
        assert tree._read_options(chosen, OPTIONS) == by_hydra


@pytest.mark.parametrize(
    ("overrides", "rates"),
    [
        ({}, []),
        ({"assist": "clusters"}, [128]),
        ({"feature": "union", "feature.sets": ["rr", "relative"]}, [360, 128, 200, 250, 300]),
        (
            {"pipeline": "relative", "assist": "clusters", "chosen_on": []},
            [360, 128, 200, 250, 300],
        ),
    ],
)
def test_any_part_that_has_seen_records_marks_its_run(overrides, rates):
    config = compose(overrides, Options())
    assert [each["fs"] for each in config["chosen_on"]] == rates
    assert not any("chosen_on" in name for name in config.parameters())


def test_where_the_noise_is_kept_is_no_part_of_a_name():
    assert config("noise=em noise.path=elsewhere")["name"] == config("noise=none")["name"]


def test_the_private_names_of_hydra_and_scikit_learn_are_still_there():
    """Those of MLflow are exercised in tests/harness/store."""
    assert {"load_configuration", "load_sweep_config", "get_search_path"} <= {
        *dir(tree.loader(OPTIONS))
    }
    assert JobReturn(_return_value=3)._return_value == 3 and Callbacks().callbacks == []
    with pytest.raises(InputError, match="has a wrong setting"):
        build({"_target_": "sklearn.dummy.DummyClassifier", "strategy": "guess"})
