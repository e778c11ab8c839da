import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from components.datasets.signals import Signals
from components.datasets.simulated import simulate
from components.labels import LabelScheme
from components.recording import Recording
from harness.labelling.ask_page import page as page_for
from harness.labelling.sheet import Answer, as_table
from tests.support import SMALL, stored, write_record

pytestmark = pytest.mark.system
WIDTHS = pytest.mark.parametrize("width", [390, 1440])
LABELS = "beats => beats.map(beat => beat.querySelector(':checked')?.value ?? '')"
BOX = "shape => shape.getBoundingClientRect().toJSON()"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("google-chrome")
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser, tmp_path):
    """A tab that can load only the test's own files, and must not complain."""
    page, complaints = browser.new_page(offline=True), []
    for event in ("console", "pageerror", "dialog", "requestfailed"):
        page.on(event, lambda message: complaints.append(message))
    page.route(lambda url: not url.startswith(tmp_path.as_uri()), lambda route: route.abort())
    yield page
    page.close()
    assert not complaints


@pytest.fixture
def show(page, tmp_path):
    """Opens a page on 12 beats a second apart: spikes of 2 mV in lead A, and of -9 mV in B."""

    def open_at(width=1440, height_mv=2):
        beats = 250 * np.arange(5, 17)
        spikes = np.exp(-(((np.arange(5500) + 125) % 250 - 125) ** 2) / 72)
        leads = {"A": height_mv * spikes, "B": -9 * spikes}
        signals = Signals(Path("holter"), 250, leads, {})
        sheet = as_table(dict.fromkeys(range(12), Answer("", {})), signals, beats)
        labels = LabelScheme({"N": "N", "S": "A S", "V": "V", "paced": "/"})
        text = page_for(sheet, signals, Recording(leads, 250, beats), labels, "holter")
        (tmp_path / "ask.html").write_text(text, "utf-8")
        page.set_viewport_size({"width": width, "height": 800})
        page.goto((tmp_path / "ask.html").as_uri())
        return sheet

    return open_at


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def answers(page):
    labels = page.locator("fieldset").evaluate_all(LABELS)
    return {place: label for place, label in enumerate(labels) if label}


def save(page):
    with page.expect_download() as download:
        press(page, "Enter")
    download.value.save_as(download.value.suggested_filename)
    return download.value.suggested_filename


def test_two_rounds_on_the_page_relabel_the_recording(harness, here, page):
    write_record(here / "data", "holter", *simulate(np.random.default_rng(3), 120))
    harness(*SMALL, "split=halves", "feature=rr", "classifier=majority", "save_model=true")
    predict = ("predict", stored()[0].id, "data/holter")
    harness(*predict, "--ask", "4")
    page.goto((here / "holter.ask.html").as_uri())
    press(page, "s", "ArrowUp", "v", "?", "n", "ArrowUp", "Backspace", "ArrowDown", "n")
    assert page.get_by_role("status").inner_text() == "3 of 4 answered, not yet saved"
    first = save(page)
    assert re.fullmatch(r"holter\.answers\.\d{8}-\d{6}\.csv", first)
    assert page.get_by_role("status").inner_text() == "3 of 4 answered"

    assert "2 answer(s) changed" in harness(*predict, "--answers", first, "--ask", "2").text
    page.reload()
    press(page, "s", "s")
    second = save(page)
    filled = pd.read_csv(second)
    assert list(filled["label"]) == ["V", "unsure", "N", "S", "S"]
    text = harness(*predict, "--answers", second, "--out", "elsewhere").text
    labels = pd.read_csv("elsewhere/holter.csv").set_index("sample")["predicted"]
    assert list(labels[filled["sample"].drop(1)]) == ["V", "N", "S", "S"]
    assert f"4 answer(s) changed the label of {(labels != 'N').sum()} beat(s)" in text


