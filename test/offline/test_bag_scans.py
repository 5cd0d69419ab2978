"""Untidy recordings give the scans of tidy ones; those that cannot be placed are refused."""

from dataclasses import replace

import numpy as np
import pytest
from recordings import EPOCH, MOUNTS, header, laser_scan, passing_car, pose, tf, write_ros2

from pmb_tracking.core.errors import InputError
from pmb_tracking.offline.scans.scan_reader import read_scans
from pmb_tracking.offline.scans.tracker_topics import short_names
from pmb_tracking.settings.rig import Rig, Section

STATIC, *SCANS = passing_car(scans=80)
ORDER = [(topic.split("/")[1], round(time, 3)) for topic, time, _ in SCANS]


@pytest.fixture
def read(tmp_path):
    return lambda messages, *rig, **options: list(
        read_scans(write_ros2(tmp_path / "bag", messages), Rig(tuple(Section(*s) for s in rig)), **options)
    )


def order(scans):
    return [(scan.sensor, round(scan.stamp - EPOCH, 3)) for scan in scans]


def delayed(messages, topic, delay):
    return [(name, time + delay * (name == topic), message) for name, time, message in messages]


def restamped(entry, shift):
    topic, time, message = entry
    return topic, time, replace(message, header=header(time + shift, message.header.frame_id))


def moving_tf(times, root="map", topic="/tf", speed=1.0):
    return [(topic, time, tf(time, (root, "north", pose(x=speed * time)))) for time in times]


NORTH = [entry for entry in SCANS if entry[0] == "/north/scan"]

UNTIDY = {
    "late tf_static": [*SCANS, ("/tf_static", 99.0, STATIC[2])],
    "one lidar lags": delayed([STATIC, *SCANS], "/north/scan", 1.7),
    "every scan twice": [STATIC, *SCANS, *SCANS],
    "scans swapped": [STATIC, *((t, time + 0.15 * (i % 6 == 0), m) for i, (t, time, m) in enumerate(SCANS))],
    "strays": [STATIC, restamped(SCANS[0], -EPOCH), *SCANS, restamped(SCANS[41], 1e6)],
    "a stray that was also recorded at its stamp": [
        STATIC,
        *SCANS,
        ("/south/scan", -1e6, restamped(SCANS[1], -1e6)[2]),
    ],
    "unreadable messages": [STATIC, *SCANS, ("/north/scan", 0.01, b"\0\1\0\0"), ("/tf_static", 1.0, b"junk")],
    "no sensible times of recording": [
        (t, 9e6 + 1e-5 * i, m) for i, (t, _, m) in enumerate([STATIC, *SCANS])
    ],
}


@pytest.mark.parametrize("kind", UNTIDY)
def test_untidy_recordings(kind, read):
    scans = read(UNTIDY[kind])
    assert order(scans) == ORDER
    assert all(np.allclose(scan.pose, MOUNTS[scan.sensor]) and scan.frame_id == "map" for scan in scans)


def test_a_lidar_that_falls_silent_keeps_its_place_in_the_order(read):
    kept = [entry for entry in SCANS if entry[0] == "/north/scan" or not 1.0 < entry[1] < 7.0]
    assert order(read([STATIC, *kept])) == [
        (name, time) for name, time in ORDER if name == "north" or not 1 < time < 7
    ]


def test_a_looping_bag_gives_each_lap_in_turn(read, caplog):
    laps = [(topic, time + 2 * lap, message) for lap in range(3) for topic, time, message in SCANS[:40]]
    assert order(read([STATIC, *laps])) == ORDER[:40] * 3
    assert "start again 2 time" in caplog.text


def test_the_end_of_each_lap_keeps_its_moving_tf(read):
    lap = [*NORTH[:30], *moving_tf(np.arange(0, 2.99, 0.02))]
    scans = read([(topic, time + 3 * number, message) for number in range(2) for topic, time, message in lap])
    np.testing.assert_allclose([scan.pose[0, 3] for scan in scans], np.tile(np.arange(30) / 10, 2), atol=1e-4)


def test_a_lidar_on_its_own_clock_is_aligned_with_a_warning(read, caplog):
    own_clock = [restamped(entry, 4321.0 - EPOCH) if entry[0] == "/north/scan" else entry for entry in SCANS]
    assert order(read([STATIC, *own_clock])) == ORDER
    assert "north is on another clock" in caplog.text


def test_one_lidar_is_aligned_with_the_clock_of_its_moving_tf(read):
    scans = read([*(restamped(entry, 37.0) for entry in NORTH), *moving_tf(np.arange(0, 8, 0.05))])
    np.testing.assert_allclose([scan.pose[0, 3] for scan in scans], np.arange(80) / 10, atol=1e-4)


def test_a_driver_that_sets_no_stamps_is_timed_by_the_recorder(read, caplog):
    assert order(read([STATIC, *(restamped(entry, -EPOCH - entry[1]) for entry in SCANS)])) == ORDER
    assert "stamps of north are 0" in caplog.text


@pytest.mark.parametrize("root", ["map", "odom", "site"])
@pytest.mark.parametrize("lag", [0.0, 0.3, 2.0])
def test_tf_that_lags_and_has_a_gap(root, lag, read):
    times = [time for time in np.arange(0.01, 7.9, 0.02) if not 3.0 < time < 3.8]
    scans = read([*NORTH, *delayed(moving_tf(times, root), "/tf", lag)])
    assert {scan.frame_id for scan in scans} == {root}
    np.testing.assert_allclose([scan.pose[0, 3] for scan in scans], np.arange(80) / 10, atol=1e-4)


