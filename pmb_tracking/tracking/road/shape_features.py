"""A cell's shape in numbers, as the shape likelihood reads it. Change them, and it must be fitted again.

They describe the cell in the frame of its own box, mirrored so that the lidar lies behind its low corner. So
they do not depend on the world's axes, and a left view is the same as a right one.
"""

from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, clip, norm, ranges, scatter_min
from pmb_tracking.core.sizes import WAIST
from pmb_tracking.perception.ground import ROUGHNESS
from pmb_tracking.tracking.targets.cells import Cells

BANDS, LOWEST_BAND, BAND_RATIO = 12, 0.35, 1.28  # height bands: the m at which the first ends, their growth
SLICES = (6, 3)  # along the box and across it
PAST = np.array([0.2, 0.75])  # m past each edge of the silhouette, and over its top, that are probed
HEADINGS = 8  # that are tried in a quarter turn, and then again between the best one's neighbours


class _Cloud(NamedTuple):
    """The sampled returns of all cells. `along` and `across` run from 0 at the box's near sides."""

    cells: Cells
    cell: Array
    along: Array
    across: Array
    aside: Array
    depth: Array
    height: Array


def shape_features(cells: Cells, surroundings: Array) -> Array:
    """(m, k) features. `surroundings` is that of `Groupings`."""
    observation, sensor = cells.observation, cells.observation.sensor
    distance = np.maximum(norm(cells.line_of_sight), 0.1)
    sight = _complex(cells.line_of_sight) / distance
    place = (_complex(cells.xy - cells.spread(cells.centroid)) * cells.spread(sight.conj())).astype(
        np.complex64
    )
    axis = _long_axis(cells, place)
    cloud, hand = _cloud(cells, place, sight, axis)
    each = cloud.cells
    length, width = each.most(cloud.along), each.most(cloud.across)
    right, left = each.least(cloud.aside), each.most(cloud.aside)
    bottom, top = each.least(cloud.height), each.most(cloud.height)
    ground = observation.points.ground[cells.rows[cells.starts]]
    returns = cells.total(observation.points.returns[cells.rows])
    lengths = np.stack(
        [length, width, left - right, each.most(cloud.depth) - each.least(cloud.depth), top - bottom]
    )
    rise = observation.view.origin[2] - ground
    around = np.add.reduceat(surroundings.take(cells.rows, axis=0), cells.starts) / cells.sizes[:, None]
    around[:, :3] -= np.log(cells.sizes)[:, None]
    plain = [
        *np.log([distance, sensor.step * distance, sensor.ring_gap * distance + 0.01]),
        *np.log([cells.sizes, each.sizes, returns, returns * sensor.step * distance / (left - right + 0.1)]),
        *np.log(lengths + 0.05),
        *np.minimum(lengths[:3], 3.0),
        np.minimum(length, 8.0),
        *(
            np.arctan2(rise - top, distance),
            np.tanh(rise / 5),
            np.abs(axis.real),
            bottom,
            top,
            np.minimum(top, 2.2),
        ),
    ]
    parts = [
        np.stack(plain, axis=1),
        around,
        _slices(cloud, length, width),
        _bands(cloud),
        _probes(cells, place, sight, hand, right, left, ground, top),
    ]
    return np.concatenate(parts, axis=1, dtype=np.float32)


def _complex(xy: Array) -> Array:
    return np.ascontiguousarray(xy).view(complex)[:, 0]


