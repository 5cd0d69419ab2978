"""The lidar's own vehicle is left out, and whatever only keeps pace with it or passes under it is not."""

import pytest
from shapely.geometry import Point, Polygon
from street_runs import POLE, ROOF, Run

from pmb_tracking import track_scans
from pmb_tracking.sim import EPOCH, load_scene, simulate

ROBOT = {"id": "ego", "class": "box", "size": [0.6, 0.5, 0.5], "position": [0, 0], "speed": 1.2}
MAST = {"position": [0, 0, 0.9], "carrier": "ego", "beams": 16, "elevation": [-15, 15], "resolution": 0.4}
STEEP = {**ROOF, "elevation": [-45, 10], "clutter": 0}


def is_held(output, item):
    body = Polygon(item.polygon)
    return any(Polygon(each.polygon).distance(body) < 0.1 for each in [*output.tracks, *output.obstacles])


def is_always_held(run, name):
    return all(is_held(output, item) for output, (_, item, _) in zip(run.outputs, run.sightings[name]))


@pytest.mark.parametrize("kind", ["car", "van"])
@pytest.mark.parametrize("speed", [0, 8])
def test_its_own_roof_and_bonnet_are_no_obstacle(kind, speed):
    lidar = STEEP | {"position": [0, 0, 1.9 if kind == "car" else 2.8]}
    run = Run(1.2, [lidar], [{"id": "ego", "class": kind, "position": [0, 0], "speed": speed}])
    assert not any(output.tracks or output.obstacles for output in run.outputs[3:])


@pytest.mark.parametrize("lidar", [MAST, {**MAST, "beams": 1, "elevation": None}], ids=["3-D", "planar"])
@pytest.mark.parametrize("ahead", [1.0, 1.5, 3.0])
def test_a_walker_whom_a_robot_follows_is_no_part_of_it(lidar, ahead):
    walker = {"id": "walker", "class": "pedestrian", "position": [ahead, 0], "speed": 1.2}
    run = Run(4, [{key: value for key, value in lidar.items() if value}], [ROBOT, walker])
    assert is_always_held(run, "walker") and run.share_tracked("walker", since=1.5) == 1


@pytest.mark.parametrize(
    "other",
    [
        {"class": "cyclist", "position": [0.5, -1.6]},
        {"class": "box", "size": [1.8, 0.5, 1.7], "position": [4, 0]},
        {"class": "box", "size": [1.0, 0.6, 0.45], "position": [0.5, 3.0]},
        {"position": [5.5, 0]},
    ],
    ids=["a rider alongside", "a rigid thing ahead", "a low one beside", "a car in convoy"],
)
def test_nor_is_what_keeps_pace_with_a_car(other):
    run = Run(2.5, [STEEP], [{"id": "ego", "position": [0, 0], "speed": 6}, other | {"id": "it", "speed": 6}])
    assert is_always_held(run, "it") and run.share_tracked("it", since=1.6) == 1


@pytest.mark.parametrize("place", [(0, 1.9), (3.6, 0), (-3.6, 0.5)])
def test_nor_is_a_child_who_stands_by_a_car_that_stands(place):
    run = Run(
        0.6,
        [STEEP],
        [{"id": "ego", "position": [0, 0]}, {"id": "it", "class": "child", "position": list(place)}],
    )
    assert run.sightings["it"][0][1].points > 5 and is_always_held(run, "it")


@pytest.mark.parametrize("beams", [1, 16])
def test_nor_are_the_walls_of_a_corridor(beams):
    walls = [{"class": "wall", "from": [-20, y], "to": [20, y], "width": 0.1} for y in (-0.55, 0.55)]
    run = Run(2, [{"position": [0, 0, 0.9], "carrier": "ego", "beams": beams}], [ROBOT], fixtures=walls)
    last = run.outputs[-1]
    for y in (-0.5, 0.5):
        assert (
            min(Polygon(each.polygon).distance(Point(2.4, y)) for each in [*last.tracks, *last.obstacles])
            < 0.1
        )


@pytest.mark.parametrize(("start", "speed"), [(-16, 8), (0, 0)], ids=["passing", "there from the start"])
def test_a_truck_under_a_gantry_is_no_part_of_it(start, speed):
    gantry = {"position": [0, 0.5, 5], "beams": 48, "elevation": [-45, 0]}
    truck = {"id": "truck", "class": "box", "size": [16, 2.55, 4], "position": [start, 0], "speed": speed}
    run = Run(3.5 if speed else 0.5, [gantry], [truck])
    assert is_always_held(run, "truck")
    assert not speed or (run.share_tracked("truck") == 1 and len(run.ids("truck", 1)) == 1)


def test_a_pole_does_not_put_a_vehicles_own_body_in_its_way():
    # A block looks like nothing that the pole knows, and the pole has yet to see it move.
    cart = {"id": "ego", "class": "box", "size": [3.6, 1.6, 1.9], "position": [0, 0], "speed": 2}
    scene = {"duration": 1.6, "lidars": [{**ROOF, "position": [0, 0, 2.3]}, POLE], "road_users": [cart]}
    scans = [scan for scan, _ in simulate(load_scene(scene))]
    outputs = list(track_scans(scan for scan in scans if scan.pose[1, 3] == 0 or scan.stamp > EPOCH + 1))
    last = outputs[-1]
    assert [track.x for track in last.tracks] == [pytest.approx(2 * (last.stamp - EPOCH), abs=0.6)]
    assert not last.obstacles
