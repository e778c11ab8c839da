from itertools import permutations

import pytest

from components import InputError
from components.datasets.catalogue import Catalogue
from components.datasets.patients import people_of, suggested_pattern

WHOLE = Catalogue("toy", ["data_8_2", "data_8_3", "data_21_7", "007"])


def test_groups_that_share_a_record_are_one_person():
    for groups in permutations([["a", "b"], ["c", "d"], ["b", "x"], ["x", "d"], ["e"]]):
        catalogue = Catalogue("toy", list("abcdef"), same_patient=groups)
        assert len(set(map(catalogue.patient, "abcd"))) == 1
        assert len(set(map(catalogue.patient, "aef"))) == 3


def test_a_pattern_and_a_file(tmp_path):
    used, expected = WHOLE.names[:3], {"data_8_2": "8", "data_8_3": "8", "data_21_7": "21"}
    assert people_of(r"data_(\d+)_", WHOLE, used) == expected
    file = tmp_path / "who.csv"
    file.write_text("Patient;Record\n8;data_8_2\n8.0;DATA_8_3\n21;data_21_7\nx;7\n", "utf-16")
    assert people_of(str(file), WHOLE, used) == expected
    for setting, message in (("data_(8)", "data_21_7 no patient"), ("(", "regular"), (3, "Give")):
        with pytest.raises(InputError, match=message):
            people_of(setting, WHOLE, used)
    file.write_text("record,patient\ndata_8_2,1\ndata_8_2,2\n")
    with pytest.raises(InputError, match="line 3 gives record data_8_2 a second patient"):
        people_of(str(file), WHOLE, used)


@pytest.mark.parametrize(
    ("names", "is_suspect"),
    [
        ("data_8_2 data_8_3 data_21_7", True),
        ("p01-rest p01-walk p02-rest", True),
        ("118e06 118e12 119e06", True),
        ("100a 100b 101a", True),
        ("ann_1 ann_2 bob_1 eve_1", True),
        ("100 101 102", False),
        ("rec_01 rec_02 rec_03", False),
        ("healthy_01 healthy_02 sick_01", False),
        ("sel301 sel306 sele0104 sele0107", False),
    ],
)
def test_names_that_suggest_several_records_a_person(names, is_suspect):
    suggestion = suggested_pattern(Catalogue("toy", names.split()))
    assert bool(suggestion) == is_suspect
    if suggestion:
        people = people_of(suggestion[0], Catalogue("toy", []), names.split())
        assert not suggested_pattern(Catalogue("toy", names.split(), people=people))
