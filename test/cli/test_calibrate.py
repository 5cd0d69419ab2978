"""Lidars that nobody has surveyed: `pmb calibrate`, and what `pmb track` and `pmb inspect` make of them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from pmb_tracking import Tracker, load_rig, read_scans, read_tracks
from pmb_tracking.cli.group import pmb
from pmb_tracking.core.poses import inverse, pose_from_euler
from pmb_tracking.evaluation import read_truth, score
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.bags.writer import write_bag
from pmb_tracking.io.messages import posterior_message
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.sim.recording import record

SCANNER = {"beams": 1, "resolution": 0.4, "range": 50}
A, B = (
    {"name": "a", "position": [-9, -9, 0.5], **SCANNER},
    {"name": "b", "position": [8, 9, 0.5], "yaw": -130, **SCANNER},
)
TRUE_B = pose_from_euler(8, 9, 0.5, 0, 0, np.radians(-130))
CARS = [
    {"position": [-22, -2], "speed": 8},
    {"position": [-40, -2], "speed": 8},
    {"position": [25, 2], "yaw": 180, "speed": 7},
    {"position": [2, -42], "yaw": 90, "speed": 8},
    {"position": [-2, 12], "yaw": -90, "speed": 9},
]


def simulated(path, a, b, cars=CARS):
    scene = load_scene({"duration": 6, "lidars": [A | a, B | b], "road_users": cars})
    record(scene, simulate(scene), path)
    return path


def run(*arguments, code=0):
    runner = CliRunner()
    runner.mix_stderr = "--json" not in arguments  # before 8.2, click's `stdout` has the warnings too
    result = runner.invoke(pmb, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def assert_near(pose, true):
    error = inverse(true) @ pose
    assert np.abs(error[:3, 3]).max() < 0.2 and abs(error[1, 0]) < np.radians(0.4) and error[0, 0] > 0


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def unplaced(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("bags") / "<b>unplaced", {}, {"tf": "none", "clock_error": -0.4})


def test_a_rig_is_written_that_tracks_as_a_surveyed_one(unplaced):
    found = json.loads(
        run(
            "calibrate",
            unplaced,
            "--out",
            "rig.yaml",
            "--report",
            "page.html",
            "--json",
            "--set",
            "max_range=45",
        ).stdout
    )
    assert found["accepted"] and [lidar["status"] for lidar in found["lidars"].values()] == [
        "reference",
        "placed",
    ]
    assert 0 < found["lidars"]["b"]["sd"]["yaw"] < 0.01 and found["lidars"]["b"]["sd"]["pitch"] is None
    settings = load_rig("rig.yaml").tracker("b")
    assert_near(pose_from_euler(*settings.sensor_pose), TRUE_B)
    assert (settings.clock_offset, settings.max_range) == (pytest.approx(0.4, abs=0.02), 45)
    page = Path("page.html").read_text()
    assert page.count("<canvas") == 2 and "&lt;b&gt;unplaced" in page and "<b>" not in page

    said = run("track", unplaced, "--config", "rig.yaml", "--out", "tracks.jsonl").output
    assert "Warning" not in said and "Found out" not in said
    assert score(read_tracks("tracks.jsonl"), read_truth(f"{unplaced}.truth.csv")).f1 > 0.95


def test_track_places_the_lidar_by_itself_and_says_so(unplaced):
    said = run("track", unplaced, "--out", "tracks.jsonl").output
    assert "Found out: b: placed by " in said and "in the frame 'map'" in said
    assert score(read_tracks("tracks.jsonl"), read_truth(f"{unplaced}.truth.csv")).f1 > 0.95
    assert (
        "nothing links the frame 'b'"
        in run("track", unplaced, "--out", "-", "--set", "find_pose=false", code=1).output
    )


def test_a_clock_and_a_mount_that_are_off_are_named_and_then_refined():
    bag = simulated(Path("bag"), {}, {"clock_error": 0.3, "calibration_error": {"y": 1.0}})
    said = run("inspect", bag).output
    assert "Warning: b: its tracks lie 1.0" in said and re.search(
        r"b: -0.(29|30)\d s is added to its stamps", said
    )
    assert "Ready to track" not in said
    assert " refined " in run("calibrate", bag, "--out", "rig.yaml").output
    assert_near(pose_from_euler(*load_rig("rig.yaml").tracker("b").sensor_pose), TRUE_B)
    assert "Ready to track a, b" in run("inspect", bag, "--config", "rig.yaml").output


def test_posteriors_alone_will_do():
    bag = simulated(Path("bag"), {"tf": "none"}, {"tf": "none", "clock_error": 37.0})
    with write_bag("local") as writer:
        for name, error in (("a", 0.0), ("b", 37.0)):
            tracker = Tracker(name)
            for scan in read_scans(bag, topics=[f"/{name}/scan"]):
                writer.write(
                    "/pmb/local",
                    scan.stamp - error + 0.05 * bool(error),
                    posterior_message(tracker.process(scan)),
                )
    run("calibrate", "local", "--out", "rig.yaml", "--report", "page.html")
    assert re.search(r"Clock</dt><dd>-3(69[89]|70[01])\d ms", Path("page.html").read_text("utf-8"))
    a, b = map(load_rig("rig.yaml").tracker, "ab")
    assert (a.world_frame, a.sensor_pose, b.clock_offset) == ("a", (0,) * 6, pytest.approx(-37, abs=0.02))
    assert_near(pose_from_euler(-9, -9, 0.5, 0, 0, 0) @ pose_from_euler(*b.sensor_pose), TRUE_B)


def test_a_refusal_says_what_to_record_and_keeps_the_old_rig():
    cars = [{"position": [x, -2], "speed": 8} for x in (-10, -22, -39, -48)]
    bag = simulated(Path("bag"), {}, {"tf": "none"}, cars)
    Path("rig.yaml").write_text("# Written by pmb calibrate, earlier")
    result = run("calibrate", bag, "--out", "rig.yaml", "--json", code=1)
    found = json.loads(result.stdout)
    assert not found["accepted"] and found["lidars"]["b"]["x"] is None
    assert (
        "one way at a steady speed" in result.stderr and "record traffic that goes both ways" in result.stderr
    )
    assert Path("rig.yaml").read_text() == "# Written by pmb calibrate, earlier"
    assert "one way at a steady speed" in run("track", bag, "--out", "-", code=1).output


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ("--topic /a/scan", "takes two or more"),
        ("--report page.png", "must end in .html"),
        ("--out .", "it is a folder"),
    ],
)
def test_bad_options_are_refused(unplaced, options, told):
    assert told in run("calibrate", unplaced, *options.split(), code=1).output


def with_one_frame(bag):
    """The bag as a driver gives it that names every lidar's frame alike."""
    with Bag(bag) as source, write_bag("alike") as writer:
        for entry in source.records(["/a/scan", "/b/scan"]):
            message = entry.message()
            message.header.frame_id = "laser"
            writer.write(entry.topic, entry.time, message)
    return "alike"


def test_lidars_that_share_a_default_frame_are_placed_apart(unplaced):
    bag = with_one_frame(unplaced)
    poses = {scan.sensor: scan.pose for scan in read_scans(bag)}
    assert_near(pose_from_euler(-9, -9, 0.5, 0, 0, 0) @ poses["b"], TRUE_B)
    assert " placed " in run("calibrate", bag, "--out", "rig.yaml").output


def test_with_no_traffic_a_shared_frame_is_believed_with_a_warning(caplog):
    posts = [{"position": [0, 0]}, {"position": [-5, 6], "class": "van"}]
    poses = {s.sensor: s.pose for s in read_scans(with_one_frame(simulated(Path("bag"), {}, {}, posts)))}
    np.testing.assert_allclose(poses["a"], poses["b"])
    assert "b: another lidar has the same frame" in caplog.text