def _long_axis(cells: Cells, place: Array) -> Array:
    """That of the box of least perimeter, which hugs an L where the one of least area may lie aslant."""
    axis, every = np.ones(len(cells), np.complex64), np.arange(len(cells))
    coarse = np.arange(HEADINGS) * np.pi / 2 / HEADINGS
    for turns in (coarse, (coarse - coarse[HEADINGS // 2]) / HEADINGS):
        turned = (place * cells.spread(axis.conj())).view(np.float32).reshape(-1, 2)
        angles = np.r_[turns, turns + np.pi / 2]
        reach = turned @ np.array([np.cos(angles), np.sin(angles)], np.float32)
        span = (cells.most(reach) - cells.least(reach)).reshape(len(cells), 2, len(turns))
        best = span.sum(axis=1).argmin(axis=1)
        axis *= np.exp(1j * turns[best])
    return axis * np.where(span[every, 1, best] > span[every, 0, best], 1j, 1)


def _cloud(cells: Cells, place: Array, sight: Array, axis: Array) -> tuple[_Cloud, Array]:
    """The returns, and for each cell the sign by which `aside` has been mirrored."""
    points, samples = cells.observation.points, cells.observation.samples
    counts = np.full(len(place), 2) if samples is None else samples.counts[cells.rows]
    sizes = np.add.reduceat(counts, cells.starts)
    each = Cells(cells.observation, cells.rows.repeat(counts), sizes.cumsum() - sizes)
    place = place.repeat(counts)
    if samples is None:
        height = np.c_[points.bottom, points.top][cells.rows].ravel().astype(np.float32)
    else:
        rows = ranges(samples.starts[cells.rows], counts)
        height = samples.height.take(rows)
        place += samples.offset.take(rows) * each.spread(sight.conj().astype(np.complex64))
    axis = axis * np.where(axis.real < 0, -1, 1)
    hand = np.where(axis.imag < 0, -1, 1).astype(np.float32)
    local = place * each.spread(axis.conj().astype(np.complex64))
    along, across = local.real, local.imag * each.spread(-hand)
    along, across = (side - each.spread(each.least(side)) for side in (along, across))
    cell = each.spread(np.arange(len(cells)))
    return _Cloud(each, cell, along, across, place.imag * each.spread(hand), place.real, height), hand


def _slices(cloud: _Cloud, length: Array, width: Array) -> Array:
    """The top, the bottom and the near side in slices of the box, and how the returns fill its plan."""
    count, features, slots = len(length), [], []
    for slices, side, size, other in zip(
        SLICES, (cloud.along, cloud.across), (length, width), (cloud.across, cloud.along)
    ):
        slots.append((side * cloud.cells.spread(slices / (size + 1e-3))).astype(np.intp))
        key = cloud.cell * slices + slots[-1]
        top, bottom, near = (
            scatter_min(count * slices, key, v) for v in (-cloud.height, cloud.height, other)
        )
        profiles = np.maximum(-top, 0.0), np.minimum(bottom, 3.0), np.sqrt(np.minimum(near, 3.0))
        features += [profile.reshape(count, slices) for profile in profiles]
    squares = SLICES[0] * SLICES[1]
    key = (2 * cloud.cell + (cloud.height > WAIST)) * squares + slots[0] * SLICES[1] + slots[1]
    plan = np.bincount(key, minlength=2 * squares * count).reshape(count, 2 * squares)
    return np.concatenate([*features, np.sqrt(plan / cloud.cells.sizes[:, None])], axis=1)


def _bands(cloud: _Cloud) -> Array:
    """In each height band: its share, its breadth, its depth and the spread of that, and how hollow it is."""
    shape = len(cloud.cells), BANDS
    band = np.log(cloud.height / LOWEST_BAND + 1e-3) / np.log(BAND_RATIO) + 1
    key = cloud.cell * BANDS + clip(band, 0, BANDS - 1).astype(np.intp)
    count = np.bincount(key, minlength=shape[0] * shape[1]).reshape(shape)
    inset = np.sqrt(np.minimum(cloud.along, cloud.across))
    aside, aside_square, depth, depth_square, hollow = (
        np.bincount(key, values, count.size).reshape(shape) / np.maximum(count, 1)
        for values in (cloud.aside, cloud.aside**2, cloud.depth, cloud.depth**2, inset)
    )
    spreads = np.log1p(10 * np.sqrt(np.abs([aside_square - aside**2, depth_square - depth**2])))
    share = np.sqrt(count / cloud.cells.sizes[:, None])
    return np.concatenate([share, *spreads, np.tanh(2 * depth), hollow], axis=1)


def _probes(
    cells: Cells,
    place: Array,
    sight: Array,
    hand: Array,
    right: Array,
    left: Array,
    ground: Array,
    top: Array,
) -> Array:
    """How far the lidar saw past a grid of places in and around the silhouette, from -1 (hidden) to 1."""
    aside = place.imag * cells.spread(hand)
    edges = (cells.spread(cells.least(aside)), cells.spread(cells.most(aside)))
    near_right, near_left = (cells.least(np.where(aside == edge, place.real, np.inf)) for edge in edges)
    beside = PAST + cells.observation.sensor.step * norm(cells.line_of_sight)[:, None]
    share = np.array([0, 0, 0.15, 0.5, 0.85, 1, 1])
    aside = right[:, None] + (left - right)[:, None] * share
    aside += np.c_[-beside[:, ::-1], np.zeros((len(top), 3)), beside]
    depth = near_right[:, None] + (near_left - near_right)[:, None] * share
    world = _complex(cells.centroid)[:, None] + (depth + 1j * aside * hand[:, None]) * sight[:, None]
    heights = np.c_[np.full(len(top), ROUGHNESS), top[:, None] * (0.4, 0.8), top[:, None] + PAST]
    z = ground[:, None] + (heights[:, :1] if cells.observation.planar else heights)
    clearance, sampled = cells.observation.free_space.clearance(
        np.stack([world.real, world.imag], axis=2)[:, None], z[..., None]
    )
    seen = np.tanh(clip(clearance, -20.0, 20.0) / 2.5)
    return np.where(sampled | (seen < 0), seen, 0.4 * seen).reshape(len(top), -1)
