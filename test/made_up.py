"""Posteriors and tracks with arbitrary but valid contents, for the tests of messages."""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.obstacle import Obstacle, Solids
from pmb_tracking.core.track import CLASSES, Track, TrackList
from pmb_tracking.tracking.pmb.density import PMB, Components
from pmb_tracking.tracking.targets.gp_outline import SUMS_SIZE
from pmb_tracking.tracking.targets.model_registry import model_named

STAMP = 1750000000.1
UTM = np.array([691_234.567, 5_334_567.891])


def components(rng, count, dimension):
    mean = rng.normal(0, 5, (count, dimension))
    mean[:, :2] += UTM
    roots = rng.normal(size=(count, dimension, dimension)) * 10 ** rng.uniform(-3, 1, (count, dimension, 1))
    widths = {"classes": (len(CLASSES),), "outline_sums": (SUMS_SIZE,), "acceleration": (2,)}
    rounded = (*widths, "shape_log_odds", "motion_llr", "shape_weight", "acceleration_variance")
    return Components.of(
        rng.random(count),
        mean,
        roots @ roots.transpose(0, 2, 1) + 1e-8 * np.eye(dimension),
        id=rng.integers(1, 2**31, count),
        local_id=rng.integers(0, 2**31, count),
        confirmed=np.where(rng.random(count) < 0.5, STAMP - rng.random(count), np.inf),
        last_seen=STAMP - rng.random(count),
        rate_shape=rng.uniform(0.1, 300, count),
        rate_inverse_scale=rng.uniform(0.1, 30, count),
        visibility=rng.random(count),
        **{name: rng.normal(0, 3, count) for name in ("moving", "road_user", "travel", "ground", "height")},
        **{name: rng.random((count, *widths.get(name, ())), np.float32) for name in rounded},
    )


def posterior(seed=0, bernoullis=3, poisson=2, model="vehicle"):
    rng, dimension = np.random.default_rng(seed), model_named(model).dimension
    view = FieldOfView("pole", STAMP, np.r_[UTM, 6.0], rng.uniform(0, 3, 90), rng.uniform(0, 80, 90))
    solids = Solids(STAMP, np.r_[UTM, 6.0], 0.4, np.random.default_rng(seed).random((5, 9), np.float32))
    parts = (components(rng, count, dimension) for count in (bernoullis, poisson))
    return PMB(STAMP, "map", "pole", model, 1.0, *parts, 1e-5, (view,), (solids,))


def track(**changes):
    """A 4 x 2 m car that drives north at 10 m/s, in UTM coordinates."""
    fields = {
        "id": 2_000_000_042,
        "existence": 0.97,
        "x": UTM[0],
        "y": UTM[1],
        "z": 500.0,
        "yaw": np.pi / 2,
        "vx": 0.0,
        "vy": 10.0,
        "yaw_rate": 0.1,
        "length": 4.0,
        "width": 2.0,
        "height": 1.5,
        "size_class": "car",
        "stationary": False,
        "heading_known": True,
        "polygon": UTM + np.array([[1, 2], [-1, 2], [-1, -2], [1, -2]]),
        "covariance": np.diag([0.04, 0.25, 0.003, 0.09, 0.49, 0.02]),
    }
    return Track(**{**fields, **changes})


def track_list(*tracks):
    return TrackList(STAMP, "map", "fused", list(tracks))


def with_obstacles(tracks):
    """A crate beside those tracks, and a sign over them."""
    square = UTM + np.array([[1, 1], [0, 1], [0, 0], [1, 0]])
    return replace(
        tracks, obstacles=[Obstacle(square + 5, 0.1, 0.5, 500.0), Obstacle(square[:3], 4.2, 5.5, 500.0)]
    )
