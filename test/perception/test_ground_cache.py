"""One fit of the ground serves a fixed lidar's next scans, and no lidar that has moved or swung."""

import numpy as np
import pytest

from pmb_tracking.perception.ground import find_ground
from pmb_tracking.perception.ground_cache import GroundCache
from pmb_tracking.perception.level_frame import level
from pmb_tracking.sim import load_scene, simulate

POLE = {"position": [0, -10, 5], "elevation": [-28, 3], "range": 80}
CARS = [{"id": "ego", "position": [0, 20], "speed": 3}, {"position": [-8, 0], "speed": 8}]


def grounds(lidar):
    """For two seconds: each scan's ground, and by how much its heights differ from those of a new fit."""
    kept, scene = GroundCache(), {"duration": 2, "ground": {"slope": 0.04}, "road_users": CARS}
    for scan, _ in simulate(load_scene(scene | {"lidars": [lidar]})):
        levelled = level(scan, 1.0, 0.5, 80.0)
        ground, height = kept.find(levelled, scan.stamp)
        yield ground, np.percentile(np.abs(height - find_ground(levelled)[1]), 99)


@pytest.mark.parametrize(
    ("lidar", "fits"),
    [
        (POLE, [4]),
        (POLE | {"sway": 0.5}, range(12, 21)),
        (POLE | {"carrier": "ego", "position": [0, 0, 1.9]}, [20]),
    ],
    ids=["fixed", "swaying", "moving"],
)
def test_the_ground_is_fitted_only_as_often_as_it_changes(lidar, fits):
    found, errors = zip(*grounds(lidar))
    assert len(set(found)) in fits
    assert max(errors) < 0.2
