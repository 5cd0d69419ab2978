"""A lidar's resolution, noise and rate are measured from its scans."""

from dataclasses import replace

import numpy as np
import pytest

from pmb_tracking import TrackerSettings
from pmb_tracking.perception.front_end import FrontEnd
from pmb_tracking.sim import load_scene, simulate

WALLS = [
    {"class": "building", "position": [x, y], "size": [20, 20, 12]} for x in (-22, 22) for y in (-18, 18)
]


def measured(edit=lambda points: points, **lidar):
    lidar = {"position": [0, 0, 2], "elevation": [-15, 15], **lidar}
    scene = load_scene({"duration": 3 / lidar.get("rate", 10), "lidars": [lidar], "fixtures": WALLS})
    front_end = FrontEnd(TrackerSettings(point_noise=0.001))
    return [front_end.observe(replace(scan, points=edit(scan.points))) for scan, _ in simulate(scene)][-1]


@pytest.mark.parametrize("pattern", ["rings", "staggered"])
@pytest.mark.parametrize(
    ("beams", "step", "rate"), [(16, 0.8, 5), (32, 0.2, 10), (128, 0.7, 20), (64, 0.1, 2)]
)
def test_steps_gaps_and_period(beams, step, rate, pattern):
    sensor = measured(beams=beams, resolution=step, rate=rate, pattern=pattern, pitch=4).sensor
    assert np.degrees(sensor.ring_gap) == pytest.approx(30 / (beams - 1), rel=0.1)
    assert np.degrees(sensor.step) == pytest.approx(step, rel=0.1)
    assert sensor.period == pytest.approx(1 / rate, rel=1e-3)


@pytest.mark.parametrize("noise", [0.01, 0.04, 0.1])
def test_noise(noise):
    assert measured(noise=noise).sensor.noise == pytest.approx(noise, rel=0.25)


def test_second_echoes_and_the_order_of_returns_change_nothing():
    plain = measured().sensor
    odd = measured(lambda points: np.random.default_rng(0).permutation(np.r_[points, points])).sensor
    assert (odd.step, odd.ring_gap) == pytest.approx((plain.step, plain.ring_gap), rel=0.05)


@pytest.mark.parametrize("step", [0.2, 0.8, 1.5])
def test_no_column_of_the_range_image_lies_between_two_rays(step):
    image = measured(resolution=step, dropout=0).free_space
    assert (image.free[len(image.free) // 4] > 0).all()


def test_a_ceiling_is_no_part_of_the_person_under_it():
    room = [{"class": "roof", "position": [0, 0], "size": [20, 20, 2.7]}]
    lidar = {"position": [0, 0, 1.2], "beams": 64, "elevation": [-40, 40], "clutter": 0}
    people = [{"class": "pedestrian", "position": [3, 0]}]
    scan, _ = next(simulate(load_scene({"lidars": [lidar], "road_users": people, "fixtures": room})))
    points = FrontEnd(TrackerSettings()).observe(scan).points
    assert points.top[points.bottom < 2].max() == pytest.approx(1.75, abs=0.1)
