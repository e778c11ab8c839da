"""The links that `ui` prints, in Chromium, on a store that the first release made."""

import os
import re
import shutil
import sqlite3
from contextlib import closing
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect, sync_playwright

from harness.cli import ui
from harness.store.connection import client
from harness.store.location import Store
from harness.store.tracking import add_tags
from tests.support import ROOT, free_port, start, stored

pytestmark = pytest.mark.system
SCORES = ("bcr", "jk", "gmean_se", "se_S", "ppv_S", "se_V", "ppv_V", "fit_s", "predict_s")
OWN_VIEW = "mlflow.sharedViewState.mine", '{"name": "Mine", "createdAt": 1, "state": "{}"}'
WIDTH = 1440
expect.set_options(timeout=60_000)


def old_store(folder):
    with ZipFile(ROOT / "tests/releases/1.0.0.zip") as archive:
        archive.extractall(folder)
    with closing(sqlite3.connect(folder / "mlflow.db")) as connection:
        connection.executescript((folder / "mlflow.sql").read_text("utf-8"))
    return Store.at(folder)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The store. Its best run has a caveat and its own test set, and a user has saved a view."""
    folder = tmp_path_factory.mktemp("dashboard")
    store, runs = old_store(folder), stored(folder)
    runs = [run for run in runs if run.experiment == runs[-1].experiment]
    best = max(runs, key=lambda run: run.metrics["bcr"])
    add_tags(store, best.id, {"warnings": "A leak.", "test_beats": "others"})
    client(store).set_experiment_tag(best.experiment_id, *OWN_VIEW)
    return folder


@pytest.fixture(scope="module")
def links(folder):
    """The links to the scores and the charts of the latest experiment."""
    server = start("ui", "--port", free_port(), cwd=folder)
    try:
        printed = "".join(server.stdout.readline() for _ in range(3))
        assert "charts" in printed, server.stderr.read()
        yield dict(re.findall(r"(scores|charts): (\S+)", printed))
    finally:
        server.terminate()
        server.communicate(timeout=60)


@pytest.fixture
def page(links):
    """A new browser, which refuses every request that is not to our own server."""
    origin = links["scores"].partition("dashboard")[0]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("google-chrome"),
            args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
        )
        page = browser.new_page(viewport={"width": WIDTH, "height": 900}, service_workers="block")
        page.context.route(lambda url: not url.startswith(origin), lambda route: route.abort())
        page.set_default_timeout(60_000)
        yield page
        browser.close()


def heading(page, column):
    return page.locator(f'.ag-header-cell[col-id="{column}"]')


def assert_shows_the_scores(page):
    row = page.locator(".ag-center-cols-container .ag-row", has_text="A leak.")
    expect(row.locator('[col-id="tags.`caveats`"]')).to_be_in_viewport()
    for name in SCORES:
        expect(heading(page, f"metrics.`{name}`")).to_be_in_viewport(ratio=0.99)
        expect(row.locator(f'[col-id="metrics.`{name}`"]')).to_have_text(re.compile(r"^\d"))
    expect(page.get_by_text("Group:").nth(1)).to_be_attached()
    expect(page.get_by_text("Beta", exact=True)).to_have_count(0)
    expect(page.get_by_role("link", name="Model registry")).to_be_visible()


def test_the_scores_stay_after_back_and_after_a_reload(page, links):
    page.goto(links["scores"])
    assert_shows_the_scores(page)
    page.locator('.ag-row a[href*="/runs/"]').first.click()
    page.get_by_role("tab", name="Artifacts").wait_for()
    page.go_back()
    assert_shows_the_scores(page)
    page.reload()
    assert_shows_the_scores(page)


def test_the_charts_are_in_place_and_stay_after_a_reload(page, links):
    page.goto(links["charts"])
    for _ in range(2):
        expect(page.get_by_role("heading", name="bcr", exact=True).first).to_be_in_viewport()
        expect(page.get_by_role("heading", name="fit_s vs. bcr")).to_be_in_viewport()
        expect(page.locator(".barlayer .point").first).to_be_attached()
        expect(page.locator(".scatterlayer .point").first).to_be_attached()
        page.reload()


def test_a_user_s_own_columns_and_saved_views_stay(page, links):
    page.goto(links["scores"])
    expect(heading(page, "metrics.`ppv_V`")).to_be_visible()
    page.get_by_role("button", name="Columns").click()
    page.get_by_placeholder("Search columns").fill("ppv_V")
    page.locator("strong", has_text="ppv_V").first.click()
    expect(heading(page, "metrics.`ppv_V`")).to_have_count(0)

    page.goto(links["scores"])
    expect(heading(page, "metrics.`se_V`")).to_be_visible()
    expect(heading(page, "metrics.`ppv_V`")).to_have_count(0)
    page.get_by_role("button", name="Views").click()
    expect(page.get_by_text("Mine", exact=True)).to_be_visible()
    page.get_by_text("Dashboard", exact=True).click()
    expect(heading(page, "metrics.`ppv_V`")).to_be_visible()


def test_a_read_only_store_is_left_as_it_is(tmp_path, monkeypatch, capsys):
    store, runs = old_store(tmp_path), stored(tmp_path)
    before = store.database.read_bytes()
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write whatever a file's mode
    ui._update(store, runs)
    assert store.database.read_bytes() == before
    assert "may lack their caveats" in capsys.readouterr().err
