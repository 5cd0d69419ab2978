"""Whether a still cell looks like a parked vehicle.

Shape is weak evidence, so the question is split. A cell must show something that a wall cut off by shadows
would not. And it must show nothing that no vehicle would.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pmb_tracking.arrays import Array, clip, direction, unrotate
from pmb_tracking.model.box_fit import SeenBox
from pmb_tracking.model.cells import Cells
from pmb_tracking.sizes import TALLEST_VEHICLE


class Bound(NamedTuple):
    """A soft bound. The log-likelihood is 0 on its good side, and -1 at `softness` beyond it."""

    value: float
    softness: float

    def at_most(self, seen: Array) -> Array:
        return -(clip((seen - self.value) / self.softness, 0.0, 3.0) ** 2)

    def at_least(self, seen: Array) -> Array:
        return -(clip((self.value - seen) / self.softness, 0.0, 3.0) ** 2)


# Metres that a car or a van measures, at least and at most; then those of a bus or a truck.
CAR_LENGTH, CAR_WIDTH = (Bound(3.0, 0.5), Bound(6.2, 0.4)), (Bound(1.4, 0.2), Bound(2.15, 0.2))
CAR_TOP, CAR_BOTTOM = (Bound(0.85, 0.2), Bound(2.7, 0.15)), Bound(0.8, 0.3)
BUS_LENGTH, BUS_WIDTH = (Bound(6.0, 0.5), Bound(19.0, 0.5)), (Bound(2.1, 0.15), Bound(2.8, 0.15))
BUS_TOP, BUS_FAR_SIDE = Bound(2.5, 0.2), 4.0  # open space must show within the second from its near side
# Metres that must be seen of a car's end, of its flank, or of both arms of its corner.
END, FLANK, CORNER = Bound(1.2, 0.2), Bound(3.2, 0.4), (Bound(2.2, 0.4), Bound(1.25, 0.15))
ONE_SIDE = 0.5  # log-odds less for one side alone than for a corner
FLAT = 0.3  # m of depth: a side with less might be a piece of wall
SEEN_END = 1.0  # m: an end with open space this near is not cut off by a shadow
# Log-odds for each cut-off end: of a flat side, a side with depth, a corner, and a bare outline.
CUT_FLAT, CUT_DEEP, CUT_CORNER, CUT_OUTLINE = 2.5, 1.0, 0.3, 1.5
LOWEST_VEHICLE, ROOF = 1.1, 1.3  # m: no car is lower than the first, and few than the second
LOW_ROOF, UNBOUNDED = 2.0, 3.0  # log-odds against what is under ROOF, and a bus with no far side or no roof
PAST_CABIN = 3.5  # m that a ray must go on, or it may have passed over a bonnet and met the windscreen
SHORTEST_VEHICLE = 1.5  # m: a shorter low thing may be a child or a dog
ROUGHNESS, ROUGHEST = Bound(0.09, 0.04), -2.5  # m; and the worst log-odds, as a dark side returns little
SKIN, SILL = 0.3, 0.6  # m: a vehicle gives few returns this far behind its sides and this low
LEAK, PLANAR_LEAK = Bound(0.15, 0.12), Bound(0.04, 0.12)  # their share
FEW_POINTS = 4  # added to the count of which that is a share, so that one stray point is no leak
TOO_TALL = Bound(0.15, 0.1)  # share of points that may stand under a crown
JUST_COME = 0.3  # share of points that have appeared, beyond which a cell is not parked
BEST_LOOK, WORST_LOOK = 2.5, -4.0  # log-odds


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


def parked_look(cells: Cells, boxes: SeenBox) -> Look:
    """The look of each cell, as a car's end, as its flank, or as a bus."""
    boxes = boxes.turned(boxes.half[:, 1] > boxes.half[:, 0])
    planar = cells.observation.planar
    under_lowest, under_roof, under_sky = _seen_over(cells, boxes.top)
    possible, shown = _possible(boxes, planar), _shown(boxes, planar, under_sky)

    solid = (PLANAR_LEAK if planar else LEAK).at_most(_leak(cells, boxes))
    solid += TOO_TALL.at_most(cells.total(cells.points.top > TALLEST_VEHICLE) / cells.sizes)
    clear = np.maximum(ROUGHNESS.at_most(boxes.roughness), ROUGHEST)
    if not planar:
        clear = (
            clear + CAR_TOP[0].at_least(boxes.top) + CAR_BOTTOM.at_most(boxes.bottom) - LOW_ROOF * under_roof
        )
    shape = BEST_LOOK + solid + clear + (possible + shown).max(axis=0)
    just_come = cells.total(cells.points.appeared) > JUST_COME * cells.sizes
    least = np.maximum(np.where(just_come, np.minimum(shape, -1.0), shape), WORST_LOOK)
    # A building's corner is much like a bus, so what does not show all of one contradicts it.
    most = BEST_LOOK + solid + np.maximum(possible[:2].max(axis=0), possible[2] + shown[2] + 1.0)
    return Look(
        least, np.maximum(most, least), shape, under_lowest & (2 * boxes.half[:, 0] > SHORTEST_VEHICLE)
    )


