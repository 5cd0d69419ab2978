"""The replay shows what held at the moment on its clock: gaps, the life of a track, and mistakes."""

from dataclasses import replace

import numpy as np
import pytest
from page_reading import map_image, pixels_of, place, switch
from replay_samples import FIRST_ID, places_of, sample_replay, sweeps

from pmb_tracking.core.scan import Scan
from pmb_tracking.core.track import TrackList
from pmb_tracking.report import Replay
from pmb_tracking.report.drawing import MOVING

MISSED, FALSE = "#ffe600", "#f03dff"


def gaps(page, lane):
    """In seconds, from where they are drawn."""
    bar, duration = page.box("#scrub"), float(page.text("#clock").split()[2])
    boxes = page.boxes(f".lane:nth-child({lane}) .gap")
    return [
        [round(duration * (box[end] - bar["x"]) / bar["width"], 1) for end in ("left", "right")]
        for box in boxes
    ]


def test_a_gap_in_the_output_shows_no_track_and_is_on_the_time_line(show):
    page = show(sample_replay(with_truth=False, silent=["fused"]))
    assert page.texts(".lane") == ["Output", "east", "west"]
    assert len(gaps(page, 1)) == 1 and gaps(page, 1)[0] == pytest.approx([0.8, 1.25], abs=0.06)
    assert gaps(page, 2) == [] and len(page.boxes("#timeline-chart .line:not(.faint)")) == 2
    assert page.text("#silence").startswith("No output: 0.8 to 1.")
    for across in (0.4, 0.6):
        page.click("#scrub", across)
        assert pixels_of(page, MOVING, 60) == 0 and pixels_of(page, "#38bdf8") > 100
    page.press("ArrowLeft")
    assert page.text("#clock") == "0.7 / 2.0 s" and pixels_of(page, MOVING) > 100
    page.press("ArrowRight")
    assert (page.text("#clock"), page.text("#silence")) == ("1.3 / 2.0 s", "")


def test_a_silent_lidar_shows_no_points_and_no_view(show):
    page = show(sample_replay(silent=["east"]))
    assert page.text("#silence").startswith("No scan of east: 0.8 to 1.")
    assert [len(gaps(page, lane)) for lane in (1, 2, 3)] == [0, 1, 0] and pixels_of(page, MOVING) > 100
    silent = map_image(page)
    switch(page, "east")
    assert map_image(page).tobytes() == silent.tobytes()


def test_a_slow_lidar_is_not_silent_between_its_scans_and_many_share_a_lane(show):
    replay = Replay("")
    for i in range(41):
        replay.add_tracks(TrackList(i / 10, "map", "fused", []))
        for name in "abcdef" if i % 10 == 0 else "f" * (not 20 < i < 25):
            replay.add_scan(Scan(name, i / 10, np.ones((1, 3))))
    page = show(replay)
    page.click("#scrub", across=0.38)
    assert (page.text("#silence"), page.texts(".lane")) == ("", ["Output", "f", "5 lidars"])
    page.click("#scrub", across=0.56)
    assert page.text("#silence").startswith("No scan of f: 2.1 to 2.") and gaps(page, 3) == []


def test_a_track_says_when_it_lived_and_has_no_state_at_other_times(show):
    page = show(sample_replay(fused=lambda time, tracks: tracks[not (0.45 < time < 1.55 and time != 0.7) :]))
    page.press("ArrowDown")
    assert "Position" in page.text("#track-facts") and page.text("#track-note") == ""
    for across, words in (
        (0.1, "Not tracked yet"),
        (0.35, "Not reported at this moment"),
        (0.9, "No longer tracked"),
    ):
        page.click("#scrub", across)
        assert page.text("#track-note") == f"{words}. It lived from 0.5 to 1.5 s."
        assert page.texts("#track-facts dt") == ["Id", "Tracked"]
    page.click("#to-track")
    assert page.text("#clock") == "1.5 / 2.0 s" and "4.00, 0.00 m" in page.text("#track-facts")


def flawed(time, tracks):
    """The moving car is lost from 0.3 to 0.5 s. From 1.5 s there are two ghosts, at y = 6 and y = 9."""
    ghosts = [
        replace(tracks[1], id=FIRST_ID + y, y=y, polygon=tracks[1].polygon + (0, y + 6)) for y in (6, 9)
    ]
    return tracks[0.25 < time < 0.55 :] + ghosts * (time > 1.45)


def test_misses_and_false_tracks_are_marked_and_stepped_through(show):
    labelled = np.array([[-30, -30], [30, -30], [30, 7.5], [-30, 7.5]])
    page = show(sample_replay(fused=flawed, regions={found.stamp: labelled for _, found in sweeps()}))
    assert page.text("#mistake") == "Now 0 missed, 0 false; 2 in the run"
    assert pixels_of(page, MISSED) == pixels_of(page, FALSE) == 0
    for key, words, colour, where in (
        ("n", "2 of 2: false track 48, 1.5 to 2.0 s", FALSE, (5, 6)),
        ("N", "1 of 2: missed car car_1, 0.3 to 0.5 s", MISSED, (-5.6, 0)),
        ("p", "2 of 2: false track 48, 1.5 to 2.0 s", FALSE, (5, 6)),
    ):
        page.press(key)
        assert page.text("#mistake") == words
        ring = places_of(colour, map_image(page), tolerance=40)
        (left, top), right = ring.min(axis=0), ring[:, 0].max()
        page.point(((left + right) / 2, top + (right - left) / 2))
        np.testing.assert_allclose(place(page), where, atol=0.3)
    switch(page, "Mistakes")
    assert pixels_of(page, FALSE) == 0


def test_mistakes_that_start_together_are_each_stepped_to_and_brought_into_view(show):
    page = show(sample_replay(fused=flawed))
    page.scroll((60, 400), -1200)
    for button, words in (("next", "2 of 3"), ("next", "3 of 3"), ("previous", "2 of 3")):
        page.click(f"#{button}-mistake")
        assert page.text("#mistake").startswith(words) and pixels_of(page, FALSE) > 100
    page.press("2")
    assert page.text("#mistake") == "No misses or false tracks"
