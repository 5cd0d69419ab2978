"""Poses and clocks from made-up traffic, whose truth is exact."""

import numpy as np
import pytest
from made_up_traffic import crossing, lane, posteriors, seen, seen_from, two_way

from pmb_tracking.calibration.monitor import RigMonitor
from pmb_tracking.calibration.pairing import Refusal
from pmb_tracking.calibration.rig_solver import calibrate
from pmb_tracking.core.poses import euler_of


def errors(found, at, yaw, late):
    x, y, *_, heading = euler_of(found.change)
    return np.array([x - at.real, y - at.imag, np.angle(np.exp(1j * (heading - yaw))), found.clock + late])


def test_any_pose_and_clock_are_found_and_the_stated_uncertainty_holds():
    ratios = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        cars, at, yaw, late = (
            crossing(rng),
            complex(*rng.uniform(5, 15, 2)),
            rng.uniform(-3, 3),
            rng.uniform(-3, 3),
        )
        found = calibrate([seen(cars, rng, -8 - 8j), seen_from(cars, rng, at, yaw, late=late)], [0])[1]
        error = errors(found, at, yaw, late)
        assert np.all(np.abs(error) < [0.12, 0.12, np.radians(0.25), 0.012])
        assert 0.05 < found.held_out < 0.25
        ratios.append(error / found.deviation[[0, 1, 5, 6]])
    assert 0.4 < np.sqrt(np.mean(np.square(ratios))) < 1.3


def test_a_chain_in_which_only_neighbours_overlap():
    rng = np.random.default_rng(1)
    cars, poses = two_way(rng), [(80 - 8j, 2.0, 0.7), (-40 + 8j, -1.0, -1.2), (40 + 8j, 0.3, 0.2)]
    lidars = [seen(cars, rng, -8j, duration=25)]
    lidars += [seen_from(cars, rng, at, yaw, late=late, duration=25) for at, yaw, late in poses]
    found = calibrate(lidars, [0])
    assert [found[i].partners for i in (1, 2)] == [[3], [0]]
    for i, pose in enumerate(poses, 1):
        assert np.all(np.abs(errors(found[i], *pose)) < [0.3, 0.5, np.radians(0.5), 0.02])
    assert found[1].deviation[1] > found[3].deviation[1]


def test_a_planar_scanner_that_hangs_upside_down():
    rng = np.random.default_rng(2)
    cars = crossing(rng)
    found = calibrate([seen(cars, rng, -8j), seen_from(cars, rng, 9 + 9j, 1.0, mirrored=True)], [0])[1]
    assert abs(euler_of(found.change)[3]) == pytest.approx(np.pi)
    assert np.abs(errors(found, 9 + 9j, 1.0, 0.0)).max() < 0.1
    assert np.isnan(found.deviation[2:5]).all()


@pytest.mark.parametrize(
    ("traffic", "at", "doubt"),
    [
        (lambda rng: lane(-2, 10, rng) + lane(2, 10, rng), 10 + 8j, Refusal.ONE_WAY),
        (lambda rng: lane(-2, 10) + lane(2, -10), 10 + 8j, Refusal.TWO_ANSWERS),
        (lambda rng: lane(-2, 9, rng) + lane(2, -12, rng) + two_way(rng, 200), 208j, Refusal.NOT_SHARED),
        (two_way, 500j, Refusal.NO_TRAFFIC),
    ],
)
def test_traffic_that_proves_nothing_is_refused_with_the_cause(traffic, at, doubt):
    rng = np.random.default_rng(3)
    cars = traffic(rng)
    assert calibrate([seen(cars, rng, -8j), seen_from(cars, rng, at, 2.0)], [0]) == {1: doubt}


@pytest.mark.parametrize("seed", [35, 297, 331])
def test_one_lane_that_fits_and_another_that_half_fits_by_chance_prove_nothing(seed):
    rng = np.random.default_rng([seed, 77])
    cars, at, late = two_way(rng), rng.uniform(45, 66) + 8j, rng.uniform(-2, 2)
    first = seen(cars, rng, -8j, duration=30)
    second = seen_from(cars, rng, at, rng.uniform(-3, 3), late=late, duration=30)
    assert isinstance(calibrate([first, second], [0])[1], Refusal)


def test_a_rough_pose_settles_two_answers():
    rng, cars = np.random.default_rng(4), lane(-2, 10) + lane(2, -10)
    lidars = [seen(cars, rng, -8j), seen(cars, rng, 10 + 8j, (0.8 - 0.5j, 0.01), late=0.1)]
    assert np.abs(errors(calibrate(lidars, [0], [1])[1], 0.8 - 0.5j, 0.01, 0.1)).max() < 0.1


def faults(cars, **lidars):
    rng, watch = np.random.default_rng(5), RigMonitor()
    for (name, options), at in zip(lidars.items(), (-8 - 8j, 8 + 8j, 8 - 8j)):
        for pmb in posteriors(name, cars, rng, at, duration=14, **options):
            watch.add(pmb)
    watch.check()
    return watch.faults()


CARS = crossing(np.random.default_rng(6))


def test_lidars_that_agree_are_left_alone():
    assert faults(CARS, a={}, b={"late": 0.02}, c={"frame": (0.2j, 0.002)}) == {}


@pytest.mark.parametrize(
    ("frame", "told"), [((1.0j, 0.0), " m off those of a;"), ((8 + 8j, 0.5), "turned by 28.")]
)
def test_the_watch_names_a_shifted_mount(frame, told):
    fault = faults(CARS, a={}, b={"frame": frame})["b"]
    assert told in fault and "pmb calibrate" in fault and "stamps" not in fault
