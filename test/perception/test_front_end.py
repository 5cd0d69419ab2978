"""From a scan to clusters: odd clouds, the ground, and the array routines underneath."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from pmb_tracking import Fan, InputError, Scan, Tracker, TrackerSettings, extract_tracks
from pmb_tracking.core import arrays
from pmb_tracking.core.limits import MAX_POINTS
from pmb_tracking.perception.clustering import dbscan
from pmb_tracking.perception.front_end import FrontEnd
from pmb_tracking.sim import load_scene, simulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

POLE = {"position": [0, -10, 5], "beams": 32, "elevation": [-28, 3], "resolution": 0.4, "range": 80}
PLANAR = {"position": [0, -10, 0.6], "beams": 1}
CAR = {"position": [-8, 0], "speed": 8}
FAN = Fan(-np.pi, np.pi / 180, 360, 30.0)
RNG = np.random.default_rng(0)
NO_ROAD_USER = {
    "empty": np.zeros((0, 3)),
    "one point": np.array([[5.0, 1.0, -1.0]]),
    "one point many times": np.tile([5.0, 1.0, -1.0], (500, 1)),
    "at the sensor": np.zeros((50, 3)),
    "straight down": np.c_[np.zeros((50, 2)), -np.arange(50.0)],
    "one ray": np.outer(np.arange(1.0, 50.0), [1.0, 0.0, -0.1]),
    "all ground": np.c_[RNG.uniform(-40, 40, (5000, 2)), RNG.normal(-2, 0.02, 5000)],
    "huge": RNG.normal(0, 1e30, (100, 3)),
    "beyond float32": RNG.normal(0, 1e300, (100, 3)),
    "not finite": np.array([[np.nan] * 3, [np.inf, 0, 0], [1, -np.inf, 1]]),
}


def scans_of(lidar, duration=1.0, road_users=(CAR,), **scene):
    scene = load_scene({"duration": duration, "lidars": [lidar], "road_users": list(road_users), **scene})
    return [scan for scan, _ in simulate(scene, seed=0)]


def last_tracks(scans):
    tracker = Tracker("lidar")
    return extract_tracks([tracker.process(scan) for scan in scans][-1]).tracks


def with_points(scan, points):
    """A cloud, with no word of its rays."""
    return Scan(scan.sensor, scan.stamp, points, scan.pose)


@pytest.mark.parametrize("fan", [None, FAN])
@pytest.mark.parametrize("name", NO_ROAD_USER)
def test_a_cloud_with_no_road_user_gives_no_track(name, fan):
    assert last_tracks(Scan("lidar", tick / 10, NO_ROAD_USER[name], fan=fan) for tick in range(4)) == []


@pytest.mark.parametrize("lidar", [POLE, PLANAR])
def test_an_odd_cloud_between_good_ones_costs_no_track(lidar):
    scans = scans_of(lidar, 1.2)
    (expected,) = last_tracks(scans)
    for name in ("empty", "one point", "huge"):
        (track,) = last_tracks([*scans[:8], with_points(scans[8], NO_ROAD_USER[name]), *scans[9:]])
        assert track.id == expected.id, name
        assert track.x == pytest.approx(expected.x, abs=0.2), name


@pytest.mark.parametrize("lidar", [POLE, PLANAR])
def test_returns_that_are_not_finite_or_out_of_range_change_nothing(lidar):
    scans = scans_of(lidar)
    junk = np.array([[np.nan] * 3, [np.inf] * 3, [1e300, 0, 0]])
    (clean,) = last_tracks(with_points(scan, scan.points) for scan in scans)
    (track,) = last_tracks(with_points(scan, np.r_[junk, scan.points]) for scan in scans)
    np.testing.assert_allclose(track.polygon, clean.polygon, atol=0.02)


def test_a_flat_cloud_is_tracked_as_a_planar_scan():
    scans = scans_of(PLANAR, 1.5)
    (expected,), (track,) = last_tracks(scans), last_tracks(with_points(s, s.points) for s in scans)
    assert (track.x, track.y, track.vx) == pytest.approx((expected.x, expected.y, expected.vx), abs=0.2)
    assert track.vx == pytest.approx(CAR["speed"], abs=0.4)


def test_a_world_at_utm_coordinates_gives_the_same_track():
    scans, shift = scans_of(POLE), np.eye(4)
    shift[:3, 3] = 691_234.5, 5_334_567.25, 500.0
    (near,) = last_tracks(scans)
    (far,) = last_tracks(Scan(scan.sensor, scan.stamp, scan.points, shift @ scan.pose) for scan in scans)
    np.testing.assert_allclose(far.polygon - shift[:2, 3], near.polygon, atol=1e-3)


@pytest.mark.parametrize(
    ("start", "step"), [(0.0, 0.0), (0.0, 1e-13), (0.0, np.nan), (0.0, np.inf), (np.nan, 0.01)]
)
def test_a_fan_with_no_usable_angles_is_refused(start, step):
    with pytest.raises(InputError, match="angle_increment"):
        Fan(start, step, 360, 30.0)


def test_a_scan_beyond_the_point_limit_is_refused():
    points = np.broadcast_to(np.ones(3, np.float32), (MAX_POINTS + 1, 3))
    with pytest.raises(InputError, match="10,000,001 points; the limit is 10,000,000"):
        Tracker("lidar").process(Scan("lidar", 0.0, points))


@pytest.mark.parametrize(
    ("fault", "text"),
    [
        ({"points": np.ones((3, 4))}, r"points must have the shape \(n, 3\), not \(3, 4\)"),
        ({"points": np.ones((3, 2))}, "points must"),
        ({"points": np.ones(3)}, "points must"),
        ({"pose": np.eye(3)}, "pose must"),
        ({"pose": np.full((4, 4), np.nan)}, "pose must"),
        ({"stamp": np.nan}, "stamp must"),
    ],
)
def test_arrays_of_the_wrong_form_are_refused(fault, text):
    with pytest.raises(InputError, match=f"lidar: a scan's {text}"):
        Scan(**{"sensor": "lidar", "stamp": 0.0, "points": np.ones((5, 3)), **fault})


@pytest.mark.parametrize(
    ("ground", "mount"),
    [
        ({}, {}),
        ({"slope": 0.1}, {}),
        ({"slope": -0.06, "cross_slope": 0.04}, {}),
        ({"changes": [{"x": 12, "slope": 0.06}]}, {}),
        ({"slope": 0.05, "changes": [{"x": 12, "slope": -0.03}]}, {}),
        ({"slope": 0.05}, {"calibration_error": {"pitch": 3}}),
    ],
)
def test_on_any_slope_the_car_alone_stands_on_the_ground(ground, mount):
    (scan,) = scans_of(
        {**POLE, **mount}, 0.05, [{"position": [20, 0], "size": [4.5, 1.8, 1.5]}], ground=ground
    )
    points = FrontEnd(TrackerSettings()).observe(scan).points
    on_car = (np.abs(points.xy - (20, 0)) < (2.8, 1.4)).all(axis=1)
    assert on_car.sum() > 15
    assert points.returns[~on_car].sum() < 0.001 * len(scan.points)
    assert points.top[on_car].max() == pytest.approx(1.5, abs=0.25)


@pytest.mark.parametrize("min_points", [1, 2, 4])
@pytest.mark.parametrize("count", [0, 1, 2, 30, 300])
def test_dbscan_agrees_with_its_definition(count, min_points):
    xy = np.random.default_rng(count).uniform(0, np.sqrt(count), (count, 2))
    near = cdist(xy, xy) <= 1.0
    core = near.sum(axis=1) >= min_points
    linked = near[core][:, core]
    for _ in range(9):  # paths of up to 512 steps
        linked = linked.astype(float) @ linked > 0

    cluster = dbscan(xy, 1.0, min_points)
    np.testing.assert_array_equal(cluster[core, None] == cluster[core], linked)
    assert set(cluster[core]) == set(range(len(set(cluster[core]))))
    for point in np.flatnonzero(~core):
        assert cluster[point] in (set(cluster[near[point] & core]) or {-1})


@pytest.mark.parametrize("order", ["shuffled", "rising", "falling", "equal", "none"])
def test_scatter_min_finds_the_least_at_each_index(order):
    rng = np.random.default_rng(0)
    values = rng.normal(size=2000).astype(np.float32)
    rising = np.sort(values)
    values = {"rising": rising, "falling": rising[::-1], "equal": 0 * values, "none": values[:0]}.get(
        order, values
    )
    index = rng.integers(0, 40, len(values))
    least = arrays.scatter_min(50, index, values)
    assert least.dtype == np.float32
    assert least.tolist() == [values[index == slot].min(initial=np.inf) for slot in range(50)]


def test_a_wall_does_not_change_when_each_turn_comes_in_halves():
    walls = [{"class": "wall", "from": [-15, y], "to": [15, y]} for y in (-8, 8)]
    scene = load_scene({"duration": 0.8, "lidars": [{"position": [0, 0, 2]}], "fixtures": walls})
    front_end = FrontEnd(TrackerSettings())
    for scan, _ in simulate(scene):
        halves = [
            front_end.observe(
                replace(scan, stamp=scan.stamp + late, points=scan.points[side * scan.points[:, 1] > 0])
            )
            for late, side in ((0.0, 1), (0.05, -1))
        ]
    assert all(half.points.still.mean() > 0.9 for half in halves)
