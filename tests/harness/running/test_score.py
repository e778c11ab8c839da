import codecs

import pytest
import wfdb

from components import InputError
from components.datasets.catalogue import Catalogue
from components.labels import LabelScheme
from harness.scoring.prediction_files import read_predictions
from tests.support import SMALL, artifact_of, predictions_of, scores_of, stored

CLEAN = "record,sample,predicted\n100,370,N\n100,1662,S\n04015,77,V\n"


def read(tmp_path, content, classes=None):
    (tmp_path / "p.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    labels = LabelScheme({"N": "N L", "S": "A a", "V": "V E"})
    catalogue = Catalogue("toy", ["100", "04015"])
    table = read_predictions([tmp_path / "p.csv"], catalogue, labels, {}, classes)
    return sorted(table[["record", "sample", "predicted"]].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("100,", "1.00E+02,") + "# the end, at last",
        codecs.BOM_UTF8 + CLEAN.encode(),
        *(CLEAN.encode(encoding) for encoding in ("utf-16", "utf-16-le", "utf-16-be")),
        f"Résultats, été\n\n{CLEAN}".encode("cp1252"),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", ", ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n,,\n\n")),
        "sep=;\n" + CLEAN.replace(",", ";").replace("370", "370,0"),
        '" Predicted ","RECORD","Sample"\n"E","4015","77"\n"a","100.0","1662.0"\n"L",100,3.7e2',
        ",record,sample,predicted\n0,100,370,N\n1,100,1662,S\n2,04015,77,V",
        "record,sample,predicted\n1,100,370,N\n2,100,1 662,S\n3,04015,77,V",
    ],
)
def test_a_csv_as_people_save_it(tmp_path, content):
    assert read(tmp_path, content) == [("04015", 77, "V"), ("100", 370, "N"), ("100", 1662, "S")]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("100,900,Z", "'Z' is not a label"),
        ("#N/A,900,N", "no record '#N/A'"),
        ("101,900,N", "no record '101'"),
        ("100,370.0,V", "repeats sample 370 of record 100, from p.csv line 2"),
        ("100,2.5,N", "not a whole number"),
        ("100,1.000,N", "fraction or thousands"),
        ("100,900,", "nothing under 'predicted'"),
    ],
)
def test_a_wrong_row_is_refused_with_its_line(tmp_path, line, message):
    with pytest.raises(InputError, match=f"p.csv line 6.*{message}"):
        read(tmp_path, f"{CLEAN}\n{line}\n")


@pytest.mark.parametrize(
    ("data", "method"),
    [
        ("split=halves", "beats=dom lead=B"),
        ("split=record_kfold", "beats=jitter"),
        ("split=class_oriented labels=aami3", "feature=zhang2014 fusion=reject"),
        ("split=random_records split.repeats=3", ""),
    ],
)
def test_a_run_s_own_predictions_give_its_metrics(harness, data, method):
    harness(*SMALL, "feature=rr", "classifier=fuzzy", *data.split(), *method.split())
    predictions_of(stored()[0]).to_csv("own.csv")
    harness("score", "own.csv", *SMALL, *data.split())
    original, scored = stored()
    of_the_fit = {"n_train", "n_features", "n_parameters", "accuracy_A", "accuracy_B"}
    expected = {
        name: value for name, value in scores_of(original).items() if name not in of_the_fit
    }
    assert {name: scored.metrics[name] for name in expected} == expected
    assert (scored.run_name, scored.tags["external"], scored.tags["test_beats"]) == (
        "own",
        "true",
        original.tags["test_beats"],
    )


def test_annotation_files_and_low_coverage(harness):
    harness(*SMALL, "feature=rr", "classifier=lda")
    predictions = predictions_of(stored()[0])
    kept = predictions[predictions["true"] == predictions["predicted"]]
    for record, own in kept.groupby("record"):
        wfdb.wrann(record, "net", own["sample"].to_numpy() + 9, list(own["predicted"]))
    out = harness("score", *(f"{record}.net" for record in kept["record"].unique()), *SMALL).text
    original, scored = stored()
    assert scored.metrics["coverage"] == original.metrics["accuracy"] < 0.99
    assert scored.metrics["bcr"] == original.metrics["bcr"]
    assert "withheld" in out and not [
        name
        for name in scored.metrics
        if name.startswith(("ppv", "sp", "f1", "kappa", "jk", "macro"))
    ]
    assert b"ppv" not in artifact_of(scored, "per_record.csv") + artifact_of(scored, "ec57.csv")
    assert "\nκ" not in harness("compare", original.id, "net").out


@pytest.mark.parametrize(
    ("heading", "rows", "classes"),
    [
        ("predicted", ["0", "1.0", "2"], "N,S,V"),
        ("predicted", ["1", "A", "5"], "1=N,5=V"),
        ("V,N,S", ["0,1,0", "0,0,1", "1,0,0"], ["N", "S", "V"]),
        ("true,p_0,p_1,p_2", ["N,.8,.1,.1", "N,.3,.4,.3", "N,0,.1,.9"], "N,S,V"),
        ("x,y,z", ["True,False,False", "False,True,False", "False,False,True"], "N,S,V"),
    ],
)
def test_integer_classes_and_one_hot_columns(tmp_path, heading, rows, classes):
    content = "record,sample,{}\n100,370,{}\n100,1662,{}\n04015,77,{}\n".format(heading, *rows)
    assert read(tmp_path, content, classes) == read(tmp_path, CLEAN)
    with pytest.raises(InputError, match="--classes"):
        read(tmp_path, content)


def test_a_class_that_is_not_told_is_refused(tmp_path):
    with pytest.raises(InputError, match="class 3 is not among 0=N,1=S,2=V"):
        read(tmp_path, "record,sample,predicted\n100,370,3\n", "N,S,V")
    with pytest.raises(InputError, match="line 2: no one class"):
        read(tmp_path, "record,sample,N,S,V\n100,370,0,0,0\n", "N,S,V")


def test_positions_at_another_rate_are_named_as_that(harness):
    harness(*SMALL, "feature=rr", "classifier=lda")
    own = predictions_of(stored()[0])
    for rate in (250, 1000):
        own.assign(sample=own["sample"] * rate // 360).to_csv("own.csv")
        text = harness("score", "own.csv", *SMALL, status=2).text
        assert f"count at {rate} Hz, but its rate is 360 Hz" in text
