"""The launch files, run by the real `ros2 launch`."""

import importlib.util
import shlex
import shutil

import documented
import pytest
from bench import ids
from ros2_pmb.msg import Posterior, TrackArray

pytestmark = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros and the ros2 command are not on PyPI; source a ROS 2 installation to run this",
)

RIG = """\
/**:
  ros__parameters: {max_range: 70, world_frame: map, keep_areas: [[-90, -9], [90, -9], [90, 9], [-90, 9]]}
west:
  ros__parameters: {topic: west/scan}
east:
  ros__parameters: {topic: east/scan, sensor_pose: [8, 12, 0.6, 0, 0, -1.5708]}
"""


def launch(system, file, **arguments):
    return system.run(
        "launch", "ros2", "launch", "ros2_pmb", file, *(f"{k}:={v}" for k, v in arguments.items())
    )


def test_the_demo_plays_a_bag_and_ends_with_it(system, road):
    demo = launch(system, "demo.launch.py", bag=road.bag, use_rviz="False", loop="false")
    system.wait(lambda: demo.popen.poll() == 0, "the end of the launch")
    assert {posterior.source for posterior in system.posteriors} == {"west", "east"}
    assert road.score(system.track_lists(), 2, 5).recall > 0.85
    assert demo.log().count("process has finished cleanly") == 4


def test_a_rig_runs_in_a_namespace_and_split_over_two_launches(system, road, tmp_path):
    rig = tmp_path / "rig.yaml"
    rig.write_text(RIG)
    system.posteriors = system.listen(Posterior, "/site/pmb/local")
    outputs = system.listen(TrackArray, "/site/pmb/tracks")
    for nodes in ("west,fusion", "east"):
        launch(system, "rig.launch.py", params_file=rig, namespace="site", nodes=nodes, use_sim_time="True")
    system.latch_mounts(road, "/site/tf_static")
    system.ready("site/west", "site/east", "site/fusion")
    messages = [(f"/site{topic}", message) for topic, message in road.messages(0.01, 2)]
    system.play(messages, outputs=outputs)
    assert len(ids(outputs[-1])) == 3
    assert not system.outputs


def test_a_mistake_in_the_rig_stops_the_launch_before_any_node(system, tmp_path):
    rig = tmp_path / "rig.yaml"
    rig.write_text(RIG.replace("max_range", "max_rnage"))
    process = launch(system, "rig.launch.py", params_file=rig)
    assert process.popen.wait(60) == 1
    assert "did you mean 'max_range'?" in process.log()
    assert "process started" not in process.log()


@pytest.mark.parametrize("command", documented.commands(documented.LAUNCHES))
def test_a_documented_launch_starts_its_nodes(command, system, road, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my_bag").symlink_to(road.bag)
    (tmp_path / "rig.yaml").write_text(documented.two_computer_rig())
    process = system.run("launch", *shlex.split(command))
    if "demo" in command:
        system.wait(lambda: any(output.tracks for output in system.outputs), "tracks")
    else:
        for name in (command.partition("nodes:=")[2] or "north,south,fusion").split(","):
            system.status(name)
    assert "process has died" not in process.log()
