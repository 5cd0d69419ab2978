"""Whether a still cell looks like a parked vehicle.

Shape is weak evidence, so the question is split. A cell must show something that a wall cut off by shadows
would not. And it must show nothing that no vehicle would.
"""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.arrays import Array, clip, direction, unrotate
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.seen_box import SeenBox
from pmb_tracking.observation import TALLEST_VEHICLE

BEST_LOOK, WORST_LOOK = 2.5, -4.0  # log-odds
SEEN_END = 1.0  # m: an end with open space this near is not cut off by a shadow
LOWEST_VEHICLE, ROOF = 1.1, 1.3  # m: no car is lower than the first, and few than the second
SKIN, SILL = 0.3, 0.6  # m: a vehicle gives few returns this far behind its sides and this low


@dataclass(frozen=True, eq=False)
class Look:
    """The least and the most log-odds of being a parked vehicle that one scan allows each cell.

    `shape` is the least, from the shape alone: whether or not the cell has just come. A cell is `too_low` if
    it is long, and a ray has passed over it lower than any vehicle reaches.
    """

    least: Array
    most: Array
    shape: Array
    too_low: Array

    def __getitem__(self, rows: Array) -> "Look":
        return Look(self.least[rows], self.most[rows], self.shape[rows], self.too_low[rows])


def parked_look(cells: Cells, boxes: SeenBox) -> Look:
    """The look of each cell. All ranges below are in metres, of what a lidar sees of real vehicles."""
    boxes = boxes.turned(boxes.half[:, 1] > boxes.half[:, 0])
    length, depth = 2 * boxes.half.T
    most_length, most_depth = (2 * boxes.half + boxes.gap.sum(axis=2)).T
    cut_off = (boxes.gap[:, 0] > SEEN_END).sum(axis=1)
    planar = cells.observation.planar
    under_lowest, under_roof, under_sky = _seen_over(cells, boxes.top)

    # A car or a van, whose longer seen side is its end or its flank.
    as_end = _at_most(length, 2.15, 0.15) + _at_least(most_length, 1.4, 0.2) + _at_least(most_depth, 3, 0.5)
    as_flank = _at_most(length, 6.2, 0.4) + _at_least(most_length, 3, 0.5)
    as_flank += _at_most(depth, 2.15, 0.2) + _at_least(most_depth, 1.4, 0.2)
    end_shown = (
        _at_least(length, 1.25 if planar else 1.15, 0.2)
        - np.where(planar | (depth < 0.3), 2.5, 1.0) * cut_off
        - 0.5
    )
    corner_shown = (
        _at_least(depth, 1.25, 0.15) + _at_least(length, 2.2, 0.4) - (1.5 if planar else 0.3) * cut_off
    )
    flank_shown = _at_least(length, 3.2, 0.4) - 2.5 * cut_off - 0.5
    car_height = 0.0 if planar else _at_most(boxes.top, 2.7, 0.15)
    # A bus or a truck. A building's corner is much like one, so all of it must show.
    as_long = _at_most(length, 19, 0.5) + _at_most(depth, 2.8, 0.15) + _at_least(most_length, 6, 0.5)
    long_shown = _at_least(length, 6, 0.5) + _at_least(depth, 2.1, 0.15) - 1.5 * cut_off
    long_shown -= 3.0 * (most_depth > 4.0)
    if not planar:
        long_shown += _at_least(boxes.top, 2.5, 0.2) - 3.0 * ~under_sky

    possible = np.stack([as_end + car_height, as_flank + car_height, as_long])
    shown = np.stack([end_shown, np.maximum(corner_shown, flank_shown), long_shown])
    solid = _at_most(_leak(cells, boxes), 0.04 if planar else 0.15, 0.12)
    solid += _at_most(cells.total(cells.points.top > TALLEST_VEHICLE) / cells.sizes, 0.15, 0.1)
    clear = np.maximum(_at_most(boxes.roughness, 0.09, 0.04), -2.5)
    if not planar:
        clear = clear + _at_least(boxes.top, 0.85, 0.2) - 2.0 * under_roof + _at_most(boxes.bottom, 0.8, 0.3)
    shape = BEST_LOOK + solid + clear + (possible + shown).max(axis=0)
    least = np.where(cells.total(cells.points.appeared) > 0.3 * cells.sizes, np.minimum(shape, -1.0), shape)
    most = BEST_LOOK + solid + np.maximum(possible[:2].max(axis=0), (possible + shown)[2] + 1.0)
    return Look(
        np.maximum(least, WORST_LOOK),
        np.maximum(np.maximum(most, least), WORST_LOOK),
        shape,
        under_lowest & (length > 1.5),
    )


def _seen_over(cells: Cells, top: Array) -> Array:
    """Whether a ray has passed over each cell's highest point: at LOWEST_VEHICLE, at ROOF, and just above."""
    if cells.observation.planar:
        return np.zeros((3, len(cells)), bool)
    points = cells.points
    peak = cells.most(np.arange(len(points)) * (points.top == cells.spread(cells.most(points.top))))
    height = np.array([[LOWEST_VEHICLE], [ROOF], [1.0]]) + np.array([[0], [0], [1]]) * top
    clearance, _ = cells.observation.sight.clearance(points.xy[peak], points.ground[peak] + height)
    return (points.top[peak] < height - 0.1) & (clearance > 1.0)


def _at_most(value: Array, bound: float, softness: float) -> Array:
    """A log-likelihood that is 0 up to the bound, and -1 at `softness` beyond it."""
    return -(clip((value - bound) / softness, 0.0, 3.0) ** 2)


def _at_least(value: Array, bound: float, softness: float) -> Array:
    return -(clip((bound - value) / softness, 0.0, 3.0) ** 2)


def _leak(cells: Cells, boxes: SeenBox) -> Array:
    """The share of low points that lie deep behind the sides facing the sensor, as they do in a plant."""
    axis = direction(boxes.yaw)
    away = np.sign(unrotate(cells.line_of_sight, axis))
    local = unrotate(cells.xy - cells.spread(boxes.middle), cells.spread(axis))
    depth = local * cells.spread(away) + cells.spread(boxes.half)
    low = cells.points.bottom < SILL
    deep = np.minimum(depth[:, 0], depth[:, 1]) > SKIN + 2 * cells.observation.noise
    return cells.total(low & deep) / (cells.total(low) + 4)
