import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support import SMALL

pytestmark = pytest.mark.system
HOSTILE = "<img src=x onerror=alert(1)><b>x</b>"


def test_the_report_in_a_browser(harness, here):
    harness("-m", *SMALL, "feature=rr,d", "classifier=lda,fuzzy", f"experiment={HOSTILE}")
    harness("report")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("google-chrome")
        )
        page, complaints, requests = browser.new_page(offline=True), [], []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda message: complaints.append(message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((here / "report.html").as_uri())

        text = page.inner_text("body")
        assert all(
            part in text
            for part in (
                HOSTILE,
                "SIMULATED",
                "always N",
                "feature × classifier",
                "Confusion matrix",
            )
        )
        assert not any(
            part in text for part in ("feature × distance", "Beside the papers", "subsets")
        )
        assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 3

        for descending in (True, False):
            page.get_by_role("button", name="Acc").first.click()
            column = [
                float(cell)
                for cell in page.locator(".leaderboard td:nth-child(4)").all_inner_texts()
            ]
            assert len(set(column)) > 2 and column == sorted(column, reverse=descending)
        for width in (360, 1440):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        cut_off = "box => box.scrollWidth > box.clientWidth"
        assert not page.locator(".wide .scroll").first.evaluate(cut_off)
        assert page.locator("h2").first.inner_text().startswith("Ranking")
        browser.close()
    assert not complaints
    assert [url for url in requests if not url.startswith("data:")] == [
        (here / "report.html").as_uri()
    ]
