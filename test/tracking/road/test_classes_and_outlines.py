"""Each road user gets its class, and a body that is no box gets an outline that is none."""

import numpy as np
import pytest
from shapely.geometry import MultiPoint, Polygon, box
from shapely.ops import unary_union
from street_runs import POLE, Run

from pmb_tracking.core.arrays import direction, rotate
from pmb_tracking.evaluation.truth import class_of
from pmb_tracking.sim.road_users import ROAD_USERS
from pmb_tracking.tracking.targets.vehicle.rounded_box import SIZE, polygon

LIDAR = {**POLE, "position": [0, -8, 3], "beams": 48, "elevation": [-28, 10], "yaw": 90, "fov": 170}


@pytest.mark.parametrize("kind", ["pedestrian", "cyclist", "motorcyclist", "car", "van", "bus", "truck"])
@pytest.mark.parametrize("parked", [False, True], ids=["moving", "parked"])
def test_the_class(kind, parked):
    if parked and class_of(kind) == "two_wheeler":
        kind = "car"
    speed = 0 if parked else 1.4 if kind == "pedestrian" else 6
    run = Run(1.5, [LIDAR], [{"id": "it", "class": kind, "position": [-7, 0], "speed": speed}])
    track = run.last("it")
    assert track.object_class == class_of(kind) and run.scores.class_right > 0.8
    assert sum(track.class_probabilities) == pytest.approx(1) and max(track.class_probabilities) > 0.6


def true_outline(kind):
    """The parts seen from above, less mirrors and posts."""
    length, width, _ = size = ROAD_USERS[kind].size
    plans = [
        MultiPoint([(x, y * (1 - part.taper * (x > 0))) for x in part.x for y in part.y]).convex_hull
        for part in ROAD_USERS[kind].build(size, np.random.default_rng(0))
    ]
    body = unary_union(plans).intersection(box(-length / 2, -width / 2, length / 2, width / 2))
    return np.array(body.buffer(0.1).buffer(-0.1).exterior.coords)


def overlaps(kind):
    """The mean IoU with the true outline: of the track's, and of the rounded box of its size."""
    user = {"id": "it", "class": kind, "position": [-10, 0], "speed": 4, "variant": 0}
    outline, found = true_outline(kind), []
    for item, track in Run(5, [LIDAR], [user]).tracked("it", 1.5):
        state = np.zeros((1, SIZE.stop))
        state[0, SIZE] = track.length / 2, track.width / 2
        rounded = rotate(polygon(state)[0], direction(np.array(track.yaw))) + (track.x, track.y)
        truth = Polygon(rotate(outline, direction(np.array(item.yaw))) + (item.x, item.y))
        found.append(
            [truth.intersection(p).area / truth.union(p).area for p in map(Polygon, (track.polygon, rounded))]
        )
    return np.mean(found, axis=0)


@pytest.mark.parametrize("kind", ["forklift", "loader", "wedge"])
def test_the_outline_beats_the_rounded_box_on_what_is_no_box(kind):
    ours, rounded = overlaps(kind)
    assert ours > rounded + 0.05


@pytest.mark.parametrize("kind", ["box", "car", "bus", "truck"])
def test_and_is_no_worse_on_boxes(kind):
    ours, rounded = overlaps(kind)
    assert ours > rounded - 0.002


def test_a_mover_of_no_known_class_keeps_its_own_size():
    robot = {"id": "robot", "class": "box", "size": [0.6, 0.6, 0.6], "position": [-4, 0], "speed": 1.8}
    run = Run(4, [LIDAR], [robot])
    run.assert_followed("robot", since=1.5, centre=0.2)
    assert max(track.length for _, track in run.tracked("robot", 1.5)) < 1.2
