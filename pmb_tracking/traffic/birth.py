"""Which unexplained cells may start a track. The rest are scenery, and cost nothing more."""

import numpy as np

from pmb_tracking.arrays import Array
from pmb_tracking.filter.density import Components
from pmb_tracking.filter.update import newborn
from pmb_tracking.model.box_fit import SeenBox
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.interface import TargetModel
from pmb_tracking.sizes import BODY_HEIGHT, TALLEST_VAN, TALLEST_VEHICLE
from pmb_tracking.traffic.parked import parked_look

BIRTH_DENSITY = 1e-4  # undetected targets per square metre, all over the field of view
FIRST_EXISTENCE = 0.3  # of a cell that seems to have moved, or looks like a parked vehicle
WORTH_TRACKING = -0.5  # log-odds by its look from which a still cell gets a track, to be looked at again
MIN_RETURNS = 3  # fewer are a speck
RETREAT_WEIGHT = 0.6  # of a point that may have retreated, against one that has surely appeared
LEAST_CHANGE = 0.5  # points that must have changed
CHANGE_PER_STILL_POINT = 0.1  # and more, as some points of any large thing seem to
MOVER_SIZE, MOVER_TOP = 28.0, 0.5  # m: the most that a moving cell spans, and the least that it reaches up
POLE_SIZE = 0.6  # m: what is thinner, and taller than a van, slips between rays and so seems to change
PARKED_SIZE, PARKED_TOP = (1.2, 20.0), 0.9  # m: the same for a parked vehicle's
PARKED_POINTS = 4  # fewer show no shape
ROOF_POINTS = 30  # about two square metres: a roof alone may start a track, but not one ring or a few leaves
LONG_SEEN, LONG_SEEN_SHARE = 0.8, 0.8  # s for which that share of its points has stood, for an old sight
LOOK_SHARE = 1 / 3  # of its first look's log-odds that a new target starts with
NEW_SIGHT, OLD_SIGHT = -0.3, -1.0  # log-odds added to that; the second is also the least it starts with


def worth_a_look(cells: Cells) -> tuple[Array, Array]:
    """Which cells may have moved, and which may be parked vehicles."""
    points, rows = cells.observation.points, cells.rows
    size, top, planar = cells.diagonal, cells.most(points.top[rows]), cells.observation.planar
    overhead = cells.least(points.bottom[rows]) >= BODY_HEIGHT

    changed = cells.total(np.maximum(points.appeared, RETREAT_WEIGHT * (points.retreat_time > 0))[rows])
    moved = changed > LEAST_CHANGE + CHANGE_PER_STILL_POINT * cells.total(points.still[rows])
    moved &= (cells.total(points.returns[rows]) >= MIN_RETURNS) & (size < MOVER_SIZE)
    moved &= (planar | (top > MOVER_TOP)) & (~overhead | (cells.sizes >= ROOF_POINTS))
    moved &= (size > POLE_SIZE) | (top < TALLEST_VAN)

    parked = (cells.sizes >= PARKED_POINTS) & (size > PARKED_SIZE[0]) & (size < PARKED_SIZE[1]) & ~overhead
    return moved, parked & (planar | ((top > PARKED_TOP) & (top < TALLEST_VEHICLE)))


def give_birth(model: TargetModel, cells: Cells, boxes: SeenBox) -> tuple[Components, Array]:
    """A Bernoulli for each cell that has moved or looks promising, and the rows of those cells."""
    moved, look = worth_a_look(cells)[0], parked_look(cells, boxes)
    rows = np.flatnonzero((moved | (look.least > WORTH_TRACKING)) & ~look.too_low)
    promising = cells[rows]
    born = newborn(model, promising, boxes[rows], np.full(len(rows), FIRST_EXISTENCE))
    born.moving = np.where(moved[rows], 0.5, -1.0)
    born.road_user = _first_belief(promising, look.least[rows])
    return born, rows


def _first_belief(cells: Cells, look: Array) -> Array:
    """The log-odds that each new target is a road user, from the `look` of its first cell.

    What has long been in view has had many chances to look like a vehicle, so one good look counts for less.
    """
    long_seen = cells.total(cells.points.occupied_for > LONG_SEEN) > LONG_SEEN_SHARE * cells.sizes
    return np.maximum(LOOK_SHARE * look + np.where(long_seen, OLD_SIGHT, NEW_SIGHT), OLD_SIGHT)
