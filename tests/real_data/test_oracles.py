import re

import numpy as np
import pandas as pd
import pytest
import wfdb

from benchmarks.wave_marks import errors_ms, qt_records, summary
from components.classifiers import OPFClassifier
from components.datasets.formats.annotations import read_annotations
from components.delineators import WaveletDelineator
from components.evaluation import ec57

pytestmark = pytest.mark.data


@pytest.mark.parametrize(
    "distance", ["manhattan", "euclidean", "chi_square", "canberra", "squared_chi_square"]
)
def test_opf_gives_libopf_s_labels(oracle, distance):
    libopf = np.load(oracle("libopf.npz"))
    model = OPFClassifier(distance).fit(libopf["train"], libopf["train_labels"])
    np.testing.assert_array_equal(model.predict(libopf["test"]), libopf[distance])


def test_ec57_equals_bxb_and_sumstats(oracle, database):
    folder, matrices = oracle("bxb"), {}
    for section in (folder / "bxb.txt").read_text().split("results for record ")[1:]:
        record = section.split()[0]
        reference, test = (
            read_annotations(database("mitdb") / record, "atr", 360),
            read_annotations(folder / record, "tst", 360),
        )
        matrices[record] = ec57.compare(reference, test, 360)
        rows = [list(map(int, row.split())) for row in re.findall(r"^ [A-Z] \|(.*)", section, re.M)]
        assert matrices[record].tolist() == [row + [0] * (7 - len(row)) for row in rows]
        figures = [float(figure or "nan") for figure in re.findall(r"(?:([\d.]+)%|-) +\(", section)]
        np.testing.assert_allclose(
            100 * np.array(list(ec57.statistics(matrices[record]).values())), figures, atol=0.0051
        )
    assert len(matrices) == 6
    report, sumstats = ec57.report(matrices), (folder / "sumstats.txt").read_text()
    for row in ("Gross", "Average"):
        figures = list(map(float, re.search(f"^{row}(.*)", sumstats, re.M)[1].split()[:6]))
        np.testing.assert_allclose(
            100 * report.loc[row.lower(), list(ec57.STATISTICS)].astype(float), figures, atol=0.0051
        )


def test_false_positive_rates_follow_from_the_matrices_of_bxb(oracle, database):
    """With -S, bxb prints no rate, but it prints the counts that EC57 defines the rates by."""
    folder, mitdb, matrices, counts = oracle("bxb"), database("mitdb"), {}, []
    for section in (folder / "bxb.txt").read_text().split("results for record ")[1:]:
        record = section.split()[0]
        test = read_annotations(folder / record, "tst", 360)
        matrices[record] = ec57.compare(read_annotations(mitdb / record, "atr", 360), test, 360)
        rows = [row.split()[:5] for row in re.findall(r"^ [A-Z] \|(.*)", section, re.M)]
        cells = np.array(rows, int)
        passed = [np.delete(np.delete(cells, own, 0), own, 1).sum() for own in (ec57.V, ec57.S)]
        calls = re.findall(r"VEB positive predictivity.*\((\d+)/(\d+)\)", section)
        counts.append([[int(called) - int(hits) for hits, called in calls], passed])
    false, passed = np.array(counts).transpose(1, 0, 2)
    rates, gross = false / (false + passed), false.sum(axis=0) / (false + passed).sum(axis=0)
    found = ec57.report(matrices)[["veb_fpr", "sveb_fpr"]]
    np.testing.assert_allclose(found, [*rates, gross, rates.mean(axis=0)])


def test_rhythms_are_those_that_wfdb_reads(database):
    record = database("mitdb") / "222"
    theirs, ours = wfdb.rdann(str(record), "atr"), read_annotations(record, "atr", 360)
    names = pd.Series([text.strip("(\0") or None for text in theirs.aux_note]).ffill()
    assert list(ours.rhythms) == list(names) and "AFIB" in ours.rhythms


def test_the_delineator_is_as_good_as_ecgpuwave(database):
    records = qt_records(database("qtdb-sample"))
    theirs = summary([errors_ms(record.ecgpuwave, record.reference) for record in records])
    assert list(theirs["mean"]) == pytest.approx(
        [91.3, 15.8], abs=0.051
    )  # so the scoring is the field's
    ours = summary(
        [
            errors_ms(WaveletDelineator()(record.signal, 250, record.beats), record.reference)
            for record in records
        ]
    )
    assert ours.loc["found %", "mean"] >= 96 and ours.loc["error ms", "mean"] <= 15.8
