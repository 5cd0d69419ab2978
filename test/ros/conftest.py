import importlib.util
import os

import pytest

# Humble always checks a message's fields, and later distributions only on request. The nodes inherit this.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"

HAS_ROS = all(importlib.util.find_spec(name) for name in ("rclpy", "ros2_pmb"))

# Without ROS these cannot even be imported. test_environment.py then says why: as a skip on a platform that
# has no ROS 2, and as a failure anywhere else.
collect_ignore_glob = [] if HAS_ROS else ["test_live_*.py"]


@pytest.fixture
def system(tmp_path):
    """Real nodes on a private domain. None of them may print a traceback, whatever the test does to it."""
    from bench import Bench

    with Bench(tmp_path) as bench:
        yield bench
    for process in bench.processes:
        assert "Traceback" not in process.log(), process.log()


@pytest.fixture(scope="session")
def road(tmp_path_factory):
    """Six seconds of three cars between two planar scanners, `west` and `east`."""
    from bench import Recording

    scanner = {"beams": 1, "fov": 240, "resolution": 0.4, "range": 80}
    scene = {
        "duration": 6,
        "lidars": [
            {"name": "west", "position": [-8, -12, 0.6], "yaw": 90, **scanner},
            {"name": "east", "position": [8, 12, 0.6], "yaw": -90, **scanner},
        ],
        "road_users": [
            {"id": "first", "position": [-8, -2], "speed": 5},
            {"id": "second", "position": [-24, -2], "speed": 5},
            {"id": "oncoming", "position": [16, 2], "yaw": 180, "speed": 6},
        ],
    }
    return Recording(scene, tmp_path_factory.mktemp("road"))