def _possible(boxes: SeenBox, planar: bool) -> Array:
    """(3, m) log-likelihoods that each of the three fits between the returns and the open space."""
    length, depth = 2 * boxes.half.T
    most_length, most_depth = (2 * boxes.half + boxes.gap.sum(axis=2)).T
    top = 0.0 if planar else CAR_TOP[1].at_most(boxes.top)
    end = (
        CAR_WIDTH[1].at_most(length) + CAR_WIDTH[0].at_least(most_length) + CAR_LENGTH[0].at_least(most_depth)
    )
    flank = CAR_LENGTH[1].at_most(length) + CAR_LENGTH[0].at_least(most_length)
    flank += CAR_WIDTH[1].at_most(depth) + CAR_WIDTH[0].at_least(most_depth)
    bus = BUS_LENGTH[1].at_most(length) + BUS_LENGTH[0].at_least(most_length) + BUS_WIDTH[1].at_most(depth)
    return np.array([end + top, flank + top, bus])


def _shown(boxes: SeenBox, planar: bool, under_sky: Array) -> Array:
    """(3, m) log-likelihoods that enough of each of the three was seen to tell it from a wall."""
    length, depth = 2 * boxes.half.T
    cut_off = (boxes.gap[:, 0] > SEEN_END).sum(axis=1)
    end = END.at_least(length) - np.where(planar | (depth < FLAT), CUT_FLAT, CUT_DEEP) * cut_off - ONE_SIDE
    flank = FLANK.at_least(length) - CUT_FLAT * cut_off - ONE_SIDE
    corner = (
        CORNER[0].at_least(length)
        + CORNER[1].at_least(depth)
        - (CUT_OUTLINE if planar else CUT_CORNER) * cut_off
    )
    bus = BUS_LENGTH[0].at_least(length) + BUS_WIDTH[0].at_least(depth) - CUT_OUTLINE * cut_off
    bus -= UNBOUNDED * (depth + boxes.gap[:, 1].sum(axis=1) > BUS_FAR_SIDE)
    if not planar:
        bus += BUS_TOP.at_least(boxes.top) - UNBOUNDED * ~under_sky
    return np.array([end, np.maximum(corner, flank), bus])


def _seen_over(cells: Cells, top: Array) -> Array:
    """Whether a ray has passed over each cell's highest point: at LOWEST_VEHICLE, at ROOF, and just above."""
    if cells.observation.planar:
        return np.zeros((3, len(cells)), bool)
    points = cells.points
    peak = cells.most(np.arange(len(points)) * (points.top == cells.spread(cells.most(points.top))))
    height = np.array([[LOWEST_VEHICLE], [ROOF], [1.0]]) + np.array([[0], [0], [1]]) * top
    clearance, _ = cells.observation.sight.clearance(points.xy[peak], points.ground[peak] + height)
    return (points.top[peak] < height - 0.1) & (clearance > PAST_CABIN)


def _leak(cells: Cells, boxes: SeenBox) -> Array:
    """The share of low points that lie deep behind the sides facing the sensor, as they do in a plant."""
    axis = direction(boxes.yaw)
    away = np.sign(unrotate(cells.line_of_sight, axis))
    local = unrotate(cells.xy - cells.spread(boxes.middle), cells.spread(axis))
    depth = local * cells.spread(away) + cells.spread(boxes.half)
    low = cells.points.bottom < SILL
    deep = np.minimum(depth[:, 0], depth[:, 1]) > SKIN + 2 * cells.observation.noise
    return cells.total(low & deep) / (cells.total(low) + FEW_POINTS)
