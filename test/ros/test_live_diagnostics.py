"""A node that gets bad input drops it, counts it, says what to do and lives."""

import array
import copy
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from bench import POSE, ground_cloud, values
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import DescribeParameters
from ros2_pmb.msg import Feedback, Posterior
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import String

from pmb_tracking.io.messages import posterior_message
from pmb_tracking.offline import track_steps
from pmb_tracking.offline.scans.scan_reader import read_scans
from pmb_tracking.settings import TrackerSettings
from pmb_tracking.sim import load_scene, simulate
from ros2_pmb_common.transport import ros_message


@pytest.fixture(scope="module")
def posteriors(road):
    return [step.local for step in track_steps(read_scans(road.bag), "independent")]


def send(system, pmb):
    system.connect(Posterior, "/pmb/local").publish(posterior_message(pmb, ros_message))


def start_fusion(system):
    system.start("fusion", "-p", "max_rate:=0")
    system.publisher(Posterior, "/pmb/local")
    system.ready("fusion")


def test_a_tracker_says_why_it_sees_nothing(system, road):
    lost = system.start("tracker", "-r", "__node:=lost")
    system.start("tracker", "-r", "__node:=confused", "-p", "topic:=/chatter")
    system.publisher(String, "/chatter")
    system.publisher(LaserScan, "/front/laser")
    system.start("fusion", "-r", "/pmb/local:=/elsewhere")
    report = system.status("lost", lambda status: "/front/laser" in status.message)
    assert report.level == report.ERROR
    assert "nothing publishes on /points or /scan; set `topic`" in report.message
    system.status("confused", lambda status: "/chatter is a std_msgs/msg/String" in status.message)
    system.status("fusion", lambda status: "no tracker is visible" in status.message)

    system.latch_mounts(road)
    publisher = system.connect(LaserScan, "/scan")
    for scan in road.scans("/west/scan", 0, 3):
        scan.header.frame_id = "unknown_lidar"
        publisher.publish(scan)
        system.spin(0.02)
    report = system.status("lost", lambda status: "dropped: no transform" in values(status))
    assert "'unknown_lidar'" in report.message
    assert "sensor_pose" in report.message
    assert 1 <= lost.log().count("unknown_lidar") <= 3  # of about 20 dropped scans


def test_a_tracker_outlives_malformed_clouds_and_feedback(system, posteriors):
    system.start("tracker", *POSE)
    clouds = system.connect(PointCloud2, "/points")
    system.ready("tracker")
    system.step("/points", ground_cloud(0, 500))
    short, fieldless = ground_cloud(1, 500), ground_cloud(3, 500)
    short.data, fieldless.fields = short.data[:100], fieldless.fields[:2]
    for index, bad in ((2, short), (4, fieldless)):
        clouds.publish(bad)
        system.step("/points", ground_cloud(index, 500))

    broken = posterior_message(posteriors[-1], ros_message)
    broken.bernoullis.mean.pop()
    feedback = system.connect(Feedback, "/pmb/fused/to_points")
    system.ready("tracker")
    feedback.publish(Feedback(posterior=broken))
    system.ready("tracker")
    system.step("/points", ground_cloud(5, 500))
    report = system.status("tracker", lambda status: values(status)["used"] == "4")
    assert (values(report)["dropped: malformed"], values(report)["dropped: bad feedback"]) == ("2", "1")
    assert "bernoullis.mean has" in report.message


def test_fusion_outlives_posteriors_that_are_malformed_or_do_not_fit(system, posteriors):
    start_fusion(system)
    good, later = posteriors[40], posteriors[42]
    send(system, good)
    system.reach(system.outputs, good.stamp)

    malformed = [posterior_message(good, ros_message) for _ in range(4)] + [Posterior()]
    malformed[0].bernoullis.covariance_factor.pop()
    malformed[1].bernoullis.mean[0] = np.nan
    malformed[2].bernoullis.weight[0] = 1.5
    malformed[3].model = "ellipse"
    for message in malformed:
        system.connect(Posterior, "/pmb/local").publish(message)
    send(system, replace(good, source="elsewhere", frame_id="odom"))
    send(system, replace(good, source="unsynchronised", stamp=42.0))
    send(system, later)
    system.reach(system.outputs, later.stamp)

    assert [len(output.tracks) for output in system.outputs] == [3, 3]
    system.status("fusion", lambda status: values(status).get("dropped: malformed") == "5")
    for source, remedy in (("elsewhere", "world_frame"), ("unsynchronised", "clock")):
        report = system.status(f"fusion: {source}")
        assert remedy in report.message
        assert (report.level, values(report)["dropped"]) == (report.ERROR, "1")


