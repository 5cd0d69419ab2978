"""From messages to scans: stamps that misbehave, TF that is late, and a lidar that moves."""

import numpy as np
import pytest
from recordings import EPOCH, cloud, empty_cloud, layout, pose, tf

from pmb_tracking.ingest.assembler import Drop, ScanAssembler
from pmb_tracking.ingest.tf_buffer import TransformBuffer
from pmb_tracking.settings import TrackerSettings

POINT = [[5.0, 0.0, 0.0]]
TIMED = layout(16, x=("<f4", 0), y=("<f4", 4), z=("<f4", 8), time=("<f4", 12))
both_ways = pytest.mark.parametrize("recorded", [False, True], ids=["live", "recorded"])


class Lidar:
    def __init__(self, recorded=False, **settings):
        self.transforms = TransformBuffer()
        self.assembler = ScanAssembler("lidar", TrackerSettings(**settings), self.transforms, recorded)
        self.scans, self.resets = [], []

    def send(self, *messages, finish=False):
        for message in messages:
            self.assembler.add(message)
            self.take()
        self.take(finish)
        return self

    def tick(self, *times, finish=False):
        return self.send(*(cloud(time, "lidar", POINT) for time in times), finish=finish)

    def link(self, time, parent, child, matrix, static=False):
        self.transforms.add(tf(time, (parent, child, matrix)), static)
        self.take()

    def take(self, finish=False):
        for scan, reset in self.assembler.take(finish):
            self.resets += [len(self.scans)] * reset
            self.scans.append(scan)

    @property
    def times(self):
        return [round(scan.stamp - EPOCH, 3) for scan in self.scans]


def fixed(recorded=False):
    return Lidar(recorded, sensor_pose=(1, 2, 3, 0, 0, 0.5))


def steps(start, end):
    return [round(time, 3) for time in np.arange(start, end - 0.01, 0.1)]


def test_a_fixed_pose_needs_no_tf_and_no_wait():
    (scan,) = fixed().tick(0.0).scans
    np.testing.assert_allclose(scan.pose, pose(1, 2, 3, yaw=0.5), atol=1e-12)
    assert scan.frame_id == "map"


@both_ways
@pytest.mark.parametrize("stray", [-EPOCH, -1000.0, -0.8, 1.5, 1000.0, 3e8])
@pytest.mark.parametrize("copies", [1, 3])
def test_a_stray_stamp_is_dropped_with_no_reset(recorded, stray, copies):
    lidar = fixed(recorded).tick(*steps(0, 0.5), *[stray] * copies, *steps(0.5, 1), finish=True)
    assert (lidar.times, lidar.resets) == (steps(0, 1), [])
    assert (lidar.assembler.drops[Drop.STRAY_STAMP], lidar.assembler.drops.total()) == (1, copies)


@pytest.mark.parametrize("stray", [-1000.0, -3.0, 3.0, 1000.0])
@pytest.mark.parametrize("place", [0, 1, 2, 10])
def test_a_bag_may_also_start_or_end_with_a_stray_stamp(stray, place):
    times = steps(0, 1)
    lidar = fixed(recorded=True).tick(*times[:place], stray, *times[place:], finish=True)
    assert (lidar.times, lidar.resets) == (times, [])


@both_ways
@pytest.mark.parametrize(
    "times",
    [
        pytest.param([*steps(0, 0.5), *steps(1.6, 2)], id="a short gap"),
        pytest.param([*steps(0, 0.5), *steps(3600, 3601)], id="a long gap"),
        pytest.param([0, 2, 4, 6, 8], id="a slow lidar"),
        pytest.param([0, 30, 60, 90, 120], id="a very slow lidar"),
        pytest.param([0], id="one scan"),
    ],
)
def test_gaps_lose_nothing(recorded, times):
    lidar = fixed(recorded).tick(*times, finish=True)
    assert (lidar.times, lidar.resets) == (times, [])


@both_ways
def test_a_loop_resets_once_and_loses_nothing(recorded):
    lidar = fixed(recorded).tick(*steps(0, 2) * 3, finish=True)
    assert (lidar.times, lidar.resets) == (steps(0, 2) * 3, [20, 40])


def test_a_late_scan_is_dropped_live_and_put_in_its_place_in_a_bag():
    times = [0.0, 0.1, 0.1, 0.3, 0.2, 0.4]
    live, recorded = fixed().tick(*times), fixed(recorded=True).tick(*times, finish=True)
    assert (live.times, live.assembler.drops) == (
        [0, 0.1, 0.3, 0.4],
        {Drop.REPEATED: 1, Drop.OUT_OF_ORDER: 1},
    )
    assert (recorded.times, recorded.assembler.drops) == (steps(0, 0.5), {Drop.REPEATED: 1})


