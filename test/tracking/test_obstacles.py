"""Whatever is solid lies on a track or in an obstacle, and the free way stays free."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union
from street_runs import PLANAR, POLE, ROOF, Run

from pmb_tracking import Tracker, TrackerSettings, extract_tracks, track_scans
from pmb_tracking.core.poses import moved
from pmb_tracking.io.messages import posterior_message
from pmb_tracking.io.messages.definitions import serialize
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.sim.fixtures import FIXTURES
from pmb_tracking.sim.road_users import ROAD_USERS

EGO = {"id": "ego", "position": [0, 0], "speed": 10}
DENSE = {**ROOF, "beams": 64, "elevation": [-24, 3], "resolution": 0.25, "fov": 90}
SOLID_FIXTURES = ("wall", "bin", "cone", "bollard", "stairs", "cabinet", "bush")
SOLID_USERS = ("box", "wedge", "lying", "dog", "child", "seated", "wheelchair", "trolley")


def outlines(things):
    return unary_union([Polygon(thing.polygon).buffer(1e-3) for thing in things])


def in_the_way(output):
    return [obstacle for obstacle in output.obstacles if obstacle.bottom < 2.5]


def first_scan(lidar, **scene):
    return next(simulate(load_scene({"duration": 0.1, "lidars": [lidar], **scene}), seed=1))[0]


def first_output(lidar, **scene):
    return next(track_scans([first_scan(lidar, **scene)]))


@pytest.mark.parametrize("seed", range(60))
def test_any_solid_body_in_clear_view_is_covered_from_the_first_scan(seed):
    rng = np.random.default_rng(seed)
    kind = str(rng.choice([*SOLID_FIXTURES, *SOLID_USERS]))
    usual = (FIXTURES if kind in SOLID_FIXTURES else ROAD_USERS)[kind].size
    # Living bodies keep their proportions.
    size = (
        rng.uniform(0.3, rng.choice([0.4, 1.0, 4.0]), 3)
        if kind not in SOLID_USERS[2:]
        else np.maximum(usual, 0.3)
    )
    height, beams, slope = rng.uniform(0.6, 4.0), int(rng.choice([32, 64, 128])), rng.uniform(-0.06, 0.06)
    lidar = {"position": [0, 0, height], "beams": beams, "elevation": [-40, 5], "resolution": 0.2, "fov": 120}
    lidar |= {"pitch": rng.uniform(-3, 3), "pattern": str(rng.choice(["rings", "staggered", "scattered"]))}
    # In clear view, rays lie at most half the least size apart.
    distance = rng.uniform(5.0, 0.15 / np.radians(45 / beams)) + np.hypot(*size[:2]) / 2
    place = distance * np.array([np.cos(bearing := rng.uniform(-0.5, 0.5)), np.sin(bearing)])
    body = {"class": kind, "position": place.tolist(), "yaw": rng.uniform(0, 360), "size": size.tolist()}
    things = {"fixtures" if kind in SOLID_FIXTURES else "road_users": [body | {"variant": seed}]}
    scan = first_scan(lidar | {"clutter": 0}, ground={"slope": slope}, **things)
    output = next(track_scans([scan]))

    shapes, world = outlines([*output.tracks, *output.obstacles]), moved(scan.pose, scan.points)
    assert shapes.distance(Point(place)) < np.hypot(*size[:2]) / 2 + 0.1
    raised = world[world[:, 2] - slope * world[:, 0] > 0.35, :2]
    held = [shapes.distance(Point(xy)) < 0.3 for xy in raised[:: len(raised) // 50 + 1]]
    assert sum(held) >= 0.95 * len(held)
    assert (
        Point(place).buffer(np.hypot(*size[:2]) / 2 + 1.0).contains(outlines(output.obstacles))
        or output.tracks
    )


@pytest.mark.parametrize("kind", ["pedestrian", "child", "lying", "wheelchair", "trolley", "trailer"])
def test_a_vehicle_has_what_stands_in_its_lane_in_every_scan_and_nothing_else(kind):
    run = Run(1.6, [DENSE], [EGO, {"id": "it", "class": kind, "position": [23, 0], "yaw": 90}])
    body = Polygon(run.sightings["it"][0][1].polygon)
    for output in run.outputs:
        assert outlines([*output.tracks, *in_the_way(output)]).distance(body) < 0.1
    for output in run.outputs[3:]:
        assert outlines(output.obstacles).difference(body.buffer(0.6)).is_empty


@pytest.mark.parametrize("lidar", [POLE, PLANAR], ids=["3-D", "planar"])
@pytest.mark.parametrize("turn", [0, 25])
def test_polygons_hug_a_corner_and_leave_a_gateway_open(lidar, turn):
    ends = [([-9, 4], [-1, 4]), ([0.2, 4], [8, 4]), ([8, 4], [8, -7])]
    walls = [{"class": "wall", "from": start, "to": end} for start, end in ends]
    shapes = outlines(first_output(lidar | {"yaw": turn}, fixtures=walls).obstacles)
    lines = unary_union([LineString(pair) for pair in ends])
    assert lines.buffer(0.9).contains(shapes) and not shapes.intersects(LineString([(-0.4, 0), (-0.4, 8)]))
    assert lines.intersection(shapes.buffer(0.35)).length > 0.9 * lines.length


@pytest.mark.parametrize(
    ("scene", "bottom"),
    [
        ({"fixtures": [{"class": "roof", "position": [16, 0], "size": [6, 30, 4.4]}]}, 4.2),
        ({"ground": {"ceiling": 3}}, 3.0),
    ],
    ids=["bridge", "ceiling"],
)
def test_what_hangs_has_its_true_bottom(scene, bottom):
    found = first_output(
        {"position": [0, 0, 1.9], "beams": 64, "elevation": [-22, 22], "clutter": 0}, **scene
    )
    over_the_way = [each for each in found.obstacles if Polygon(each.polygon).intersects(box(5, -1, 19, 1))]
    assert over_the_way and [each.bottom for each in over_the_way] == pytest.approx(
        [bottom] * len(over_the_way), abs=0.25
    )


def test_a_crown_over_a_crate_is_two_obstacles():
    things = [
        {"class": "tree", "position": [12, 2], "size": [7, 7, 9]},
        {"class": "cabinet", "position": [11, 0]},
    ]
    found = first_output({"position": [0, 0, 1.9], "beams": 64, "elevation": [-22, 25]}, fixtures=things)
    there = [each for each in found.obstacles if Polygon(each.polygon).intersects(box(10, -0.3, 11.5, 0.3))]
    assert {each.top < 1.6 for each in there} == {True, False}
    assert all(each.top < 1.6 or each.bottom > 2.8 for each in there)


def test_a_pavement_and_a_slope_are_no_obstacles():
    pavement = {"class": "kerb", "position": [20, 8], "size": [100, 10, 0.14]}
    run = Run(
        1, [DENSE], [EGO], fixtures=[pavement], ground={"slope": 0.05, "changes": [{"x": 25, "slope": 0}]}
    )
    assert not any(outlines(output.obstacles).intersects(box(0, -10, 45, 11)) for output in run.outputs[3:])


def test_snow_leaves_the_way_free_and_a_crate_in_it_is_held():
    crate = {"id": "crate", "class": "box", "size": [0.8, 0.6, 0.5], "position": [26, 0]}
    run = Run(2, [DENSE], [EGO, crate], weather={"precipitation": 0.1})
    ways = [box(index + 3, -0.8, 25, 0.8) for index in range(20)]
    assert (
        np.mean([outlines(in_the_way(output)).intersects(way) for output, way in zip(run.outputs, ways)])
        <= 0.1
    )
    assert all(outlines(output.obstacles).distance(Point(26, 0)) < 0.5 for output in run.outputs[2:])


def test_a_mover_is_an_obstacle_until_it_is_a_track_and_leaves_none_behind_between_two_lidars():
    lidars = [POLE, {**POLE, "position": [5, 10, 5], "delay": 0.05}]
    run = Run(2, lidars, [{"id": "car", "position": [-20, 0], "speed": 20}])
    first = run.outputs[0]
    assert outlines([*first.tracks, *first.obstacles]).intersects(box(-22, -1, -18, 1))
    assert sum(outlines(output.obstacles).area for output in run.outputs[15:]) / len(run.outputs[15:]) < 0.1


def test_what_fusion_does_not_report_stays_an_obstacle():
    scene = {"duration": 1, "lidars": [POLE], "road_users": [{"position": [-6, 0], "speed": 6}]}
    tracker = Tracker("pole")
    *_, local = (tracker.process(scan) for scan, _ in simulate(load_scene(scene)))
    (track,) = extract_tracks(local).tracks
    assert outlines(extract_tracks(local).obstacles).area < 0.2
    local.bernoullis.weight[:] = 0.2
    doubted = extract_tracks(local)
    assert not doubted.tracks and outlines(doubted.obstacles).intersection(Polygon(track.polygon)).area > 5


def test_obstacles_are_cut_to_the_region_of_interest():
    areas = {
        "keep_areas": "[[-5, -20], [20, -20], [20, 20], [-5, 20]]",
        "leave_out_areas": "[[2, 3], [3, 3], [3, 5], [2, 5]]",
    }
    wall = {"class": "wall", "from": [-12, 4], "to": [12, 4]}
    (output,) = Run(0.1, [PLANAR], fixtures=[wall], settings=areas).outputs
    shapes = unary_union([Polygon(each.polygon) for each in output.obstacles])
    assert shapes.bounds[0] == pytest.approx(-5) and shapes.intersection(box(2, 3, 3, 5)).area < 1e-9
    assert shapes.distance(Point(1.99, 3.85)) < 0.05 and shapes.distance(Point(3.01, 3.85)) < 0.05
    assert all(Polygon(each.polygon).exterior.is_ccw for each in output.obstacles)


def test_they_can_be_turned_off():
    scan = first_scan(POLE, fixtures=[{"class": "cabinet", "position": [0, 0]}])
    assert extract_tracks(Tracker("pole").process(scan)).obstacles
    assert Tracker("pole", TrackerSettings(obstacles=False)).process(scan).solids == ()


def test_they_follow_the_world_and_the_scale():
    scan = first_scan(POLE, fixtures=[{"class": "cabinet", "position": [0, 0]}])
    pose, shift = scan.pose.copy(), np.array([691_234.5, 5_334_567.8, 500.0])
    pose[:3, 3] = 0.1 * pose[:3, 3] + shift
    small = Tracker("pole", TrackerSettings(scale=0.1, point_noise=0.003))
    ours = extract_tracks(small.process(replace(scan, points=0.1 * scan.points, pose=pose))).obstacles
    theirs = extract_tracks(Tracker("pole").process(scan)).obstacles
    assert len(ours) == len(theirs) > 0
    np.testing.assert_allclose(ours[0].polygon - shift[:2], 0.1 * theirs[0].polygon, atol=2e-3)
    assert (ours[0].top, ours[0].z) == pytest.approx((0.1 * theirs[0].top, 500), abs=0.01)


def test_a_turn_that_comes_in_parts_keeps_the_other_parts_obstacles():
    things = [{"class": "cabinet", "position": [x, -10]} for x in (-12, 12)]
    scans, _ = zip(
        *simulate(load_scene({"duration": 0.5, "lidars": [{**POLE, "rate": 20}], "fixtures": things}))
    )
    halves = [
        replace(scan, points=scan.points[(scan.points[:, 0] > 0) == i % 2]) for i, scan in enumerate(scans)
    ]
    for output in list(track_scans(halves))[1:]:
        assert all(outlines(output.obstacles).distance(Point(x, -10)) < 0.7 for x in (-12, 12))


def test_a_poles_link_is_under_a_tenth_of_its_clouds():
    tracker, sent, raw = Tracker("pole"), 0, 0
    for scan, _ in simulate(load_scene({"base": "junction", "duration": 1})):
        if scan.sensor == "south_west":
            sent, raw = (
                sent + len(serialize(posterior_message(tracker.process(scan)))),
                raw + 16 * len(scan.points),
            )
    assert 0 < sent < raw / 10
