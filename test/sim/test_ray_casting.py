"""The simulator's returns against geometry worked out by other means."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from shapely.geometry import LineString, Point, Polygon

from pmb_tracking.sim import EPOCH, load_scene, simulate, street
from pmb_tracking.sim.raycast import Rays

PERFECT = {"noise": 0, "dropout": 0, "clutter": 0}
PLANAR = {"position": [0, 0, 0.5], "beams": 1, "resolution": 0.25, **PERFECT}
ROOF = {"position": [0, 0, 2], "beams": 32, "elevation": [-25, 15], **PERFECT}


def run(lidar, duration=0.1, seed=0, **scene):
    return list(simulate(load_scene({"duration": duration, "lidars": [lidar], **scene}), seed))


def in_world(scan):
    return scan.points @ scan.pose[:3, :3].T + scan.pose[:3, 3]


def test_planar_ranges_equal_line_intersections_even_across_the_seam():
    places = [([-9, 0.3], 70), ([6, 2], 10), ([14, 5], 120), ([1, -3], 0), ([-15, -4], 45)]
    [(scan, truth)] = run(PLANAR, road_users=[{"class": "box", "position": p, "yaw": a} for p, a in places])
    outlines = [Polygon(item.polygon).exterior for item in truth.objects]
    expected, counts = [], [0] * len(outlines)
    for angle in scan.fan.angle_min + scan.fan.angle_increment * np.arange(scan.fan.count):
        direction = np.array([math.cos(angle), math.sin(angle)])
        crossings = [LineString([(0, 0), 120 * direction]).intersection(outline) for outline in outlines]
        if hits := [(Point(0, 0).distance(at), i) for i, at in enumerate(crossings) if not at.is_empty]:
            expected.append(min(hits)[0] * direction)
            counts[min(hits)[1]] += 1
    np.testing.assert_allclose(scan.points[:, :2], expected, atol=1e-9)
    assert [item.points for item in truth.objects] == counts
    assert counts[2] == 0 < counts[0]


@pytest.mark.parametrize("mount", [{}, {"pitch": 50, "roll": 20}, {"roll": 180}, {"position": [3, -2.6, 5]}])
def test_culling_loses_no_return(mount, monkeypatch):
    scene = street(12, seed=2, duration=0.1, beams=12, resolution=3, slope=0.05)
    scene["lidars"][0].update(PERFECT, elevation=[-85, 40], **mount)
    scene["road_users"] = [{**user, "class": "box", "dropout": 0} for user in scene["road_users"]]
    scene["fixtures"] = [item for item in scene["fixtures"] if item["class"] not in ("tree", "hedge")]
    [(culled, _)] = simulate(load_scene(scene))
    monkeypatch.setattr(
        Rays,
        "_candidates",
        lambda _, corners, ranges: ((i, np.arange(len(ranges))) for i in range(len(corners))),
    )
    [(exhaustive, _)] = simulate(load_scene(scene))
    np.testing.assert_allclose(culled.points, exhaustive.points, atol=1e-9)


def test_ground_follows_its_slopes_from_a_tilted_mount():
    ground = {
        "slope": 0.05,
        "cross_slope": 0.02,
        "changes": [{"x": 20, "slope": -0.01}, {"x": -9, "slope": 0.03}],
    }
    [(scan, _)] = run({**ROOF, "position": [10, 5, 8], "pitch": 12, "roll": -4, "yaw": 30}, ground=ground)
    x, y, z = in_world(scan).T
    assert x.min() < -20 and x.max() > 40
    expected = np.interp(x, [-209, -9, 20, 220], [-10.27, -0.27, 0.6, -1.4]) + 0.02 * y
    np.testing.assert_allclose(z, expected, atol=1e-9)
    assert scan.pose[2, 3] == pytest.approx(8 + 0.3 + 0.1)


def test_a_car_has_clearance_a_body_and_a_narrower_cabin():
    lidar = {**ROOF, "position": [0, -8, 1], "beams": 128, "elevation": [-10, 8], "fov": 60, "yaw": 90}
    [(scan, _)] = run(lidar, road_users=[{"position": [0, 0]}])
    x, y, z = in_world(scan).T
    assert z.max() == pytest.approx(1.5, abs=0.03)
    assert 4.0 < np.ptp(x[(z > 0.3) & (z < 0.9)]) < 4.5  # its ends are rounded
    assert np.ptp(x[z > 1.0]) < 3.7
    assert not ((np.abs(x) < 0.8) & (z > 0.01) & (z < 0.2)).any()
    assert ((np.abs(x) < 0.5) & (np.abs(y) < 0.8) & (z < 0.01)).any()  # the road under it


def test_a_vehicle_tilts_with_the_road():
    users = [{"class": "box", "position": [15, 0], "size": [8, 2, 2]}]
    [(scan, _)] = run(
        {**ROOF, "position": [15, 4, 9], "pitch": 70, "yaw": -90}, road_users=users, ground={"slope": 0.1}
    )
    x, _, z = in_world(scan).T
    assert np.max(z - 0.1 * x) == pytest.approx(2 * math.hypot(1, 0.1))
    assert np.ptp(x[z - 0.1 * x > 2]) > 7


def test_a_hedge_is_porous_and_a_wall_is_not():
    def depths(kind):
        fixture = {"class": kind, "from": [10.25, -20], "to": [10.25, 20], "width": 0.5}
        [(scan, _)] = run({**PLANAR, "fov": 20, "resolution": 0.02}, fixtures=[fixture])
        return scan.points[:, 0] - 10

    np.testing.assert_allclose(depths("wall"), np.zeros(1000), atol=1e-9)
    assert len(depths("hedge")) == pytest.approx(1000 * (1 - math.exp(-0.5 / 0.3)), abs=40)
    assert 0 < depths("hedge").min() < 0.02 and 0.45 < depths("hedge").max() < 0.5


def test_a_tree_is_a_trunk_under_a_crown_and_a_pole_is_round():
    fixtures = [{"class": "tree", "position": [20, 0]}, {"class": "pole", "position": [-5, 0]}]
    [(scan, _)] = run(ROOF, fixtures=fixtures)
    x, y, z = in_world(scan).T
    np.testing.assert_allclose(np.hypot(x + 5, y)[(x < 0) & (z > 0.01)], 0.1)
    np.testing.assert_allclose(np.hypot(x - 20, y)[(x > 0) & (z > 0.01) & (z < 2.6)], 0.2)
    assert 4 < np.ptp(y[(x > 0) & (z > 3)]) < 5


def test_noise_dropout_and_clutter_have_their_stated_sizes():
    wall = [{"class": "wall", "from": [30.15, -40], "to": [30.15, 40]}]
    lidar = {**PLANAR, "fov": 25}  # 100 rays

    def errors(**flaw):
        points = np.vstack([scan.points for scan, _ in run({**lidar, **flaw}, 10, fixtures=wall)])
        return np.linalg.norm(points, axis=1) * (1 - 30 / points[:, 0])

    assert errors(noise=0.05).std() == pytest.approx(0.05, rel=0.03)
    assert len(errors(dropout=0.3)) == pytest.approx(7000, rel=0.03)
    assert np.sum(errors(clutter=3) < -1e-6) == pytest.approx(300, rel=0.2)


def test_a_dark_vehicle_loses_returns_and_still_casts_a_shadow():
    users = [{"class": "box", "position": [5, 0], "dropout": 1}, {"class": "box", "position": [15, 0]}]
    [(scan, truth)] = run(PLANAR, road_users=users)
    assert len(scan.points) == 0
    assert [item.points for item in truth.objects] == [0, 0]


def test_a_bump_pitches_the_points_and_not_the_published_pose():
    scans = [scan for scan, _ in run({**ROOF, "bumps": [{"at": 0.1, "time": 0.4, "pitch": 2}]}, 0.7)]
    tilts = [math.degrees(math.atan(np.polyfit(s.points[:, 0], s.points[:, 2], 1)[0])) for s in scans]
    np.testing.assert_allclose(tilts, [0, 0, 2, 0, -2, 0, 0], atol=1e-6)
    assert all(np.array_equal(scan.pose, scans[0].pose) for scan in scans)


def test_a_calibration_error_moves_the_pose_and_not_the_points():
    users = [{"class": "box", "position": [10, 3]}]
    [(true, _)] = run(PLANAR, road_users=users)
    [(wrong, _)] = run({**PLANAR, "calibration_error": {"x": 0.3, "yaw": 0.5}}, road_users=users)
    np.testing.assert_array_equal(wrong.points, true.points)
    np.testing.assert_allclose(wrong.pose[:3, 3], [0.3, 0, 0.5])
    np.testing.assert_allclose(
        Rotation.from_matrix(wrong.pose[:3, :3]).as_rotvec(), [0, 0, math.radians(0.5)]
    )


def test_a_carried_lidar_sees_its_carrier_which_is_truth_only_for_other_lidars():
    ego = [{"id": "ego", "position": [0, 0], "yaw": 90, "speed": 10}]
    roof = {**ROOF, "name": "roof", "carrier": "ego", "position": [0.5, 0, 1.8]}
    scan, truth = run(roof, 0.6, road_users=ego)[-1]
    np.testing.assert_allclose(scan.pose[:3, 3], [0, 5.5, 1.8], atol=1e-9)
    assert np.sum(np.linalg.norm(scan.points, axis=1) < 2.5) > 100
    assert truth.objects == []
    scene = {"duration": 0.1, "lidars": [roof, {**ROOF, "position": [10, 0, 3]}], "road_users": ego}
    own, other = (frame.objects[0].points for _, frame in simulate(load_scene(scene)))
    assert own == 0 < other


def test_lidars_are_unsynchronised_and_scans_come_in_order():
    scene = load_scene({"duration": 1, "lidars": [PLANAR, PLANAR, {**PLANAR, "rate": 4, "delay": 0.31}]})
    scans = [scan for scan, _ in simulate(scene)]
    stamps = [scan.stamp for scan in scans]
    assert stamps == sorted(set(stamps)) and len(stamps) == 23
    assert [s.stamp - EPOCH for s in scans if s.sensor == "lidar_3"] == pytest.approx([0.31, 0.56, 0.81])


def test_the_seed_decides_the_noise():
    first, again, other = (run({"position": [0, 0, 2]}, seed=seed)[0][0].points for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_dark_paint_is_lost_at_a_range_where_bright_paint_is_not():
    lidar = {**ROOF, "beams": 64, "elevation": [-3, 1], "resolution": 0.1, "fov": 20, "range": 100}
    kept = []
    for variant in range(20):
        car = [{"position": [60, 0], "yaw": 30, "variant": variant}]
        [(_, faint)], [(_, all_of)] = (run({**lidar, "faintest": f}, road_users=car) for f in (0.2, 0))
        kept.append(faint.objects[0].points / all_of.objects[0].points)
    assert min(kept) < 0.2 and max(kept) > 0.7


def test_a_walker_strides_and_one_who_stands_does_not():
    def spans(speed):
        lidar = {**ROOF, "position": [0, -4, 0.2], "beams": 1, "resolution": 0.1}
        del lidar["elevation"]
        person = {"class": "pedestrian", "position": [-0.5, 0], "speed": speed}
        scans = run(lidar, duration=1, road_users=[person])
        return [np.ptp(in_world(scan)[:, 0]) for scan, _ in scans]

    assert np.ptp(spans(1.4)) > 0.25 and np.ptp(spans(0)) < 0.02


@pytest.mark.parametrize(("pattern", "repeats"), [("rings", True), ("scattered", False), ("rosette", False)])
def test_only_rings_meet_the_same_places_twice(pattern, repeats):
    lidar = {**ROOF, "pattern": pattern, "fov": 70}
    first, second = (scan.points for scan, _ in run(lidar, duration=0.2))
    assert np.array_equal(first, second) == repeats and len(first) > 500


def test_a_sweep_that_takes_time_stretches_a_car_that_goes_its_way():
    def length(speed):
        lidar = {**ROOF, "position": [0, -4, 1], "yaw": 90, "fov": 90, "sweep_time": 0.1}
        [(scan, _)] = run(lidar, road_users=[{"class": "box", "position": [0, 0], "speed": speed}])
        x, _, z = in_world(scan).T
        return np.ptp(x[z > 0.1])

    assert length(-20) > length(0) + 0.7 > length(20) + 1.4
