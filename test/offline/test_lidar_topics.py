"""With no configuration, each lidar of a bag is tracked once, and nothing else is."""

import numpy as np
import pytest
from recordings import cloud, empty_cloud, laser_scan, layout, pose, tf, write_ros2

from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.offline.scans.tracker_topics import tracker_topics
from pmb_tracking.settings.rig import Rig, Section

POINTS = np.random.default_rng(0).uniform(1, 9, (50, 3))
WITH_RCS = layout(16, x=("<f4", 0), y=("<f4", 4), z=("<f4", 8), RCS=("<f4", 12))


def clouds(topic, frame, points=POINTS, count=4, **options):
    return [(topic, i / 10, cloud(i / 10, frame, points, **options)) for i in range(count)]


def fans(topic, frame):
    return [(topic, i / 10, laser_scan(i / 10, frame, [3.0] * 20)) for i in range(4)]


@pytest.fixture
def tracked(tmp_path):
    def topics(messages, rig=None, chosen=()):
        with Bag(write_ros2(tmp_path / "bag", messages)) as bag:
            return [tracker.topic for tracker in tracker_topics(bag, rig or Rig(), chosen)]

    return topics


@pytest.mark.parametrize(
    ("other", "told"),
    [
        (clouds("/Radar/targets", "front"), "a radar"),
        (clouds("/targets", "radar_front"), "a radar"),
        (clouds("/ars408", "front", dtype=WITH_RCS), "a radar"),
        (clouds("/camera/points", "camera_color_optical_frame"), "a depth camera"),
        (clouds("/registered", "robot/odom"), "a processed cloud"),
        (clouds("/prior", "site", count=1), "only one message"),
        ([("/marked", time, empty_cloud(time, "")) for time in (0, 1)], "no frame"),
        (fans("/scan", "/top"), "same lidar as /top/points"),
        (clouds("/no_ground", "top", POINTS[:20]), "same lidar as /top/points"),
        (clouds("/top/points2", "top", 3 * POINTS[:10]), "same lidar as /top/points"),
        (clouds("/throttled", "top", count=2), "same lidar as /top/points"),
    ],
)
def test_what_is_no_further_lidar_is_left_out_with_the_reason(other, told, tracked, caplog):
    assert tracked(clouds("/top/points", "top") + other) == ["/top/points"]
    (warning,) = caplog.messages
    assert other[0][0] in warning and told in warning and "--topic" in warning


def test_a_planar_scanner_is_read_from_its_rays_and_not_from_its_cloud(tracked):
    assert tracked(clouds("/cloud", "laser", POINTS * [1, 1, 0]) + fans("/scan", "laser")) == ["/scan"]


@pytest.mark.parametrize(
    "messages",
    [
        clouds("/a", "a") + fans("/b", "b"),
        clouds("/a", "a") + fans("/b", "radar_link"),  # some makers call a lidar that
        clouds("/a", "base_link") + clouds("/b", "base_link"),
        clouds("/a", "map") + clouds("/b", "map"),
        clouds("/a", "velodyne") + [("/b", t, cloud(t, "velodyne", -POINTS)) for t in (0.03, 0.13, 0.23)],
        clouds("/a", "radar_left") + clouds("/b", "radar_right"),
        clouds("/a", "a") + [("/b", time, empty_cloud(time, "b")) for time in (0, 1)],
    ],
)
def test_two_lidars_are_both_kept(messages, tracked, caplog):
    assert (tracked(messages), caplog.messages) == (["/a", "/b"], [])


@pytest.mark.parametrize(
    "topics",
    [["/livox/lidar_192_168_1_3", "/livox/lidar_192_168_1_4"], ["/front/points", "/rear/points"]],
)
def test_synchronised_lidars_may_share_their_drivers_default_frame(topics, tracked, caplog):
    messages = clouds(topics[0], "livox_frame") + clouds(topics[1], "livox_frame", -POINTS)
    assert (tracked(messages), caplog.messages) == (topics, [])


def test_robots_in_namespaces_may_share_a_frame_name(tracked):
    trees = [(f"/{robot}/tf", 0, tf(0, ("map", "laser", pose()))) for robot in "ab"]
    assert tracked(trees + fans("/a/scan", "laser") + fans("/b/scan", "laser")) == ["/a/scan", "/b/scan"]


@pytest.mark.parametrize(
    "choice", [{"chosen": ["/radar"]}, {"rig": Rig((Section("/front", {"topic": "/radar"}),))}]
)
def test_the_users_choice_stands(choice, tracked):
    assert tracked(clouds("/top/points", "top") + clouds("/radar", "radar"), **choice) == ["/radar"]
