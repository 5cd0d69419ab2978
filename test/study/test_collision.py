"""TTC and PET against brute force: shapely's polygons, moved in small steps."""

import io

import numpy as np
import pytest
from shapely.geometry import MultiPoint, Polygon

from pmb_tracking.study.collision import box_of, post_encroachment_time, time_to_collision
from pmb_tracking.study.encounters import encounters
from pmb_tracking.study.traces import Spool, Trace

START = 1.75e9


def polygon(corners):
    return Polygon([(corner.real, corner.imag) for corner in corners])


def random_outline(rng):
    points = rng.uniform(-1, 1, (rng.integers(3, 12), 2)) * rng.uniform([0.3, 0.3], [6, 1.3])
    return np.array(MultiPoint(points.tolist()).convex_hull.exterior.coords)[:-1] @ [1, 1j]


def random_motion(rng):
    """Its place and yaw at any time, on a circle near the origin at a changing speed."""
    passes, speed, change = rng.uniform(3, 7), rng.uniform(2, 12), rng.uniform(-0.1, 0.1)
    course, radius, aside = (
        rng.uniform(0, 2 * np.pi),
        rng.choice([-1, 1]) * rng.uniform(15, 200),
        rng.normal(0, 2),
    )

    def pose(time):
        turned = speed * (time - passes) * (1 + change * (time - passes) / 2) / radius
        return np.exp(1j * course) * 1j * (aside + radius * (1 - np.exp(1j * turned))), course + turned

    return pose


def trace_of(pose, outline, times, shift=0j):
    place, yaw = pose(times)
    velocity = np.gradient(place, times)
    return Trace(1, "car", outline, START + times, place + shift, yaw, velocity, np.zeros(len(times), bool))


def test_ttc_agrees_with_moving_the_outlines_in_small_steps():
    rng, step, hits = np.random.default_rng(0), 0.01, 0
    for _ in range(150):
        own, other = (random_outline(rng) * np.exp(1j * rng.uniform(0, 7)) for _ in range(2))
        gap = rng.uniform(0, 20) * np.exp(1j * rng.uniform(0, 7))
        velocity = gap * rng.uniform(0.5, 1.5) * np.exp(1j * rng.normal(0, 0.3))
        still, times = polygon(other + gap), np.arange(0, 3, step)
        # What it sweeps in a step, so that no graze is missed.
        swept = (polygon(np.r_[own + t * velocity, own + (t + step) * velocity]).convex_hull for t in times)
        expected = next((t for t, area in zip(times, swept) if area.intersects(still)), np.inf)
        far = 5e5 + 4e6j
        (found,) = time_to_collision(own[None] + far, other[None] + gap + far, np.array([velocity]))
        assert expected - 1e-6 <= (found if found < 3 else np.inf) <= expected + step + 1e-6
        hits += 0 < expected < np.inf
    assert 40 < hits < 110


def test_what_keeps_its_distance_never_collides_and_what_overlaps_has():
    car = box_of(np.array([-2 - 1j, 2 + 1j]))
    others, velocities = np.array([car + 10, car + 10, car + 2.5j, car + 1]), np.array([0, -5, 9, 0], complex)
    assert time_to_collision(np.tile(car, (4, 1)), others, velocities).tolist() == [np.inf, np.inf, np.inf, 0]


@pytest.mark.parametrize("seed", range(30))
def test_pet_agrees_with_trying_every_two_moments(seed):
    rng, step = np.random.default_rng(seed), 0.02
    movers = [(random_motion(rng), random_outline(rng)) for _ in range(2)]
    times = np.arange(0, 10 + step / 2, step)
    own, other = (
        [polygon(p + np.exp(1j * yaw) * shape) for p, yaw in zip(*pose(times))] for pose, shape in movers
    )
    (low, high), (other_low, other_high) = (
        np.split(np.array([x.bounds for x in all]), 2, 1) for all in (own, other)
    )
    pairs = np.argwhere(((low[:, None] <= other_high) & (other_low <= high[:, None])).all(axis=2)).tolist()
    pairs.sort(key=lambda pair: abs(pair[1] - pair[0]))
    expected = next(((j - i) * step for i, j in pairs if own[i].intersects(other[j])), np.nan)
    traces = [trace_of(pose, shape, np.arange(101) / 10, 5e5 + 4e6j) for pose, shape in movers]
    found = post_encroachment_time(*traces, START, START + 10, longest=20)
    assert found == pytest.approx(expected, abs=2.5 * step, nan_ok=True)


def test_sifting_loses_no_moment_on_a_collision_course():
    rng, spool = np.random.default_rng(0), Spool(io.BytesIO())
    for _ in range(40):
        pose, start = random_motion(rng), rng.integers(0, 900) / 10
        trace = trace_of(pose, box_of(random_outline(rng)), np.arange(rng.integers(60, 101)) / 10)
        spool.add(Trace(**vars(trace) | {"time": trace.time + start}))
    expected, traces = set(), list(spool)
    for a, b in zip(*np.triu_indices(len(traces), 1)):
        ticks = np.intersect1d(*(np.rint(traces[k].time * 10) for k in (a, b)))
        (_, _, own), (_, _, other) = traces[a].at(ticks / 10), traces[b].at(ticks / 10)
        ttc = time_to_collision(traces[a].outlines(ticks / 10), traces[b].outlines(ticks / 10), own - other)
        is_fast = (np.abs(own - other) > 1) & (np.maximum(np.abs(own), np.abs(other)) > 1)
        expected |= {(a, b, tick) for tick in ticks[(ttc <= 1.5) & is_fast]}
    found = [(a, b, tick) for a, b, times in encounters(spool) for tick in np.rint(times * 10)]
    assert len(found) == len(expected) > 100 and set(found) == expected
