"""The shipped and the generated scenes are possible streets, and show what they claim to."""

import itertools
import math

import numpy as np
import pytest
import yaml
from scipy.spatial.distance import cdist
from shapely.geometry import MultiPoint, Polygon

from pmb_tracking.evaluation import TruthObject
from pmb_tracking.sim import load_scene, shipped_scenes, simulate, street, varied_street

SCENES = {name: name for name in shipped_scenes()} | {
    "crowded": street(100, duration=1),
    "hours_later": street(25, seed=3, duration=86_400),
    **{f"varied_{seed}": varied_street(seed, 1) for seed in range(3)},
}


def boxes_at(scene, time):
    found = [(user, *user.at(time)) for user in scene.road_users if user.at(time)]
    return [TruthObject(name, u.kind, s.x, s.y, s.yaw, *u.size[:2], s.speed, 0) for u, name, s in found]


def obstacles(scene):
    """Footprints of the fixtures, less the kerbs, which may be crossed, and the crowns overhead."""
    for shape, pose in scene.fixtures:
        low = (shape.high[:, 2] > 0.2) & (shape.low[:, 2] < 1.0)
        if low.any():
            xs, ys, _ = np.array([shape.low[low].min(axis=0), shape.high[low].max(axis=0)]).T
            corners = [[x, y, 0, 1] for x in xs for y in ys]
            yield MultiPoint((corners @ pose.T)[:, :2].tolist()).convex_hull


@pytest.mark.parametrize("name", SCENES)
def test_nothing_passes_through_anything(name):
    scene = load_scene(SCENES[name])
    fixed = list(obstacles(scene))
    circles = [(*shape.centroid.coords[0], shape.centroid.hausdorff_distance(shape)) for shape in fixed]
    for time in np.linspace(0, scene.duration, min(int(scene.duration * 10), 200)):
        boxes = boxes_at(scene, time)
        around = np.array([(box.x, box.y, math.hypot(box.length, box.width) / 2) for box in boxes] + circles)
        close = cdist(around[: len(boxes), :2], around[:, :2]) < around[: len(boxes), 2:] + around[:, 2]
        for i, j in zip(*np.nonzero(np.triu(close, 1))):
            other = Polygon(boxes[j].polygon) if j < len(boxes) else fixed[j - len(boxes)]
            assert Polygon(boxes[i].polygon).distance(other) > 0.1, (time, boxes[i].id, other.centroid.wkt)


@pytest.mark.parametrize("name", shipped_scenes())
def test_every_lidar_of_a_shipped_scene_sees_traffic(name):
    scene = load_scene(name)
    first = list(itertools.islice(simulate(scene), len(scene.lidars)))
    assert {scan.sensor for scan, _ in first} == {lidar.name for lidar in scene.lidars}
    assert all(max(item.points for item in truth.objects) >= 5 for _, truth in first)


def test_the_junction_has_a_queue_with_tight_gaps():
    queue = [box for box in boxes_at(load_scene("junction"), 9.0) if box.id.startswith("queue")]
    gaps = [a.x - b.x - (a.length + b.length) / 2 for a, b in itertools.pairwise(queue)]
    assert gaps == pytest.approx([1.5] * 3, abs=0.11)
    assert [box.speed for box in queue] == [0] * 4


def test_the_papers_vehicles_turn_at_their_stated_rates():
    scene = load_scene("paper")
    assert [box.id for box in boxes_at(scene, 9.5)] == ["1"]
    first, second = boxes_at(scene, 49.5)
    assert (first.yaw, first.speed) == pytest.approx((math.radians(-100) + 0.008 * 49.5, 3))
    assert (second.yaw, second.speed) == pytest.approx((math.radians(-20) + 0.005 * 39.5, 2.5))


@pytest.mark.parametrize("vehicles", [10, 25, 100])
def test_a_street_has_about_as_many_vehicles_in_view_as_were_asked_for(vehicles):
    [(scan, truth)] = simulate(load_scene(street(vehicles, duration=0.1, resolution=0.18)))
    assert 110_000 < len(scan.points) <= 128_000
    assert sum(item.points >= 10 for item in truth.objects) == pytest.approx(vehicles, rel=0.2)


def test_a_streets_traffic_never_ends():
    scene = load_scene(street(20, duration=3600))
    early, late = ({box.id for box in boxes_at(scene, time) if box.speed} for time in (0, 3599))
    assert len(early) == len(late) > 15 and not early & late


def test_a_generated_street_is_seeded_and_can_be_saved_as_a_scene_file():
    assert yaml.safe_load(yaml.safe_dump(varied_street(4))) == varied_street(4) != varied_street(5)


@pytest.mark.parametrize("lidars", [1, 2, 3])
def test_a_streets_traffic_appears_and_vanishes_out_of_every_lidars_range(lidars):
    scene = street(20, lidars=lidars)
    seen_to = max(lidar["position"][0] + lidar["range"] for lidar in scene["lidars"])
    for user in (user for user in scene["road_users"] if "speed" in user):
        assert abs(user["position"][0]) - user["size"][0] / 2 > seen_to
        assert user["repeat"] * user["speed"] == pytest.approx(2 * abs(user["position"][0]))
