from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from components.assist import SimilarBeats
from components.assist.expert import Case, Expert
from components.datasets.signals import Signals
from components.errors import InputError, MethodNote
from components.labels import LabelScheme
from components.recording import Recording
from harness.data.extraction import Found
from harness.labelling.questions import consulted, require_nothing_lost
from harness.store.saved_model import beat_table

SHEET = Path("holter.answers.csv")


class AlwaysN:
    """A stand-in for a saved model."""

    labels = LabelScheme({"N": "N", "S": "A S", "V": "V"})

    def classify(self, signals, found):
        return beat_table(signals, found, ["N"] * len(found.samples))

    def case(self, signals, found):
        recording = Recording(signals.leads, signals.fs, found.samples)
        predicted = np.full(len(found.samples), "N")
        return Case.of(recording, pd.DataFrame(), predicted, None, self.labels.classes)


@pytest.fixture
def signals(recording):
    return Signals(Path("holter"), recording.fs, dict(recording.leads), {})


@pytest.fixture
def predict(signals, recording, tmp_path, monkeypatch):
    """Writes the sheet and the page as `predict` does. Gives the labels by sample, and a remark."""
    monkeypatch.chdir(tmp_path)

    def run(ask=None, answers=None, signals=signals):
        stem, answers = Path("holter"), answers and Path(answers)
        require_nothing_lost(stem, ask, answers)
        found = Found(recording.beats[:20])
        labels, files, remark = consulted(AlwaysN(), signals, found, stem, ask, answers)
        for extension, content in files.items():
            Path(f"holter.{extension}").write_bytes(content)
        return pd.Series(labels, found.samples), remark

    return run


def sheet():
    return pd.read_csv(SHEET, keep_default_na=False)


@pytest.mark.parametrize("way", ["in the sheet", "before", "together"])
def test_a_second_round_keeps_the_corrections_and_asks_about_other_beats(predict, way):
    predict(ask=4)
    assert list(sheet()) == ["record", "recording", "sample", "time_s", "label"]
    first = sheet().assign(label=["v", "A", "?", ""], comment=["wide", "", "noisy", ""])
    first.to_csv(SHEET if way == "in the sheet" else "saved.csv", index=False)
    if way == "before":
        predict(answers="saved.csv")
    labels, remark = predict(ask=5, answers="saved.csv" if way == "together" else None)
    assert list(labels[first["sample"][:2]]) == ["V", "S"]
    assert remark.startswith(f"2 answer(s) changed the label of {(labels != 'N').sum()} beat(s).")
    second = sheet()
    assert second[:3].equals(first[:3])
    assert list(second["label"][3:]) == [""] * 5 and second["sample"].is_unique
    assert Path("holter.ask.html").read_text("utf-8").count("<fieldset") == 5
    assert predict(answers=SHEET)[0].equals(labels)


def test_questions_go_where_earlier_answers_have_not_reached(signals, recording):
    case = AlwaysN().case(signals, Found(recording.beats))

    def asked(count, earlier):
        allowed = np.setdiff1d(np.arange(len(recording.beats)), list(earlier))
        expert = Expert(lambda beat: None, allowed, count)
        SimilarBeats()(case, expert, earlier)
        return list(expert.answers)

    at_once = asked(6, {})
    assert asked(3, dict.fromkeys(at_once[:3])) == at_once[3:]


def test_answers_that_are_not_used_are_kept_and_pointed_out(predict):
    predict(ask=3)
    blank = sheet()
    with pytest.warns(MethodNote, match="among your downloads"):
        predict(answers=SHEET)
    blank.assign(label=["V", "V", ""]).to_csv(SHEET, index=False)
    blank.assign(label=["", "unsure", "S"]).to_csv("saved.csv", index=False)
    with pytest.warns(MethodNote, match="has 1 more answer"):
        assert predict(answers="saved.csv")[1].startswith("1 answer(s)")
    assert list(sheet()["label"]) == ["V", "unsure", "S"]
    with pytest.warns(MethodNote, match="were not used"):
        assert set(predict()[0]) == {"N"}


def test_the_questions_end_when_every_beat_is_answered(predict):
    predict(ask=1000)
    sheet().assign(label="V").to_csv(SHEET, index=False)
    labels, remark = predict(ask=1)
    assert set(labels) == {"V"} and "no beat left" in remark


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("label", "X", "'X' is not a label"),
        ("record", "other", "is for record other"),
        ("recording", "ecg-0", "another recording named holter"),
        ("sample", 10**8, "no beat was found"),
    ],
)
def test_a_wrong_sheet_is_refused_by_line_and_kept(predict, column, value, message):
    predict(ask=3)
    wrong = sheet().assign(label="N")
    wrong.to_csv("right.csv", index=False)
    wrong.loc[1, column] = value
    wrong.to_csv(SHEET, index=False)
    for flags in ({"answers": SHEET}, {"ask": 3}):
        with pytest.raises(InputError, match=f"line 3.*{message}"):
            predict(**flags)
    with pytest.warns(MethodNote, match="were not added"):
        predict(answers="right.csv")
    assert sheet().equals(wrong)


def test_two_labels_for_one_beat_are_refused(predict):
    predict(ask=1)
    pd.concat([sheet()] * 3).assign(label=["N", "", "V"]).to_csv("saved.csv", index=False)
    with pytest.raises(InputError, match=r"line 4 gives the beat of saved\.csv line 2"):
        predict(answers="saved.csv")


def test_a_blank_sheet_of_other_leads_is_replaced_but_a_foreign_page_is_not(predict, signals):
    predict(ask=2, signals=replace(signals, leads={"A": signals.leads["B"]}))
    predict(ask=3)
    assert len(sheet()) == 3
    Path("holter.ask.html").write_text("mine")
    with pytest.raises(InputError, match="was not written by `predict`"):
        predict(ask=3)
