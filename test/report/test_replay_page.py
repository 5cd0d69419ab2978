"""The replay page in a real browser, judged by its text and its pixels."""

import io
import shutil

import numpy as np
import pytest
from headless_browser import Browser
from PIL import Image
from replay_samples import FIRST_ID, places_of, sample_replay

from pmb_tracking import FusionSettings
from pmb_tracking.report import Replay, report_writer
from pmb_tracking.report.drawing import MOVING

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on PATH: apt install chromium")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(CHROMIUM, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a replay and pauses it halfway. No test may make the browser complain or use the network."""

    def open_page(replay, **window):
        report_writer(tmp_path / "page.html")(replay)
        browser.open(tmp_path / "page.html", **window)
        browser.click("#scrub")
        return browser

    yield open_page
    assert browser.complaints() == []


def map_image(page):
    box = page.box("#map")
    image = Image.open(io.BytesIO(page.screenshot())).crop((0, 0, box["width"], box["height"]))
    image.paste("black", (0, 0, image.width, 60))  # the buttons
    return image


def moving_car(page):
    """Centre and length, in pixels, of the outline that is drawn as moving. Its arrow is left out."""
    pixels = places_of(MOVING, map_image(page), tolerance=60)
    top, bottom = pixels[:, 1].min(), pixels[:, 1].max()
    sides = pixels[(pixels[:, 1] <= top + 1) | (pixels[:, 1] >= bottom - 1), 0]
    return np.array([sides.min() + sides.max(), top + bottom]) / 2, np.ptp(sides)


def switch(page, label):
    page.evaluate(f'[...document.querySelectorAll("label")].find((l) => l.innerText == "{label}").id = "it"')
    page.click("#it")
    page.evaluate('document.getElementById("it").id = ""')


def test_it_plays_pauses_scrubs_and_steps(show):
    page = show(sample_replay())
    assert (page.text("#play"), page.text("#clock")) == ("Play", "1.0 / 2.0 s")
    middle, length = moving_car(page)
    page.click("#scrub", across=0.75)
    assert page.text("#clock") == "1.5 / 2.0 s"
    np.testing.assert_allclose((moving_car(page)[0] - middle) * 4.5 / length, [4, 0], atol=0.2)
    page.press("ArrowLeft")
    assert page.text("#clock") == "1.4 / 2.0 s"
    page.press(" ")
    assert page.text("#play") == "Pause"
    plays_to_the_end_and_loops = (
        "new Promise((done) => setInterval(() => clock.value[0] == '0' && done(), 5))"
    )
    page.evaluate(plays_to_the_end_and_loops)


@pytest.mark.parametrize("shift", [(0, 0), (691_234, 5_334_567)], ids=["local", "UTM"])
def test_zoom_and_pan_keep_the_scale_bar_true(show, shift):
    page = show(sample_replay(shift=shift))
    centre, length = moving_car(page)
    page.scroll(centre.tolist(), -350)
    page.drag((300, 300), (340, 270))
    moved, zoomed = moving_car(page)
    assert zoomed == pytest.approx(2 * length, rel=0.05)
    np.testing.assert_allclose(moved - centre, [40, -30], atol=3)
    metres = float(page.text("#scale").removesuffix(" m"))
    assert zoomed * metres / page.box("#scale")["width"] == pytest.approx(4.5, abs=0.1)
    page.click("#fit")
    assert moving_car(page)[1] == length


def test_a_click_shows_a_tracks_whole_id_and_history(show):
    page = show(sample_replay(shift=(1000, 2000)))
    page.drag(moving_car(page)[0].tolist())
    assert page.text("#track-name") == "Track 42 · car"
    for fact in (str(FIRST_ID), "0.0 to 2.0 s", "1000.00, 2000.00 m", "8.0 m/s", "4.50 × 1.80 × 1.50 m"):
        assert fact in page.text("#track-facts")
    page.drag((30, 300))
    assert page.box("#track")["height"] == 0


def test_the_switch_shows_what_each_lidar_has_alone(show):
    replay = sample_replay()
    page = show(replay)
    assert page.text("#sources").split() == ["fused", "east", "west"]
    centre, _ = moving_car(page)
    for key, found in (("3", False), ("2", True)):
        page.press(key)
        page.drag(centre.tolist())
        assert (page.box("#track")["height"] > 0) == found
    assert page.text("[aria-pressed=true]") == "east"
    assert len(places_of(MOVING, map_image(page))) == 0


def test_scores_and_truth_show_only_where_truth_is_given(show):
    page = show(sample_replay())
    # The last lidar finds one car of two, and so has the root of 0.5.
    assert page.text("#score-table").splitlines()[1] == "HOTA\t1.00\t1.00\t0.71"
    assert "Moving found\t1.00\t1.00\t0.00" in page.text("#score-table")
    assert page.text("#timeline-name").startswith("GOSPA")
    page.press("3")
    assert len(places_of("#f472b6", map_image(page), tolerance=60)) > 20
    page = show(sample_replay(with_truth=False))
    assert page.box("#scores")["height"] == 0 and "Truth" not in page.text("#layers")
    assert page.text("#timeline-name") == "Number of tracks"


def test_every_layer_and_lidar_is_drawn_and_can_be_hidden(show):
    page = show(sample_replay(), width=900, height=640)
    before = np.asarray(map_image(page))
    for label in ("east", "Points", "Views", "Trails", "Uncertainty", "Labels", "Obstacles", "Truth"):
        switch(page, label)
        after = np.asarray(map_image(page))
        assert (after != before).any(), label
        before = after


def test_names_stay_text(show):
    name = '</script><b id="bold">$data & "Straße"</b><!--'
    page = show(sample_replay(title=name, east=name, frame=name))
    assert page.text("#title") == name
    assert all(name in page.text(place) for place in ("#summary", "#sources", "#sensors", "#score-table"))
    assert page.evaluate('document.getElementById("bold")') is None


def test_an_empty_replay_opens_and_a_phone_needs_no_sideways_scrolling(show):
    assert show(Replay("nothing")).text("#summary") == "0 lidars · 0.0 s"
    page = show(sample_replay(), width=390, height=800)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_region_is_drawn_and_truth_outside_it_is_not_scored(show):
    replay = sample_replay()
    replay.of_interest = FusionSettings(leave_out_areas="[[-12, -2], [12, -2], [12, 2], [-12, 2]]").region
    assert {item.y for _, items in replay.truth().items() for item in items} == {-6}
    page = show(replay, width=900, height=640)
    assert len(places_of("#ef4444", map_image(page), tolerance=40)) > 200
    switch(page, "Region")
    assert len(places_of("#ef4444", map_image(page), tolerance=40)) == 0
    page.evaluate('document.getElementById("map").dispatchEvent(new PointerEvent("pointermove"))')
    assert page.text("#place").startswith("x -")
