import shutil

import pytest
from headless_browser import Browser

from pmb_tracking.report import report_writer

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    if not CHROMIUM:
        pytest.skip("needs Chromium on PATH: apt install chromium")
    browser = Browser(CHROMIUM, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def browser(chromium):
    """No test may make the browser complain or use the network."""
    yield chromium
    complaints = chromium.complaints()
    chromium.call("Page.navigate", url="about:blank")  # a replay that plays on would slow the other tests
    assert complaints == []


@pytest.fixture
def show(browser, tmp_path):
    """Opens a replay and pauses it halfway."""

    def open_page(replay, **window):
        report_writer(tmp_path / "page.html")(replay)
        browser.open(tmp_path / "page.html", **window)
        browser.click("#scrub")
        return browser

    return open_page
