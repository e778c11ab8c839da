import re
import shutil
from base64 import b64decode

import pytest
from playwright.sync_api import sync_playwright

import harness as api
from tests.support import SMALL, predictions_of, stored

pytestmark = pytest.mark.system
HOSTILE = "<img src=x onerror=alert(1)><b>x</b>"
IS_IN_VIEW = """cell => {
    const own = cell.getBoundingClientRect(), box = cell.closest(".scroll").getBoundingClientRect();
    return own.left >= box.left - 1 && own.right <= box.right + 1;
}"""


def column(table, heading):
    place = table.locator("th").all_inner_texts().index(heading) + 1
    return table.locator(f"td:nth-child({place})").all_inner_texts()


def test_the_report_in_a_browser(harness, here):
    words = ("feature=rr,d", "classifier=lda,fuzzy", "seed=0,1", f"experiment={HOSTILE}")
    harness("-m", *SMALL, "split=halves", *words)
    harness("report")
    harness("report", "--out", "again.html")
    assert (here / "again.html").read_bytes() == (here / "report.html").read_bytes()
    address = (here / "report.html").as_uri()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("google-chrome")
        )
        page, complaints, requests = browser.new_page(offline=True), [], []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda message: complaints.append(message))
        page.on("request", lambda request: requests.append(request.url))
        page.route(lambda url: url != address, lambda route: route.abort())
        page.goto(address)

        text = page.inner_text("body")
        for part in (HOSTILE, "SIMULATED", "always N", "jκ by feature × classifier", "Cohen's κ"):
            assert part in text
        for part in ("feature × distance", "Beside the papers", "subsets"):
            assert part not in text
        assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 3
        check_one_winner_throughout(page)
        for width in (390, 1440):
            check_the_layout(page, width)
        check_that_tables_sort(page)
        browser.close()
    assert not complaints
    assert [url for url in requests if not url.startswith("data:")] == [address]


def check_one_winner_throughout(page):
    ranking = api.rank()
    best = ranking.iloc[0]
    run = next(run for run in stored() if run.method.name == best["name"])
    errors = predictions_of(run).query("true != predicted")["record"].value_counts()
    opening = page.locator("p").first.inner_text()
    assert opening.startswith(f"{best['name']} ranks first of 4, with a jκ of {best['jk']:.3f}")
    assert f"{best['jk_low']:.3f}–{best['jk_high']:.3f}" in opening
    assert re.search("p [≤>] 0", opening)
    patient, count = re.search(r"patient (\w+) \((\d+) error", opening).groups()
    assert errors[patient] == int(count) == errors.max()

    assert column(page.locator(".leaderboard"), "Run")[:4] == list(ranking["name"])
    by_record = page.locator(".wide table").first
    assert column(by_record, "Errors")[: len(errors)] == list(map(str, errors))
    for table in [*page.locator(".methods").all(), by_record]:
        assert column(table, "g-mean")
    chart = page.get_by_alt_text("against computing time").get_attribute("src")
    assert all(name in b64decode(chart.partition(",")[2]).decode() for name in ranking["name"])


def check_the_layout(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    for table in page.locator(".methods").all():
        cells = table.locator("tbody tr").first.locator("td").all()
        name, score, interval = cells[:3]
        assert "±" in score.inner_text() and "–" in interval.inner_text()
        assert all(cell.evaluate(IS_IN_VIEW) for cell in (cells if width == 1440 else cells[:3]))
        table.evaluate("table => table.parentNode.scrollLeft = 9999")
        assert name.evaluate(IS_IN_VIEW) and cells[-1].evaluate(IS_IN_VIEW)


def check_that_tables_sort(page):
    assert page.locator("th").count() == page.locator("th button").count()
    table = page.locator(".leaderboard")
    for descending in (True, False):
        table.get_by_role("button", name="Acc").click()
        scores = [float(cell.split()[0]) for cell in column(table, "Acc")]
        assert len(set(scores)) > 2 and scores == sorted(scores, reverse=descending)