def test_a_shifted_mount_is_reported(system, posteriors):
    start_fusion(system)

    def laps():  # of two lidars that stand, the second by name is blamed
        for lap, pmb in product(range(30), posteriors):
            moved = copy.deepcopy(pmb.bernoullis)
            moved.mean[:, 1] += 0.9 * (pmb.source == "west")
            for stamps in (moved.last_seen, moved.confirmed):
                stamps += 6 * lap
            views = tuple(replace(view, stamp=view.stamp + 6 * lap) for view in pmb.views)
            send(system, replace(pmb, stamp=pmb.stamp + 6 * lap, bernoullis=moved, views=views))
            yield system.reach(system.outputs, pmb.stamp + 6 * lap)

    report = system.status("fusion: west", lambda status: "calibrate" in status.message, laps())
    assert report.level == report.WARN
    assert 0.5 < float(values(report)["offset (m)"]) < 1.2


def test_parameters_are_typed_and_described(system, tmp_path):
    rig = tmp_path / "rig.yaml"
    rig.write_bytes(b"\xef\xbb\xbf/**:\r\n  ros__parameters:\r\n    max_range: 50\r\n    max_rate: 10\r\n")
    system.start("tracker", "--params-file", str(rig))
    names = list(TrackerSettings.declarations())
    answer = system.call(DescribeParameters, "/tracker/describe_parameters", names=names)
    described = {descriptor.name: descriptor for descriptor in answer.descriptors}
    assert all(descriptor.description and descriptor.read_only for descriptor in described.values())
    assert described["max_range"].type == ParameterType.PARAMETER_DOUBLE
    assert described["max_range"].floating_point_range[0].to_value == 1000
    assert described["sensor_pose"].type == ParameterType.PARAMETER_DOUBLE_ARRAY
    assert described["feedback"].type == ParameterType.PARAMETER_BOOL


@pytest.mark.parametrize(
    ("node", "arguments", "complaint"),
    [
        ("tracker", ["-p", "max_rnage:=50"], "unknown setting 'max_rnage'; did you mean 'max_range'?"),
        ("tracker", ["-p", "topic:=front lidar"], "not a valid ROS topic name"),
        ("fusion", ["-p", "max_rate:=-1"], "max_rate is -1, outside its range"),
        ("fusion", ["--params-file", "absent.yaml"], "absent.yaml"),
        ("player", ["-p", "bag:=absent"], "absent"),
    ],
)
def test_a_bad_argument_ends_in_one_line(system, node, arguments, complaint):
    process = system.start(node, *arguments)
    assert process.popen.wait(60) == 1
    last_line = process.log().splitlines()[-1]
    assert last_line.startswith("error: ")
    assert complaint in last_line


def test_a_tracker_warns_of_heavy_precipitation(system):
    system.start("tracker", *POSE)
    system.connect(PointCloud2, "/points")
    system.ready("tracker")
    snow = {"duration": 0.1, "lidars": [{"position": [0, 0, 2]}], "weather": {"precipitation": 0.1}}
    scan, _ = next(simulate(load_scene(snow)))
    cloud = ground_cloud(0, len(scan.points), point_step=12)
    cloud.data = array.array("B", scan.points.astype(np.float32).tobytes())
    system.step("/points", cloud)
    report = system.status("tracker", lambda status: "heavy precipitation" in status.message)
    assert float(values(report)["precipitation (%)"]) == pytest.approx(8, abs=3)
