"""`pmb simulate` writes an ordinary bag that holds what the simulator gave."""

import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from rosbags.interfaces import QosDurability
from rosbags.rosbag2 import Reader

from pmb_tracking.cli.group import pmb
from pmb_tracking.evaluation import read_truth
from pmb_tracking.offline.scans.scan_reader import read_scans
from pmb_tracking.sim import load_scene, shipped_scenes, simulate

SCENE = {
    "duration": 0.5,
    "ground": {"slope": 0.05},
    "lidars": [
        {"name": "pole", "position": [5, 8, 4], "pitch": 10, "beams": 8, "calibration_error": {"yaw": 0.5}},
        {"name": "roof", "carrier": "ego", "position": [0.3, 0, 1.9], "beams": 8},
        {"name": "flat", "position": [12, -4, 0.5], "roll": 180, "beams": 1, "clutter": 20, "delay": 0},
    ],
    "road_users": [
        {"id": "ego", "position": [0, 0], "speed": 8, "legs": [{"turn": 90, "radius": 10}]},
        {"id": "a, b", "class": "van", "position": [15, 3]},
    ],
}


def run(*arguments):
    return CliRunner().invoke(pmb, ["simulate", *map(str, arguments)])


@pytest.fixture
def scene_file(tmp_path):
    (tmp_path / "scene.yaml").write_text(yaml.safe_dump(SCENE))
    return tmp_path / "scene.yaml"


@pytest.mark.parametrize("name", ["run.1", "run.mcap"])
def test_the_bag_and_its_truth_read_back_as_simulated(scene_file, tmp_path, name):
    result = run(scene_file, "--out", tmp_path / name, "--seed", 3)
    assert result.exit_code == 0 and "15 scans from pole, roof, flat" in result.output
    scans, truth = zip(*simulate(load_scene(SCENE), 3))
    read = {(scan.sensor, round(scan.stamp, 5)): scan for scan in read_scans(tmp_path / name)}
    assert len(read) == len(scans)
    for scan in scans:
        back = read[scan.sensor, round(scan.stamp, 5)]
        np.testing.assert_allclose(back.points, scan.points, atol=1e-3)
        np.testing.assert_allclose(back.pose, scan.pose, atol=1e-3)
        assert (back.fan is None) == (scan.fan is None)
    frames = read_truth(tmp_path / f"{name}.truth.csv")
    assert [frame.stamp for frame in frames] == sorted({scan.stamp for scan in scans})
    assert [item.id for item in frames[0].objects] == ["ego", "a, b"]
    assert frames[0].objects[1].points == truth[0].objects[1].points + truth[1].objects[1].points > 0


def test_the_bag_has_standard_topics_in_order_and_a_latched_static_tf(scene_file, tmp_path):
    run(scene_file, "--out", tmp_path / "bag")
    with Reader(tmp_path / "bag") as reader:
        assert {link.topic: link.msgtype.split("/")[-1] for link in reader.connections} == {
            "/tf_static": "TFMessage",
            "/tf": "TFMessage",
            "/pole/points": "PointCloud2",
            "/roof/points": "PointCloud2",
            "/flat/scan": "LaserScan",
        }
        first, _, _ = next(reader.messages())
        assert first.topic == "/tf_static"
        assert first.ext.offered_qos_profiles[0].durability == QosDurability.TRANSIENT_LOCAL


def test_a_shown_scene_can_be_copied_and_the_help_names_them_all(tmp_path):
    (tmp_path / "mine.yaml").write_text(run("corridor", "--show").output)
    assert len(load_scene(tmp_path / "mine.yaml").lidars) == 4
    assert all(name in run("--help").output for name in shipped_scenes())


def test_a_failed_run_says_why_and_keeps_what_was_there(scene_file, tmp_path):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    run(scene_file, "--out", tmp_path / "bag")
    (tmp_path / "bag" / "notes.txt").write_text("mine")
    (tmp_path / "bad.yaml").write_text("lidars: [{position: [0, 0, 1], beems: 4}]")
    before = files()
    for scene, message in (
        (scene_file, "holds other files"),
        (tmp_path / "bad.yaml", "did you mean 'beams'"),
    ):
        result = run(scene, "--out", tmp_path / "bag", "--seed", 1)
        assert result.exit_code == 1 and message in result.output and result.output.count("\n") == 1
    assert files() == before