def test_a_reload_keeps_the_answers_of_that_recording_only(page, show):
    show()
    press(page, "v", "s", "n", "Backspace")
    page.reload()
    assert page.get_by_role("status").inner_text() == "2 of 12 answered, not yet saved"
    press(page, "p")
    assert answers(page) == {0: "V", 1: "S", 2: "paced"}
    show(height_mv=1)
    assert not answers(page)


def test_a_browser_without_storage_says_so(page, show):
    page.add_init_script("Object.defineProperty(window, 'localStorage', { get() { throw 0; } })")
    show()
    press(page, "v")
    assert answers(page) == {0: "V"}
    assert "cannot keep the answers" in page.get_by_role("alert").inner_text()


def test_a_saved_csv_is_opened_whole_or_not_at_all(page, show, tmp_path):
    sheet = show().assign(label=["v", "", "A", "?", *[""] * 8])
    for table, message, expected in [
        (sheet.assign(recording="ecg-0"), "another recording", {}),
        (sheet.replace("?", "X"), "'X', which is not a label", {}),
        (sheet.drop(columns="label"), "no rows with the columns", {}),
        (sheet[::-1], "Took 3 answer(s)", {0: "V", 2: "S", 3: "unsure"}),
    ]:
        table.to_csv(tmp_path / "saved.csv", sep=";", quoting=1, index=False, encoding="utf-8-sig")
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Open").press("Enter")
        chooser.value.set_files(tmp_path / "saved.csv")
        expect(page.get_by_role("alert")).to_contain_text(message)
        assert answers(page) == expected


@WIDTHS
def test_a_key_labels_the_beat_in_view_after_scrolling_clicking_or_tabbing(page, show, width):
    show(width)
    beats = page.locator("fieldset")
    beats.nth(6).evaluate("beat => beat.scrollIntoView({ block: 'center' })")
    press(page, "v")
    assert answers(page) == {6: "V"}
    beats.nth(2).locator("legend").click()
    press(page, "s")
    beats.nth(9).get_by_text("ventricular ectopic", exact=True).click()
    press(page, "Tab", "Tab")
    assert 0 <= beats.nth(11).locator(".strip").evaluate(BOX)["top"] < 400
    press(page, "n")
    assert answers(page) == {2: "S", 6: "V", 9: "V", 11: "N"}


def test_a_key_only_brings_back_a_beat_that_was_scrolled_aside(page, show):
    show(390)
    page.locator(".strip").first.evaluate("strip => strip.scrollLeft = 0")
    press(page, "v", "s")
    assert answers(page) == {0: "S"}


def test_a_held_key_counts_once_and_backspace_takes_back_the_last_answer(page, show):
    show()
    press(page, "n", "s")
    for key, expected in [("v", {0: "N", 1: "S", 2: "V"}), ("Backspace", {0: "N", 1: "S"})]:
        for _ in range(5):
            page.keyboard.down(key)
        page.keyboard.up(key)
        assert answers(page) == expected
    press(page, "Backspace", "v", "ArrowUp", "ArrowUp", "s", "Backspace")
    assert answers(page) == {1: "V"}
    press(page, "ArrowDown", "Backspace")
    assert not answers(page)


@WIDTHS
def test_the_paper_has_the_usual_scale_on_any_screen(page, show, width):
    show(width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    beat = page.locator("fieldset").first
    trace, mark, shade = (
        beat.locator(shape).first.evaluate(BOX) for shape in ("polyline", ".mark", ".beat")
    )
    mm = trace["width"] / (8 * 25)
    assert mm >= 96 / 25.4  # a millimetre in CSS pixels
    assert mark["height"] == pytest.approx(10 * mm, rel=0.01)
    assert trace["height"] == pytest.approx(2 * 10 * mm, rel=0.05)
    assert 0 < mark["left"] < shade["left"] < shade["right"] < width
    assert beat.locator("[fill='url(#grid)']").first.evaluate("grid => grid.getCTM().a") == (
        pytest.approx(mm)
    )
    assert page.locator("#grid").get_attribute("width") == "5"
    for words in ("supraventricular ectopic", "paced beat", "1 mV", "B, cut off at ±4 mV"):
        assert words in beat.text_content()
