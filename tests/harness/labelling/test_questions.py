import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from components.datasets.simulated import simulate
from tests.support import SMALL, stored, write_record


@pytest.fixture
def predict(harness, here):
    """Runs `predict` on one recording, with a model that calls every beat N."""
    write_record(here / "data", "holter", *simulate(np.random.default_rng(3), 120))
    harness(*SMALL, "split=halves", "feature=rr", "classifier=majority", "save_model=true")
    return lambda *words, **more: harness("predict", stored()[0].id, "data/holter", *words, **more)


@pytest.mark.system
def test_the_page_is_answered_from_the_keyboard_and_its_answers_relabel(predict, here):
    predict("--ask", "4")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("google-chrome")
        )
        page, complaints = browser.new_page(offline=True), []
        for event in ("console", "pageerror", "requestfailed"):
            page.on(event, lambda message: complaints.append(message))
        page.goto((here / "holter.ask.html").as_uri())
        for key in ("s", "ArrowUp", "v", "?", "n", "ArrowUp", "Backspace", "ArrowDown", "n"):
            page.keyboard.press(key)
        assert page.get_by_role("status").inner_text() == "3 of 4 answered, not yet saved"
        with page.expect_download() as download:
            page.keyboard.press("Enter")
        download.value.save_as(here / "filled.csv")
        browser.close()
    assert not complaints
    filled = pd.read_csv("filled.csv", keep_default_na=False)
    assert list(filled["label"]) == ["V", "unsure", "", "N"]

    text = predict("--answers", "filled.csv").text
    labels = pd.read_csv("holter.csv").set_index("sample")["predicted"]
    assert labels[filled["sample"][0]] == "V"
    assert f"2 answer(s) changed the label of {(labels != 'N').sum()} beat(s)" in text


def test_wrong_answers_are_refused_by_line_and_a_filled_sheet_is_kept(predict):
    predict("--ask", "3")
    blank = pd.read_csv("holter.answers.csv").assign(label="N")
    for column, value, message in [
        ("label", "X", "'X' is not a label"),
        ("record", "other", "is for record other"),
        ("recording", "ecg-0", "another recording named holter"),
        ("sample", 10**8, "no beat was found"),
    ]:
        wrong = blank.copy()
        wrong.loc[1, column] = value
        wrong.to_csv("holter.answers.csv", index=False)
        text = predict("--answers", "holter.answers.csv", status=2).text
        assert message in text and "line 3" in text
    assert "is not a blank sheet" in predict("--ask", "3", status=2).text
