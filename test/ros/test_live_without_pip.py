"""A released ROS package gets what package.xml names, and nothing from pip."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ament_index_python import get_package_prefix
from bench import ids, with_stand_ins
from ros2_pmb.msg import Feedback, ObstacleArray, Posterior
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

from ros2_pmb_common.missing_packages import INSTALL
from scripts.environment import ROOT

IN_APT = {"pillow": "pil", "pyyaml": "yaml"}  # where the name differs
PMB = str(Path(get_package_prefix("ros2_pmb"), "bin", "pmb"))
needs_launch = pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not on PyPI")


@pytest.fixture(autouse=True)
def _without_pip(tmp_path, monkeypatch):
    """No new process finds a dependency of pyproject.toml that package.xml does not have."""
    listed = re.search(r"^dependencies = \[(.*?)^\]", (ROOT / "pyproject.toml").read_text(), re.S | re.M)
    keys = (ROOT / "package.xml").read_text()
    names = {*re.findall(r'^ *"([\w-]+)', listed[1], re.M), "pyarrow", "zstandard"}
    absent = [name.replace("-", "_") for name in names if f">python3-{IN_APT.get(name, name)}<" not in keys]
    assert "rosbags" in absent and "-pip<" not in keys
    (tmp_path / "sitecustomize.py").write_text(f"import sys; sys.modules.update(dict.fromkeys({absent}))")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)


def test_trackers_and_fusion_give_every_output(system, road):
    kinds = {"obstacles": ObstacleArray, "markers": MarkerArray, "obstacle_cloud": PointCloud2}
    kinds |= {"fused": Posterior, "fused/to_west": Feedback}
    outputs = [system.listen(kind, f"/pmb/{topic}") for topic, kind in kinds.items()]
    system.run("fusion", *with_stand_ins(sys.executable, "-m", "ros2_pmb_fusion"))
    for name in ("west", "east"):
        system.tracker(name)
    system.latch_mounts(road)
    system.ready("west", "east", "fusion")
    system.play(road.messages(0.01, 3))
    system.wait(lambda: all(outputs), "every output")
    assert len(ids(system.outputs[-1])) == 3


@pytest.mark.parametrize(
    "arguments",
    [
        "track {} --out new.jsonl",
        "inspect {}",
        "calibrate {}",
        "study {} --out new",
        "migrate {} --out new",
        "simulate paper --out new",
    ],
)
def test_a_command_on_a_bag_gives_the_remedy(arguments, road, tmp_path):
    command = [PMB, *arguments.format(road.bag).split()]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and line.endswith(INSTALL)


def test_the_player_gives_the_remedy(system, road):
    player = system.start("player", "-p", f"bag:={road.bag}")
    assert player.popen.wait(60) == 1
    (line,) = player.log().splitlines()
    assert line.endswith(INSTALL) and INSTALL in (ROOT / "README.md").read_text("utf-8")


def test_the_launch_files_load():
    """With mocks for ROS's launch system, so that this runs where that is absent."""
    code = """
import runpy, sys, unittest.mock
for name in ("", ".actions", ".logging", "_ros", "_ros.actions", "_ros.parameter_descriptions"):
    sys.modules[f"launch{name}"] = unittest.mock.Mock()
for file in sys.argv[1:]:
    runpy.run_path(file)["generate_launch_description"]()
"""
    subprocess.run([sys.executable, "-c", code, *ROOT.glob("launch/*.py")], check=True)


@needs_launch
def test_a_rig_is_launched(system):
    system.run("launch", "ros2", "launch", "ros2_pmb", "rig.launch.py")
    system.ready("tracker", "fusion")


@needs_launch
def test_the_demo_gives_the_remedy(system):
    demo = system.run("launch", "ros2", "launch", "ros2_pmb", "demo.launch.py")
    assert demo.popen.wait(60) == 1 and INSTALL in demo.log()