def test_a_malformed_cloud_is_counted_and_an_empty_one_is_a_scan():
    lidar, broken = Lidar(), cloud(0.1, "lidar", POINT)
    broken.width = 9
    lidar.link(0, "map", "lidar", pose(), static=True)
    lidar.tick(0.0).send(broken, empty_cloud(0.2, ""))
    assert [len(scan.points) for scan in lidar.scans] == [1, 0]
    assert lidar.assembler.drops == {Drop.MALFORMED: 1}


def test_a_scan_waits_for_its_transform():
    lidar = Lidar().tick(0.05, 0.15)
    lidar.link(0.0, "map", "base", pose(x=0))
    lidar.link(0.1, "map", "base", pose(x=1))
    assert not lidar.scans
    lidar.link(0.0, "base", "lidar", pose(z=2), static=True)
    assert lidar.times == [0.05]
    lidar.link(0.2, "map", "base", pose(x=2))
    np.testing.assert_allclose(
        [scan.pose[:3, 3] for scan in lidar.scans], [[0.5, 0, 2], [1.5, 0, 2]], atol=1e-5
    )


def test_when_tf_stops_scans_are_dropped_with_the_reason():
    lidar = Lidar()
    for time in (0.0, 0.1):
        lidar.link(time, "map", "lidar", pose(x=time))
    lidar.tick(*steps(0, 2))
    assert lidar.times == [0.0, 0.1, 0.2]
    assert "from 'map' to 'lidar' ends" in lidar.assembler.details[Drop.NO_TRANSFORM]


def test_a_mount_that_was_published_once_delays_only_the_first_scans():
    lidar = Lidar()
    lidar.link(0.0, "map", "lidar", pose(z=5))
    assert lidar.tick(*steps(0, 1.5)).times == steps(0, 1.5)


def test_with_no_tf_a_lidar_is_tracked_in_its_own_frame_until_tf_comes(caplog):
    lidar = Lidar().tick(*steps(0, 1.5))
    assert (lidar.times, {scan.frame_id for scan in lidar.scans}) == (steps(0, 1.5), {"lidar"})
    assert len(caplog.records) == 1 and "own frame 'lidar'" in caplog.text
    lidar.link(0, "map", "lidar", pose(), static=True)
    assert (lidar.tick(1.5).scans[-1].frame_id, lidar.resets) == ("map", [15])


def test_odom_is_taken_once_map_has_had_time_to_come():
    lidar = Lidar()
    lidar.link(0, "odom", "lidar", pose(), static=True)
    assert not lidar.tick(0.0).scans
    assert {scan.frame_id for scan in lidar.tick(*steps(0.1, 1.3)).scans} == {"odom"}


MOUNT = (1.5, 0, 2, 0, 0.2, 1)


def car(time):
    """It takes a 25 m bend at 20 m/s, in UTM coordinates."""
    turned = 0.8 * time
    return pose(5e5 + 25 * np.sin(turned), 6e6 - 25 * np.cos(turned), yaw=turned)


def circling(time):
    """A lidar mounted askew on that car."""
    return car(time) @ pose(*MOUNT)


@both_ways
@pytest.mark.parametrize("sweep", [(0.0, 0.1), (-0.1, 0.0)])
@pytest.mark.parametrize("mount", [{}, {"mount_frame": "/car", "sensor_pose": MOUNT}], ids=["tf", "setting"])
def test_deskewing_puts_still_points_back_in_their_place(recorded, sweep, mount):
    world = np.c_[np.random.default_rng(0).uniform(-40, 40, (50, 3)) + circling(0.5)[:3, 3], np.ones(50)]
    times = np.linspace(*sweep, len(world))
    seen = [np.linalg.solve(circling(0.5 + time), point)[:3] for time, point in zip(times, world)]
    errors = []
    for deskew in (True, False):
        lidar = Lidar(recorded, deskew=deskew, **mount)
        # Live, TF of the sweep's end is yet to come.
        for time in np.arange(0, 0.7 if recorded else 0.51, 0.02):
            lidar.link(time, "map", *(("car", car(time)) if mount else ("lidar", circling(time))))
        (scan,) = lidar.send(cloud(0.5, "lidar", seen, TIMED, time=times), finish=recorded).scans
        errors.append(np.abs(scan.points @ scan.pose[:3, :3].T + scan.pose[:3, 3] - world[:, :3]).max())
    assert errors[0] < (0.01 if recorded else 0.2) and errors[1] > 2.0
