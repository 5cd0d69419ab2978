"""The launch files, run by the real `ros2 launch`."""

import importlib.util
import shlex
import shutil

import documented
import numpy as np
import pytest
from bench import ids, with_stand_ins
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data
from ros2_pmb.msg import Posterior, TrackArray
from sensor_msgs.msg import PointCloud2

from pmb_tracking.io.messages.standard import tf_message
from ros2_pmb_common.transport import ros_message

pytestmark = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros and the ros2 command are not on PyPI; source a ROS 2 installation to run this",
)

RIG = """\
/**:
  ros__parameters: {max_range: 70, world_frame: map, keep_areas: [[-90, -9], [90, -9], [90, 9], [-90, 9]]}
west:
  ros__parameters: {topic: west/scan, classes: [person, car]}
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


def test_for_nav2_the_cloud_is_in_odom_though_tf_has_a_map(system, road):
    clouds = system.listen(PointCloud2, "/pmb/obstacle_cloud", qos_profile_sensor_data)
    launch(system, "rig.launch.py", stack="nav2")
    mounts = road.scans("/tf_static")[0]
    for link in mounts.transforms:
        link.header.frame_id = "odom"
    mounts.transforms += tf_message(1.0, [("map", "odom", np.eye(4))], ros_message).transforms
    system.publisher(type(mounts), "/tf_static").publish(mounts)
    system.ready("tracker", "fusion")
    system.play(("/scan", scan) for scan in road.scans("/west/scan", end=1.5))
    system.wait(lambda: clouds, "a cloud")
    assert clouds[-1].header.frame_id == "odom" and clouds[-1].width > 100


@pytest.mark.parametrize(
    ("stack", "taken", "left"),
    [("autoware", "detection/pmb", "tracking"), ("autoware_tracker", "tracking", "detection/pmb")],
)
def test_for_autoware_one_output_takes_its_place_there(system, stack, taken, left):
    system.run("launch", *with_stand_ins(*["ros2", "launch", "ros2_pmb", "rig.launch.py"], f"stack:={stack}"))
    system.status("/sensing/lidar/top/pointcloud_raw_ex")
    system.ready("fusion")
    topic, offers = "/perception/object_recognition/{}/objects", system.node.get_publishers_info_by_topic
    system.wait(lambda: offers(topic.format(taken)), "the publisher")
    assert offers(topic.format(taken))[0].qos_profile.reliability == ReliabilityPolicy.RELIABLE
    assert not offers(topic.format(left))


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
    process = system.run("launch", *with_stand_ins(*shlex.split(command)))
    if "demo" in command:
        system.wait(lambda: any(output.tracks for output in system.outputs), "tracks")
    else:
        every = "north,south,fusion" if "rig.yaml" in command else "tracker,fusion"
        for name in (command.partition("nodes:=")[2] or every).split(","):
            system.status(name)
    assert "process has died" not in process.log()
