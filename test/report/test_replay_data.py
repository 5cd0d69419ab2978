"""What a replay keeps, how it thins, and the pictures made of it."""

import base64
import gzip
import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from replay_samples import SCENE, painted_replay, places_of, sample_replay, sweeps, track_on

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.obstacle import Obstacle
from pmb_tracking.core.scan import Scan
from pmb_tracking.core.track import TrackList
from pmb_tracking.report import Replay, markings, report_writer
from pmb_tracking.report.drawing import MOVING
from pmb_tracking.report.web_page import write_page
from pmb_tracking.sim import load_scene, simulate


def data_of(path):
    packed = re.search(r'type="application/gzip">([^<]*)<', path.read_text(encoding="utf-8"))[1]
    return len(packed), json.loads(gzip.decompress(base64.b64decode(packed)))


def log_of(**changes):
    replay = Replay("")
    for scan, _ in simulate(load_scene({**SCENE, **changes})):
        replay.add_scan(scan)
    return replay.sensors["east"]


def test_the_wall_is_stored_once_and_a_car_that_waits_and_leaves_is_not():
    waiting = {"position": [0, 0], "legs": [{"time": 3.2}, {"time": 0.1, "speed": 30}]}
    log = log_of(duration=4, lidars=SCENE["lidars"][:1], road_users=[waiting])
    backdrop = log.backdrop()
    standing = log.world(backdrop.standing)
    assert len(standing) > 30 and np.abs(standing[:, 1] - 12).max() < 0.3
    own = log.world(backdrop.without(log.sweeps.items()[0][1].cells))
    whole = log.world(log.sweeps.items()[0][1].cells)
    assert np.sum(own[:, 1] < 2) == np.sum(whole[:, 1] < 2) > 10
    assert np.sum(own[:, 1] > 11) < np.sum(whole[:, 1] > 11)


def test_a_moving_lidar_has_no_backdrop():
    lidar = {**SCENE["lidars"][0], "carrier": "car_1", "position": [0, 0, 2]}
    assert not any(map(len, log_of(duration=0.3, lidars=[lidar]).backdrop()))


def test_points_come_back_from_the_page_where_they_were(tmp_path):
    pose = np.eye(4)
    pose[:2, 3] = 691_234.5, 5_334_567.5
    points = np.array([[-40.0, -7.3, 0], [-40.0, 2.2, 0], [55.5, -0.1, 0]])
    replay = Replay("")
    replay.add_scan(Scan("flat", 1.0, np.zeros((0, 3)), pose))
    replay.add_scan(Scan("flat", 2.0, points, pose))
    write_page(tmp_path / "page.html", replay)
    _, data = data_of(tmp_path / "page.html")
    [sensor] = data["sensors"]
    cells = np.cumsum(np.reshape(sensor["sweeps"][1][2], (-1, 2)), axis=0)
    found = np.add(data["origin"], sensor["origin"]) + sensor["cell"] * cells
    np.testing.assert_allclose(found, points[:, :2] + pose[:2, 3], rtol=0, atol=0.051)


def test_a_replay_with_no_tracks_is_framed_by_its_points():
    replay = Replay("")
    replay.add_scan(Scan("flat", 1.0, np.c_[np.full(50, 40.0), np.linspace(-20, 20, 50), np.zeros(50)]))
    low, high = replay.bounds()
    assert (low < [0, -20]).all() and (high > [40, 20]).all()


def test_the_ellipse_has_the_covariances_axes(tmp_path):
    covariance = np.eye(6)
    turn = np.array([[np.cos(0.6), -np.sin(0.6)], [np.sin(0.6), np.cos(0.6)]])
    covariance[:2, :2] = turn @ np.diag([0.5**2, 0.1**2]) @ turn.T
    track = replace(track_on(sweeps()[0][1].objects[0], 1), covariance=covariance)
    replay = Replay("")
    replay.add_tracks(TrackList(0.0, "map", "fused", [track]))
    write_page(tmp_path / "page.html", replay)
    [[_, [row]]] = data_of(tmp_path / "page.html")[1]["sources"][0]["frames"]
    assert row[5:8] == [0.5, 0.1, 0.6]


def test_a_page_is_thinned_until_it_fits_and_keeps_its_scores(tmp_path):
    replay = sample_replay()
    write_page(tmp_path / "whole.html", replay)
    size, whole = data_of(tmp_path / "whole.html")
    write_page(tmp_path / "thin.html", replay, max_data_bytes=int(0.85 * size))
    thin_size, thin = data_of(tmp_path / "thin.html")
    assert thin_size <= 0.85 * size
    assert 1 < len(thin["sources"][0]["frames"]) < len(whole["sources"][0]["frames"]) == 21
    assert thin["sources"][0]["scores"] == whole["sources"][0]["scores"]


