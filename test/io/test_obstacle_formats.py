"""Obstacles in track files, messages and markers."""

import json
from dataclasses import replace

import numpy as np
import pytest
from made_up import UTM, posterior, track, track_list, with_obstacles

from pmb_tracking import InputError, read_tracks, write_tracks
from pmb_tracking.io.messages import encode_obstacles, posterior_message, read_obstacle_array, read_posterior
from pmb_tracking.io.messages.definitions import deserialize, serialize
from pmb_tracking.io.messages.markers import markers_message
from pmb_tracking.io.messages.posteriors import decode_posterior

TRACKS = with_obstacles(track_list(track()))


def assert_same(found):
    assert len(found) == len(TRACKS.obstacles)
    for ours, theirs in zip(found, TRACKS.obstacles):
        np.testing.assert_allclose(ours.polygon, theirs.polygon, rtol=0, atol=1e-3)
        assert (ours.bottom, ours.top, ours.z) == (theirs.bottom, theirs.top, theirs.z)


def test_a_track_file_keeps_them(tmp_path):
    write_tracks(tmp_path / "t.jsonl", [TRACKS])
    assert_same(next(read_tracks(tmp_path / "t.jsonl")).obstacles)


@pytest.mark.parametrize(
    ("obstacle", "told"),
    [
        ({"polygon": [[0, 0], [1, 0], [0, 1]], "bottom": 0}, "'top' is missing"),
        ({"polygon": [[0, 0], [1]], "bottom": 0, "top": 1}, "polygon must be rows of 2"),
        ({"polygon": [[0, 0], [1, 0], [0, 1]], "bottom": "low", "top": 1}, "bottom must be a finite number"),
    ],
)
def test_a_faulty_one_is_refused_with_its_line(tmp_path, obstacle, told):
    (tmp_path / "t.jsonl").write_text(json.dumps({"stamp": 1, "tracks": [], "obstacles": [obstacle]}))
    with pytest.raises(InputError, match=f"line 1: .*{told}"):
        list(read_tracks(tmp_path / "t.jsonl"))


def test_their_message_keeps_them():
    data = encode_obstacles(TRACKS)
    assert_same(read_obstacle_array(deserialize(data, "ros2_pmb/msg/ObstacleArray")))


def test_a_posterior_keeps_its_solids_and_refuses_garbled_ones():
    (sent,) = posterior().solids
    (read,) = decode_posterior(serialize(posterior_message(posterior()))).solids
    assert np.array_equal(read.corners(), sent.corners()) and np.array_equal(read.boxes, sent.boxes)
    message = posterior_message(posterior())
    for boxes in (np.zeros(10, np.float32), np.full(9, np.nan, np.float32)):
        with pytest.raises(InputError, match=r"solids\.boxes"):
            read_posterior(replace(message, solids=[replace(message.solids[0], boxes=boxes)]))


def test_markers_draw_each_at_its_bottom_and_what_hangs_by_itself():
    markers = {marker.ns: marker for marker in markers_message(TRACKS).markers}
    for name, edges, corner, z in (("obstacle", 4, UTM + 6, 500.1), ("overhead", 3, UTM + 1, 504.2)):
        place, first = markers[name].pose.position, markers[name].points[0]
        assert len(markers[name].points) == 2 * edges
        assert (place.x + first.x, place.y + first.y, place.z + first.z) == pytest.approx(
            (*corner, z), abs=1e-6
        )
