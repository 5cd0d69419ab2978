"""Known scenery is seldom judged, and whoever turns up at it is found all the same."""

import numpy as np
import pytest
from street_runs import POLE, ROOF, Run

from pmb_tracking import Tracker
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.tracking.road import partition, scenery_cache

WALLS = [{"class": "wall", "from": [x, 4], "to": [x + 12, 4], "height": 3} for x in range(-40, 40, 16)]


@pytest.fixture
def scored(monkeypatch):
    """How many points have been given to the shape likelihood, in the last entry."""
    counts, score_shapes = [], partition.score_shapes

    def counting(cells, *context):
        counts[-1] += len(cells.rows)
        return score_shapes(cells, *context)

    monkeypatch.setattr(partition, "score_shapes", counting)
    return counts


def test_scenery_is_judged_about_once_a_second(scored):
    tracker = Tracker("pole")
    for scan, _ in simulate(load_scene({"duration": 4, "lidars": [POLE], "fixtures": WALLS})):
        scored.append(0)
        tracker.process(scan)
    assert 0.07 < np.mean(scored[10:]) / scored[0] < 0.3


@pytest.mark.parametrize("appear", [2.03, 2.33, 2.63])
def test_someone_who_steps_out_of_a_door_is_tracked_as_if_the_wall_were_always_judged(appear, monkeypatch):
    walker = {"id": "w", "class": "pedestrian", "position": [-2, 3.3], "speed": 1.3, "appear": appear}
    found = Run(4, [POLE], [walker], fixtures=WALLS).share_tracked("w")
    monkeypatch.setattr(scenery_cache, "HOLDS", 1e-3)
    assert found >= Run(4, [POLE], [walker], fixtures=WALLS).share_tracked("w") > 0.6


def test_a_car_that_is_parked_at_a_wall_is_found_from_a_passing_one():
    users = [{"id": "ego", "position": [-30, -2], "speed": 12}, {"id": "parked", "position": [-2, 2.6]}]
    assert Run(2.5, [ROOF], users, fixtures=WALLS).share_tracked("parked", since=1.2) == 1
