"""Several lidars, and rigs of another size."""

from pathlib import Path

import numpy as np
import yaml
from street_runs import PLANAR, POLE, ROOF, Run

from pmb_tracking.evaluation.matching import centres

ACROSS = {**POLE, "position": [10, 14, 5]}
CAR = {"id": "car", "position": [-15, 0], "speed": 10}


def test_a_lidars_own_car_is_tracked_by_the_other_lidar_and_not_erased():
    run = Run(4, [POLE, ROOF], [{**CAR, "id": "ego"}])
    run.assert_followed("ego")
    assert not run.others


def test_lidars_that_are_calibrated_apart_give_one_track():
    askew = {**ACROSS, "calibration_error": {"x": 0.2, "y": 0.23, "yaw": 0.5}}
    walker = {"id": "walker", "class": "pedestrian", "position": [-2, 2.5], "speed": 1.4}
    run = Run(5, [POLE, askew], [CAR, walker, {"id": "parked", "position": [-6, 6]}])
    run.assert_followed("car", "parked")
    run.assert_followed("walker", since=2)
    assert not run.others
    assert run.speed_errors("car").mean() < 0.3


def test_pose_uncertainty_shows_in_the_covariance():
    sure, unsure = (
        Run(1.5, [PLANAR], [CAR], settings={"position_uncertainty": error}).last("car").position_covariance
        for error in (0.0, 0.5)
    )
    np.testing.assert_allclose(unsure - sure, 0.25 * np.eye(2), atol=1e-6)


def test_a_car_keeps_its_id_from_one_lidar_to_the_next_with_and_without_feedback():
    lidars = [{**PLANAR, "position": [x, -6, 0.6], "range": 22} for x in (0, 35, 70)]
    for feedback in (True, False):
        Run(7, lidars, [{**CAR, "speed": 14}], settings={"feedback": feedback}).assert_followed("car")


def test_the_small_robot_rig_follows_a_model_car():
    rig = yaml.safe_load((Path(__file__).parents[3] / "config" / "small_robot.yaml").read_text())
    lidar = {"position": [0, -0.6, 0.1], "beams": 1, "resolution": 1.0, "range": 6, "noise": 0.01}
    car = {"id": "car", "class": "box", "size": [0.44, 0.21, 0.2], "position": [-1.8, 0], "speed": 1.0}
    wall = {"class": "wall", "from": [-4, 1.5], "to": [4, 1.5]}
    run = Run(3.5, [lidar], [car], settings=rig["/**"]["ros__parameters"], fixtures=[wall])
    items, tracks = zip(*run.tracked("car", 1))
    assert len(run.ids("car")) == 1 and run.share_tracked("car") == 1 and not run.others
    assert np.hypot(*(centres(items) - centres(tracks)).T).mean() < 0.05
    assert abs(tracks[-1].length - 0.44) < 0.05 and abs(tracks[-1].vx - 1.0) < 0.1


def test_a_lidars_own_car_is_no_track_while_it_stands_or_as_it_pulls_away():
    legs = [{"time": 1.5}, {"time": 2, "speed": 5}]
    cars = [
        {"id": "ego", "position": [0, 0], "legs": legs},
        {"id": "beside", "position": [1, 3.2], "legs": legs},
    ]
    run = Run(3.5, [{**ROOF, "elevation": [-45, 10]}], cars)
    run.assert_followed("beside")
    assert not run.others
