"""Lidars whose rings lie far apart, so that one ring may be all that meets a thing."""

import pytest
from street_runs import ROOF, Run

EGO = {"id": "ego", "position": [0, 0], "speed": 10}
SIXTEEN = {**ROOF, "beams": 16, "elevation": [-15, 15], "resolution": 0.2}
THIRTY_TWO = {**ROOF, "beams": 32, "elevation": [-30.7, 10.7], "resolution": 0.2}


@pytest.mark.parametrize(("height", "pitch", "centre", "speed"), [(5, 5, 0.65, 1.7), (8, 3, 0.4, 0.6)])
def test_a_car_whose_bonnet_and_roof_are_met_by_turns_stays_a_car(height, pitch, centre, speed):
    """From the lower mount, each ring climbs the curved bonnet, and the front seems to lag."""
    pole = {"position": [0, 0, height], "pitch": pitch, "beams": 16, "elevation": [-30, 2]}
    car = {"id": "car", "size": [5, 1.8, 1.45], "position": [48, 2.5], "yaw": 180, "speed": 12}
    run = Run(3, [{**pole, "resolution": 0.35, "range": 75}], [car])
    run.assert_followed("car", centre=centre)
    assert max(track.length for _, track in run.tracked("car")) < 6.5
    assert run.speed_errors("car", 1.5).mean() < speed


def test_a_bus_keeps_its_length_when_only_its_back_shows():
    bus = {"id": "bus", "class": "bus", "position": [20, 3.65], "yaw": 180, "speed": 9}
    lidar = {**THIRTY_TWO, "position": [0, 0, 2.1], "resolution": 0.35, "range": 100}
    run = Run(6, [lidar], [EGO, bus], ground={"cross_slope": 0.015})
    assert min(track.length for _, track in run.tracked("bus", 1.5)) > 11


@pytest.mark.parametrize(
    ("lidar", "height"),
    [(SIXTEEN, 1.2), (SIXTEEN, 0.9), ({**THIRTY_TWO, "position": [0, 0, 2.1]}, 1.2)],
    ids=["16 beams", "16 beams, knee high", "32 beams"],
)
def test_a_ring_on_top_of_a_hedge_is_no_car_though_a_car_that_keeps_pace_is(lidar, height):
    hedges = [{"class": "hedge", "from": [-60, y], "to": [100, y], "height": height} for y in (-6, 11)]
    run = Run(3, [lidar], [EGO, {"id": "ahead", "position": [25, 0], "speed": 10}], fixtures=hedges)
    assert run.share_tracked("ahead") == 1 and run.speed_errors("ahead").max() < 0.6
    assert sum(not track.stationary for track in run.others) <= 1  # leaves can pass for a face in one scan


def test_a_van_that_first_shows_only_its_bonnet_gets_a_vans_length():
    van = {"id": "van", "class": "van", "position": [-20, 0], "speed": 13}
    run = Run(4, [{**THIRTY_TWO, "resolution": 0.4}], [EGO, van])
    assert run.last("van").length == pytest.approx(5.6, abs=0.4)