def test_robots_in_namespaces_keep_their_own_trees(read):
    times = np.arange(0, 8, 0.1)
    twin = [("/twin/scan", time, message) for _, time, message in NORTH]
    scans = read(
        [*NORTH, *twin, *moving_tf(times, topic="/north/tf"), *moving_tf(times, "map", "/twin/tf", -1.0)]
    )
    assert {scan.sensor: round(scan.pose[0, 3], 3) for scan in scans} == {"north": 7.9, "twin": -7.9}


def test_one_lidar_with_no_tf_is_in_its_own_frame(read, caplog):
    assert {scan.frame_id for scan in read(NORTH)} == {"north"}
    assert "own frame 'north'" in caplog.text


def test_fixed_poses_stand_in_for_tf(read):
    scans = read(
        [("/tf_static", 0, tf(0, ("odom", "south", MOUNTS["south"]))), *SCANS],
        ("/mast", {"topic": "/north/scan", "sensor_pose": (3, 9, 0.5, 0, 0, 2.0)}),
        ("/south/tracker", {"topic": "scan"}),
    )
    assert [(scan.sensor, scan.frame_id) for scan in scans[:2]] == [
        ("mast", "odom"),
        ("south/tracker", "odom"),
    ]
    np.testing.assert_allclose(scans[0].pose, MOUNTS["north"], atol=1e-12)


def test_a_mount_stands_in_for_a_missing_tf_static(read):
    odometry = [("/tf", time, tf(time, ("odom", "base", pose(x=time)))) for time in np.arange(0, 8, 0.05)]
    scans = read([*NORTH, *odometry], ("/**", {"mount_frame": "base", "sensor_pose": (1, 0, 2, 0, 0, 0)}))
    assert (len(scans), scans[-1].frame_id) == (80, "odom")
    np.testing.assert_allclose(scans[-1].pose, pose(8.9, 0, 2), atol=1e-4)


def test_an_upside_down_scanner_sees_the_same_world(read):
    flipped = [("/scan", 0, laser_scan(0, "laser", [2.0], start=-0.5, step=0.1))]
    (scan,) = read([*flipped, ("/tf_static", 0, tf(0, ("map", "laser", pose(roll=np.pi))))])
    np.testing.assert_allclose(
        scan.pose[:3, :3] @ scan.points[0], [2 * np.cos(0.5), 2 * np.sin(0.5), 0], atol=1e-6
    )


def test_a_time_range_and_a_choice_of_topics(read):
    scans = read([STATIC, *SCANS], topics=["south/scan"], start=2.0, end=2.3)
    assert order(scans) == [("south", 2.03), ("south", 2.13), ("south", 2.23)]


def test_a_rig_that_names_lidars_leaves_out_the_others(read, caplog):
    scans = read([STATIC, *SCANS], ("/north", {"max_range": 50.0}), ("/west", {"topic": "/west/scan"}))
    assert {scan.sensor for scan in scans} == {"north"}
    assert "no tracker for /south/scan" in caplog.text and "/west/scan" in caplog.text


def test_the_default_tracker_section_is_for_every_lidar(read):
    scans = read(SCANS, ("/tracker", {"sensor_pose": (7, 0, 0, 0, 0, 0)}))
    assert {(scan.sensor, scan.pose[0, 3]) for scan in scans} == {("north", 7), ("south", 7)}


@pytest.mark.parametrize(
    ("messages", "rig", "options", "told"),
    [
        (SCANS, [], {}, r"frames 'north' \(/north/scan\), 'south' .* no TF"),
        (SCANS, [("/north", {"sensor_pose": (0,) * 6}), ("/south", {})], {}, "frame 'south'"),
        (
            [*NORTH, ("/tf", 0, tf(0, ("map", "base", pose())))],
            [("/**", {"find_pose": False})],
            {},
            "frame 'north' .* starts at 'map'",
        ),
        ([*SCANS, ("/tf", 0, tf(0, ("map", "north", pose())))], [], {}, r"the frame 'south' \S* to a common"),
        ([STATIC, *SCANS], [("/**", {"world_frame": "utm"})], {}, "to 'utm'"),
        (SCANS, [("/north", {"world_frame": "a"}), ("/south", {"world_frame": "b"})], {}, "'a' and 'b'"),
        (SCANS, [("/a", {"topic": "/nope"})], {}, "reads /nope.* /north/scan, /south/scan"),
        (SCANS, [("/a", {"topic": "/north/scan"}), ("/b", {"topic": "/north/scan"})], {}, "/a and /b both"),
        (SCANS, [], {"topics": ["/nort/scan"]}, "did you mean '/north/scan'"),
        (SCANS, [], {"start": 50.0}, "0 to 7.9 s into the bag"),
        (
            [("/scan", 0, laser_scan(0, "laser", [1, 2], step=0.0))],
            [],
            {},
            "no scan could be used.*malformed",
        ),
        ([(f"/lidar{i}", 0, laser_scan(0, "map", [1, 2])) for i in range(257)], [], {}, "limit of 256"),
    ],
)
def test_refusals(messages, rig, options, told, read):
    with pytest.raises(InputError, match=told):
        read(messages, *rig, **options)


@pytest.mark.parametrize(
    "names",
    [
        {"/pole/points": "pole", "/car/points": "car"},
        {"/velodyne_points": "velodyne_points"},
        {"/sensing/lidar/top/pointcloud_raw": "top", "/sensing/lidar/left/pointcloud_raw": "left"},
        {"/os/points": "os_points", "/os/scan": "os_scan"},
        {"/fusion/points": "fusion_points", "/3d/points": "lidar_3d", "/fused": "fused_lidar"},
    ],
)
def test_short_names(names):
    assert short_names(list(names)) == names
