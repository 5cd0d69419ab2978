"""What colcon installs. test/installing/ has the rest of the build."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from pmb_tracking.settings.rig import load_rig
from ros2_pmb_common.rviz_view import fitted_view
from scripts.environment import ROOT, why_no_ros

USE_MESSAGES = (
    "import pmb_tracking.kernels.groups, pmb_tracking.io.messages.definitions as m; "
    "m.bag_message('ros2_pmb/msg/TrackArray'); print(m.__file__)"
)


def output_of(*command, cwd, **variables):
    done = subprocess.run(command, cwd=cwd, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.skipif(bool(why_no_ros()), reason=f"no test of the nodes can run: {why_no_ros()}")
def test_the_colcon_install_stands_without_the_checkout(tmp_path):
    try:
        from ament_index_python import get_package_prefix
    except ImportError:
        pytest.fail("the tests of the nodes need ROS 2: run `make test`, or pass --ignore test/ros")
    prefix = Path(get_package_prefix("ros2_pmb"))
    for file in ("launch/demo.launch.py", "launch/rig.launch.py", "rviz/demo.rviz", "config/junction.yaml"):
        assert (prefix / "share" / "ros2_pmb" / file).is_file()
    path = os.pathsep.join(part for part in os.environ["PYTHONPATH"].split(os.pathsep) if Path(part) != ROOT)
    for node in ("tracker", "fusion", "player"):
        usage = output_of(prefix / "lib" / "ros2_pmb" / node, "--help", cwd=tmp_path, PYTHONPATH=path)
        assert f"ros2 run ros2_pmb {node}" in usage
    assert "simulate" in output_of(prefix / "bin" / "pmb", "--help", cwd=tmp_path, PYTHONPATH=path)
    assert output_of(sys.executable, "-c", USE_MESSAGES, cwd=tmp_path, PYTHONPATH=path).startswith(
        str(prefix)
    )


def test_the_shipped_view_shows_the_lidars_of_the_shipped_rig():
    rig = load_rig(ROOT / "config" / "junction.yaml")
    displays = yaml.safe_load((ROOT / "rviz" / "demo.rviz").read_text())["Visualization Manager"]["Displays"]
    shown = {display["Topic"]["Value"] for display in displays if "Topic" in display}
    assert shown == {"pmb/markers", "pmb/obstacle_cloud", *map(rig.topic, rig.tracker_nodes)}


def test_the_view_is_fitted_to_other_lidars():
    lidars = {"/scan": "sensor_msgs/msg/LaserScan"}
    manager = fitted_view(ROOT / "rviz" / "demo.rviz", "odom", 0.1, (1, 2, 3), lidars)[
        "Visualization Manager"
    ]
    assert manager["Global Options"]["Fixed Frame"] == "odom"
    assert manager["Views"]["Current"]["Focal Point"] == {"X": 1, "Y": 2, "Z": 3}
    kinds = [display["Class"].removeprefix("rviz_default_plugins/") for display in manager["Displays"]]
    assert kinds == ["Grid", "MarkerArray", "PointCloud2", "LaserScan"]
    assert manager["Displays"][-1]["Topic"]["Value"] == "/scan"
