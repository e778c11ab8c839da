import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

import harness as api
from tests.support import predictions_of, stored

pytestmark = pytest.mark.data


def in_fibrillation(folder, record, samples):
    marks = wfdb.rdann(str(folder / record), "atr")
    rhythms = pd.Series(marks.aux_note).where(lambda notes: notes.str.startswith("(")).ffill()
    return rhythms.to_numpy()[np.searchsorted(marks.sample, samples, "right") - 1] == "(AFIB"


def test_scores_with_and_without_an_expert_and_in_fibrillation(database, harness, monkeypatch):
    monkeypatch.setenv("HARNESS_DATA", str(database("mitdb").parent))
    folder = database("cpsc2021-sample")
    healthy = database("qtdb-sample")
    names = ",".join(file.stem for file in healthy.glob("*.atr"))
    other = "pipeline=relative test_dataset=wfdb test_dataset.path="
    grids = ["pipeline=relative assist=none,clusters", f"{other}'{folder}'"]
    grids.append(f"{other}'{healthy}' test_dataset.records=[{names}]")
    Path("sweeps").mkdir()
    Path("sweeps/one_fit.yaml").write_text(json.dumps({"grids": grids}))
    harness("sweep=one_fit")
    runs = dict(zip(["ds2", "assisted", "cpsc", "qt"], stored(), strict=True))
    assert 0.80 <= runs["ds2"].metrics["jk"] <= 0.93  # a leak would give more
    assert 0.93 <= runs["assisted"].metrics["jk"] <= 0.985
    assert all("development score" in run.tags["warnings"] for run in runs.values())

    beats = predictions_of(runs["cpsc"]).query("true == 'N'")
    called = [
        own["predicted"][in_fibrillation(folder, record, own["sample"])]
        for record, own in beats.groupby("record")
    ]
    assert len(called := pd.concat(called)) > 2000 and (called == "S").mean() < 0.05
    normal = predictions_of(runs["qt"]).query("true == 'N'")
    assert normal["predicted"].isin(["S", "V"]).mean() < 0.007


def test_the_built_in_model_knows_its_training_records(database):
    signal = wfdb.rdrecord(str(database("mitdb") / "208"), sampfrom=36_000, sampto=72_000).p_signal
    with pytest.warns(api.MethodWarning, match="has the beats of record 208 of mitdb"):
        api.predict("builtin", signal, fs=360)


def test_the_built_in_model_is_calm_on_handheld_recordings(database):
    folder = database("cinc2017-sample")
    listed = pd.read_csv(folder / "REFERENCE.csv", names=["record", "rhythm"]).query(
        "rhythm != 'A'"
    )
    with pytest.warns(api.MethodWarning) as said:
        beats = api.predict("builtin", *(folder / name for name in listed["record"]))
    assert not any("was trained" in str(each.message) for each in said)
    rhythms = beats["record"].map(listed.set_index("record")["rhythm"])
    shares = pd.crosstab(rhythms, beats["predicted"], normalize="index")
    assert shares.loc["N", "N"] >= 0.95 and shares.loc["N", ["S", "V"]].sum() <= 0.02
    assert shares.loc["~", "V"] <= 0.1
