from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harness as api
from components.datasets.signals import Signals
from components.datasets.simulated import FS
from components.labels import LabelScheme
from harness.data.extraction import Found
from harness.labelling.models import BUILTIN_FOLDER, Model
from harness.labelling.overview import PAUSE, stretches_without_beats, summary_of
from harness.store.probe import require_same_behaviour


def test_the_model_is_small_and_holds_only_arrays_and_our_classes():
    assert sum(file.stat().st_size for file in BUILTIN_FOLDER.iterdir()) <= 3_000_000
    with np.load(BUILTIN_FOLDER / "weights.npz", allow_pickle=False) as arrays:
        assert all(own.dtype != object for own in arrays.values())
        assert "sklearn" not in arrays["estimator"].item()  # whose classes change with versions


def test_today_s_code_gives_the_features_and_answers_that_it_was_trained_with():
    model, probe = Model.builtin().saved, (BUILTIN_FOLDER / "probe.npz").read_bytes()
    require_same_behaviour(probe, model.features, model.estimator)


def test_it_has_learned_from_none_of_the_held_out_records():
    model = Model.builtin()
    trained = set(map(str, model.saved.config["split"]["train"]))
    svdb = {name for name in trained if name.startswith("8")}
    assert len(svdb) == 20 and len(trained) == 44 + 20 + 18 + 29
    assert not any(name.startswith("cu") for name in trained)
    assert svdb <= {str(own) for each in model.saved.config["chosen_on"] for own in each["records"]}


def test_a_file_is_labelled_with_no_store(patient, tmp_path, monkeypatch, capsys):
    from harness.cli.main import main

    monkeypatch.chdir(tmp_path)
    signal, beats, symbols = patient
    np.savetxt("mine.csv", signal, delimiter=",", header="II (mV),V1 (mV)", comments="")
    assert main(["predict", "builtin", "mine.csv", "--fs", str(FS), "--out", "out"]) == 0
    said = capsys.readouterr()
    assert "Heart rate" in said.out and "not diagnosis" in said.out and "trained" not in said.err
    assert {file.name for file in tmp_path.iterdir()} == {"mine.csv", "out"}
    table, summary = pd.read_csv("out/mine.csv"), pd.read_csv("out/mine.summary.csv").iloc[0]
    assert np.abs(table["sample"] - beats).max() < 0.1 * FS
    assert summary["mean_bpm"] == pytest.approx(60 * FS / np.diff(beats).mean(), abs=0.1)
    called = table["predicted"].groupby(np.array(symbols)).agg(lambda own: own.mode()[0])
    assert (called["N"], called["V"]) == ("N", "V")


@pytest.mark.filterwarnings("ignore::harness.MethodWarning")
def test_an_array_gets_the_same_labels_at_any_gain_and_either_way_round(patient, tmp_path):
    signal = patient[0]
    expected = api.predict("builtin", signal, fs=FS)
    assert expected.attrs["summary"][0]["beats"] == len(expected) == len(patient[1])
    pd.testing.assert_frame_equal(api.predict(signal.T, fs=FS), expected)
    counts = api.predict("builtin", np.rint(400 * signal + 1024), fs=FS)
    assert (counts["predicted"] == expected["predicted"]).mean() > 0.97
    with pytest.raises(api.InputError, match="fs"):
        api.predict("builtin", signal)
    np.save(file := tmp_path / "mine.npy", signal)
    both = api.predict("builtin", [file], signal, fs=FS)
    assert both["record"].value_counts().to_dict() == {
        "mine": len(expected),
        "array1": len(expected),
    }
    for arguments in (["builtin"], ["builtin", signal, FS], [str(file), file]):
        with pytest.raises(api.InputError, match="give the model"):
            api.predict(*arguments)


def test_the_summary_counts_runs_pauses_and_lost_time():
    times_s = np.array([4, 5, 6, 7, 8, 9, 10, 11, 15, 16, 30, 31])
    predicted = pd.Series(list("NVVNSSSSNVVN"))
    reasons = np.array(["noise", "may be fibrillation"])
    found = Found(100 * times_s, np.array([[1700, 2000], [2000, 2900]]), reasons)
    signals = Signals(Path("a"), 100, {"A": np.zeros(3200)}, {})
    stretches = stretches_without_beats(found, signals)
    assert stretches.to_numpy().tolist() == [
        [0, 4, PAUSE],
        [11, 15, PAUSE],
        [17, 20, "noise"],
        [20, 29, "may be fibrillation"],
    ]
    summary = summary_of(
        predicted, found, stretches, signals, LabelScheme({"N": "N", "S": "A", "V": "V"})
    )
    # The V beats on either side of the unreadable stretch are no couplet.
    expected = {"couplets_V": 1, "runs_V": 0, "runs_S": 1, "longest_run_S": 4, "share_S": 1 / 3}
    expected |= {"pauses": 2, "longest_pause_s": 4, "unreadable_s": 3, "fibrillation_s": 9}
    assert {name: summary[name] for name in expected} == expected
    assert summary["mean_bpm"] == pytest.approx(60 * 10 / 13)
