"""The tracker meets its driver halfway: topic, type, reliability and TF."""

import numpy as np
from bench import POSE, Recording, ground_cloud, values
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import LaserScan, PointCloud2
from tf2_msgs.msg import TFMessage

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.sim import EPOCH


def test_the_subscription_follows_a_driver_from_best_effort_to_reliable_six_megabyte_clouds(system):
    system.start("tracker", *POSE)
    system.ready("tracker")
    system.connect(PointCloud2, "/points", qos_profile_sensor_data)
    system.ready("tracker")
    for index in range(3):
        assert system.step("/points", ground_cloud(index, 1000)).source == "points"

    system.disconnect("/points")
    system.publisher(PointCloud2, "/points")

    def reliabilities():
        return [
            info.qos_profile.reliability for info in system.node.get_subscriptions_info_by_topic("/points")
        ]

    system.wait(lambda: reliabilities() == [ReliabilityPolicy.RELIABLE], "a reliable subscription")
    for index in range(3, 8):
        system.step("/points", ground_cloud(index, 131_072))
    assert len(system.posteriors) == 8
    # Drivers that publish a cloud often publish one ring of it as well.
    assert system.node.count_subscribers("/scan") == 0


def test_topic_rate_and_feedback_are_parameters(system, road):
    options = ("topic:=laser", "publish_rate:=5", "feedback:=false", "use_sim_time:=true")
    system.start("tracker", "-r", "__ns:=/robot", *POSE, *(part for one in options for part in ("-p", one)))
    publisher = system.connect(LaserScan, "/robot/laser")
    system.ready("robot/tracker")
    scans = road.scans("/west/scan", 0, 1.1)
    system.step("/robot/laser", scans[0])
    for skipped, scan in zip(scans[1::2], scans[2::2]):
        publisher.publish(skipped)
        system.step("/robot/laser", scan)
    assert [stamp_of(posterior) for posterior in system.posteriors] == [stamp_of(scan) for scan in scans[::2]]
    assert system.posteriors[0].source == "robot/laser"
    heard = [name for name, _ in system.node.get_subscriber_names_and_types_by_node("tracker", "/robot")]
    assert "/robot/laser" in heard and not [name for name in heard if name.startswith(("/pmb/fused", "/tf"))]


def test_a_scan_waits_for_the_tf_of_a_moving_lidar(system, tmp_path):
    scene = {
        "duration": 1,
        "lidars": [{"name": "bumper", "carrier": "ego", "position": [2.5, 0, 0.5], "beams": 1, "fov": 180}],
        "road_users": [{"id": "ego", "position": [0, 0], "speed": 10}],
    }
    drive = Recording(scene, tmp_path)
    system.start("tracker", "-r", "points:=/bumper/scan", "-r", "scan:=/bumper/scan")
    system.latch_mounts(drive)
    scans, poses = system.connect(LaserScan, "/bumper/scan"), system.connect(TFMessage, "/tf")
    system.ready("tracker")
    for scan in drive.scans("/bumper/scan"):
        scans.publish(scan)
        system.spin(0.02)
        time = stamp_of(scan) - EPOCH
        for pose in drive.scans("/tf", time - 0.07, time + 0.03):
            poses.publish(pose)
        system.reach(system.posteriors, stamp_of(scan))
    places = [posterior.views[0].origin.x for posterior in system.posteriors]
    np.testing.assert_allclose(places, 2.5 + np.arange(10), atol=1e-3)
    report = system.status("tracker", lambda status: values(status)["used"] == "10")
    assert values(report)["dropped"] == "0"
