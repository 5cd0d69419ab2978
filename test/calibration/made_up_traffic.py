"""Posteriors of made-up traffic, as lidars with a known pose and clock would publish them."""

import numpy as np

from pmb_tracking import PMB, Components
from pmb_tracking.calibration.trajectories import TrackHistory
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.tracking.targets.model_registry import model_named

MODEL = model_named("vehicle")
EPOCH = 1_750_000_000.0


def lane(y, speed, rng=None, x=0.0):
    """Cars as (place at time 0, velocity); with no `rng`, exactly 2.5 s apart."""
    headways = np.full(24, 2.5) if rng is None else rng.uniform(1.5, 4, 24)
    return [(complex(x + np.sign(speed) * 150 - speed * t, y), complex(speed)) for t in headways.cumsum()]


def two_way(rng, y=0.0):
    return lane(y - 2, rng.uniform(7, 13), rng) + lane(y + 2, -rng.uniform(7, 13), rng)


def crossing(rng):
    return two_way(rng) + [(1j * place, 1j * velocity) for place, velocity in two_way(rng)[::2]]


def posteriors(name, cars, rng, at=0j, frame=(0j, 0.0), late=0.0, duration=20, mirrored=False):
    """What a lidar `at` a place sees within 35 m, in a `frame` with that origin and yaw, stamped `late`."""

    def into_frame(place):
        place = (place - frame[0]) * np.exp(-1j * frame[1])
        return np.conj(place) if mirrored else place

    starts, velocities = np.array(cars).T
    bias = rng.normal(0, 0.08, (len(cars), 2)) @ [1, 1j]  # a track's error lasts
    for time in np.arange(rng.uniform(0, 0.1), duration, 0.1):
        rows = np.flatnonzero(np.abs(starts + velocities * time - at) < 35)
        place = into_frame((starts + velocities * time + bias)[rows])
        velocity = (
            into_frame(velocities[rows]) - into_frame(0j) + rng.normal(0, 0.15, (len(rows), 2)) @ [1, 1j]
        )
        mean = np.zeros((len(rows), MODEL.dimension))
        mean[:, :5] = np.c_[place.real, place.imag, np.angle(velocity), velocity.real, velocity.imag]
        mean[:, 6:8] = 2.2, 0.9
        covariance = np.tile(0.05**2 * np.eye(MODEL.dimension), (len(rows), 1, 1))
        stamp, origin = EPOCH + time + late, into_frame(at)
        known = {
            "id": rows + 1,
            "local_id": rows + 1,
            "last_seen": stamp,
            "moving": 7.0,
            "road_user": 7.0,
            "motion_llr": 7.0,
        }
        targets = Components.of(np.ones(len(rows)), mean, covariance, height=1.5 * (not mirrored), **known)
        view = FieldOfView(
            name, stamp, np.array([origin.real, origin.imag, 0]), np.zeros(8), np.full(8, 35.0)
        )
        yield PMB(
            stamp, "map", name, "vehicle", 1.0, targets, Components.empty(MODEL.dimension), 0.0, (view,)
        )


def seen(*arguments, **options):
    sightings = TrackHistory()
    for pmb in posteriors("lidar", *arguments, **options):
        sightings.add(pmb)
    return sightings.trajectories()


def seen_from(cars, rng, at, yaw=0.0, **options):
    """In the lidar's own frame."""
    return seen(cars, rng, at, (at, yaw), **options)