def test_only_the_truth_within_the_recording_is_scored(caplog):
    truth = [found for _, found in sweeps()]
    tracks = sample_replay().tracks["fused"].items()

    def scores(frames):
        replay = Replay("", frames)
        for stamp, found in tracks[:10]:
            replay.add_tracks(TrackList(stamp, "map", "fused", found))
        return replay.scores()

    assert scores(truth)["fused"].recall == 1
    assert scores([replace(found, stamp=found.stamp + 100) for found in truth]) == {}
    assert "no stamp of the truth lies within the recording" in caplog.text


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_picture_shows_an_outline_over_each_lidars_points(tmp_path):
    replay = sample_replay(title="$\\oops$ 交差点\n")
    report_writer(tmp_path / "tracks.png")(replay)
    image = Image.open(tmp_path / "tracks.png")
    length, width = np.ptp(places_of(MOVING, image), axis=0)
    assert length / width == pytest.approx(4.5 / 1.8, rel=0.08)
    between_the_lidars = image.crop((image.width * 0.3, 0, image.width * 0.7, image.height))
    assert all(len(places_of(colour, between_the_lidars, 60)) > 30 for colour in replay.colours().values())


def test_the_animation_moves_the_car_in_real_time(tmp_path):
    report_writer(tmp_path / "tracks.gif")(sample_replay())
    with Image.open(tmp_path / "tracks.gif") as image:
        assert (image.n_frames, image.info["duration"], image.info["loop"]) == (21, 100, 0)
        first = places_of(MOVING, image)[:, 0]
        image.seek(20)
        assert (places_of(MOVING, image)[:, 0].max() - first.max()) / np.ptp(first) == pytest.approx(
            16 / 4.5, rel=0.05
        )


@pytest.mark.parametrize("name", ["empty.png", "empty.gif"])
def test_an_empty_replay_still_gives_a_picture(name, tmp_path):
    report_writer(tmp_path / name)(Replay("nothing"))
    with Image.open(tmp_path / name) as image:
        assert image.width >= 960


def test_a_name_that_tells_no_format_is_refused_before_the_work(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.html, \.png or \.gif"):
        report_writer(tmp_path / "report.pdf")


@pytest.mark.parametrize(("full", "speed"), [(1, 0), (255, 10), (65_535, 0)])
def test_only_paint_is_marked_on_any_scale_and_from_a_lidar_that_moves(full, speed):
    log = painted_replay(full, speed).sensors["roof"]
    marked = log.world(np.concatenate(log.markings(10_000)))
    assert len(marked) > 200 and (np.abs(marked - [10.25, 0]).max(axis=0) < [0.36, 3.1]).all()


def test_a_long_drive_keeps_its_brightest_markings_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(markings, "MOST_CELLS", 1_000)
    monkeypatch.setattr(markings, "BATCH", 500)
    road, cells = markings.Markings(), np.arange(20_000)
    for scan in np.split(cells, 100):
        road.add(scan, np.full(len(scan), 10.0), np.where(scan % 100, 10, 90))
    assert len(pickle.dumps(road)) < 30_000
    np.testing.assert_array_equal(np.concatenate(road.shades(10_000)), cells[::100])


def test_late_tracks_keep_the_obstacles_nearest_to_where_the_lidar_was_then():
    replay, pose = Replay(""), np.eye(4)
    replay.add_scan(Scan("roof", 0.0, np.ones((1, 3)), pose))
    replay.add_scan(Scan("roof", 100.0, np.ones((1, 3)), pose + 900 * np.eye(4, k=3)))
    boxes = [Obstacle(np.array([[x, 0.0], [x + 1, 0], [x, 1]]), 0.0, 1.0) for x in (890, 10)]
    replay.add_tracks(TrackList(0.0, "map", "fused", [], boxes))
    assert replay.obstacles["fused"].nearest(0.0).polygons(1)[0][0, 0] == 10


def test_outputs_beyond_the_truth_take_no_more_memory():
    found, sizes = sweeps()[0][1], []
    replay = Replay("", [found])
    for part in np.split(np.arange(6_000), 2):
        for i in part:
            replay.add_tracks(TrackList(found.stamp + i / 10, "map", "fused", []))
        sizes.append(len(pickle.dumps(replay)))
    assert sizes[1] < 1.1 * sizes[0]
