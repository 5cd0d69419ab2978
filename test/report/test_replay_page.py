"""The replay page in a real browser, judged by its text and its pixels."""

from dataclasses import replace

import numpy as np
import pytest
from page_reading import map_image, moving_car, pixels_of, place, switch
from replay_samples import FIRST_ID, painted_replay, places_of, sample_replay

from pmb_tracking import FusionSettings
from pmb_tracking.core.track import TrackList
from pmb_tracking.report import Replay
from pmb_tracking.report.drawing import MOVING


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
    assert page.evaluate("document.documentElement.scrollHeight") == 640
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


def test_the_stop_line_is_drawn_where_it_is(show):
    page = show(painted_replay())
    for label in ("Points", "Labels"):
        switch(page, label)
    marked = np.asarray(map_image(page)).astype(int)
    assert "Road marking" in page.texts("#legend li")
    switch(page, "Markings")
    rows, columns = np.nonzero((marked - np.asarray(map_image(page))).max(axis=2) > 40)
    page.point((columns.mean(), rows.mean()))
    np.testing.assert_allclose(place(page), [10.25, 0], atol=0.3)
    assert np.ptp(rows) > 6 * np.ptp(columns)


def test_the_legend_has_each_colour_on_the_map_and_nothing_that_is_not_there(show):
    replay = sample_replay()
    page = show(replay)
    strokes = '[...document.querySelectorAll("#legend path")].map((path) => path.getAttribute("stroke"))'
    legend = dict(zip(page.texts("#legend li"), page.evaluate(strokes)))
    assert (legend["Moving"], legend["Returns of west"]) == (MOVING, replay.colours()["west"])
    assert all(pixels_of(page, legend[name], 60) for name in ("Stationary", "Truth", "Returns of east"))
    assert not legend.keys() & {"Road marking", "Filled in by hindsight", "Left out", "Gap, on the time line"}


def test_charts_have_ticks_and_units_that_are_true(show):
    page = show(sample_replay())
    page.press("ArrowDown")
    for chart in ("#timeline-chart", "#speed-chart", "#size-chart"):
        times, values = page.texts(f"{chart} .time"), page.texts(f"{chart} .value")
        assert (times[0], times[-1], values[0]) == ("0 s", "2 s", "0") and len(times) > 2 < len(values)
    low, *_, high = (box["y"] for box in page.boxes("#speed-chart .grid"))
    share = (low - page.box("#speed-chart .line")["y"]) / (low - high)
    assert share * float(page.texts("#speed-chart .value")[-1]) == pytest.approx(8, abs=0.3)
    ticks, scrub = page.boxes("#timeline-chart .tick"), page.box("#scrub")
    assert (ticks[0]["x"], ticks[-1]["x"]) == pytest.approx((scrub["left"], scrub["right"]), abs=2)


def test_a_phones_first_screen_has_the_map_and_the_time_line_with_room_for_a_finger(show):
    page = show(sample_replay(title="a_long_name_" * 4, east="lidar_" * 9), width=390, height=844)
    assert page.box("#map")["height"] > 400 and page.box("#timeline")["bottom"] <= 844
    assert page.box("#scrub")["width"] > 260
    assert min(min(box["width"], box["height"]) for box in page.boxes("main button, footer button")) >= 40
    page.press("ArrowDown")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize(("yaw", "known", "side"), [(0, True, 1), (np.pi, True, -1), (0, False, 0)])
def test_a_front_is_shown_where_it_is_known(show, yaw, known, side):
    def turned(_, tracks):
        return [replace(tracks[0], yaw=yaw, vx=0, heading_known=known)]

    page = show(sample_replay(with_truth=False, fused=turned))
    x = places_of(MOVING, map_image(page), tolerance=60)[:, 0]
    assert round(np.clip(20 * (x.mean() - (x.min() + x.max()) / 2) / np.ptp(x), -1, 1)) == side


def test_a_filled_in_state_is_dashed_and_explained(show):
    def with_hindsight(time, tracks):
        return [replace(tracks[0], smoothed=True, filled_in=0.75 < time < 1.25, heading_known=False)]

    page = show(sample_replay(with_truth=False, fused=with_hindsight))
    assert "Filled in by hindsight" in page.texts("#legend li")
    dashed = pixels_of(page, MOVING, 60)
    page.click("#scrub", across=0.25)
    assert 0.3 < dashed / pixels_of(page, MOVING, 60) < 0.8
    page.press("ArrowDown")
    assert (page.text("#track-note"), page.texts("#track-facts dd")[-1]) == ("", "smoothed")
    page.click("#scrub")
    assert page.text("#track-note").startswith("Filled in") and len(page.boxes("#speed-chart .dashed")) == 1


def test_a_second_source_that_is_no_lidar_has_its_own_colour(show):
    replay = sample_replay(with_truth=False)
    for stamp, tracks in reversed(replay.tracks["fused"].items()):
        replay.add_tracks(TrackList(stamp, "map", "live", tracks))
    colours = replay.source_colours()
    assert list(colours) == ["fused", "live", "east", "west"] and len(set(colours.values())) == 4
    page = show(replay)
    page.press("2")
    assert pixels_of(page, colours["live"]) > 100 and pixels_of(page, MOVING) == 0
