"""Where a body falls short of its box: a Gaussian process on the radius, for shapes such as a forklift's.

Angles and radii are those of the box squeezed to a square, and left mirrors right. A recess needs rays
that have crossed it, since a side that is hidden or dark gives no returns either. Each target keeps the sums
that the regression needs: the yaw that they were taken at, and each angle's weight and weighted depth.
"""

import numpy as np

from pmb_tracking.core.arrays import Array, clip, direction, norm, rotate
from pmb_tracking.core.significance import ALIGNED
from pmb_tracking.core.sizes import BUMPER_HEIGHT, HINGED_LENGTH
from pmb_tracking.kernels.contours import reach_by_angle
from pmb_tracking.tracking.targets.box_fit import INSET
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.target_model import Footprints

ANGLES = 16  # from the front to the back
SUMS_SIZE = 1 + 2 * ANGLES  # numbers for each target
DEVIATION, CORRELATION_ANGLE = 0.3, 0.3  # of the process: a share of the radius (1 sd), and radians
NOISE = 0.12  # share of the radius (1 sd) in the mean depth of one second
MEMORY = 4.0  # s in which the sums fall by a factor e, as the box that they refer to changes
BOXLIKE = (0.08, 0.14)  # mean depths: up to the first, it is a box with rounded corners; from the second, not
DEEPEST = 0.7  # share of the radius
NARROWEST = 0.55  # m of half width: the columns are too coarse to draw anything narrower
_CENTRES = (np.arange(ANGLES) + 0.5) * np.pi / ANGLES
_UNITS = direction(np.r_[_CENTRES, -_CENTRES])
_UNITS /= np.abs(_UNITS).max(axis=1, keepdims=True)  # on the square


def _kernel(first: Array, second: Array) -> Array:
    # The cosines of the differences, and of the sums, with few calls of cos.
    near = np.exp((direction(first) @ direction(np.append(second, -second)).T - 1) / CORRELATION_ANGLE**2)
    return DEVIATION**2 * (near[..., : len(second)] + near[..., len(second) :])


_PRIOR = _kernel(_CENTRES, _CENTRES)


def update_outline(outline_sums: Array, boxes: Footprints, cells: Cells, is_unknown: Array) -> Array:
    """The sums, given each target's cell, its updated box, and whether it is of no known class."""
    observation, yaw = cells.observation, np.arctan2(boxes.axis[:, 1], boxes.axis[:, 0])
    seconds = observation.sensor.period
    sums = _facing(outline_sums, yaw) * np.exp(-seconds / MEMORY)
    reach = reach_by_angle(
        observation.points.xy, cells.rows, cells.edges, boxes.centre, boxes.axis, boxes.half, ANGLES
    )

    # Either side's returns fill the other's place too.
    met, reach = np.isfinite(reach), clip(reach.max(axis=1, keepdims=True), 1 - DEEPEST, 1.0)
    edge = (_UNITS * boxes.half[:, None]).reshape(len(cells), 2, ANGLES, 2)
    local = edge * (reach + INSET / norm(edge))[..., None]
    probes = boxes.centre[:, None, None] + rotate(local, boxes.axis[:, None, None])
    ground = observation.points.ground[cells.firsts]
    clearance, sampled = observation.free_space.clearance(probes, ground[:, None, None] + BUMPER_HEIGHT)
    depth = 1 - reach[:, 0]
    known = (met & sampled & (clearance > 0)).any(axis=1) | (depth < BOXLIKE[0])
    weight = seconds * known * ((boxes.half[:, 1] > NARROWEST) | is_unknown)[:, None]
    is_hinged = 2 * boxes.half[:, 0] > HINGED_LENGTH  # its bend would pass for a recess
    sums[is_hinged], weight[is_hinged] = 0.0, 0.0
    return np.concatenate([yaw[:, None], sums[:, 0] + weight, sums[:, 1] + weight * depth], axis=1)


def posterior_outline(outline: Array, yaw: Array, outline_sums: Array, unknown: Array) -> Array:
    """(n, k, 2) outlines in the targets' own frames, drawn in to the process's posterior mean.

    Args:
        unknown: The probability that each is of no known class, and so has no reason to be a box.
    """
    weight, total = np.maximum(_facing(outline_sums, yaw), 0.0).swapaxes(0, 1)
    rows = np.flatnonzero(total.sum(axis=1) > BOXLIKE[0] * weight.sum(axis=1) * (unknown < 0.5))
    if not len(rows):
        return outline
    # (K + W^-1)^-1 d = (W K + I)^-1 W d, which allows angles with no weight.
    system = weight[rows, :, None] / NOISE**2 * _PRIOR + np.eye(ANGLES)
    factors = np.linalg.solve(system, total[rows, :, None] / NOISE**2)
    odd = clip(((_PRIOR @ factors).mean(axis=(1, 2)) - BOXLIKE[0]) / (BOXLIKE[1] - BOXLIKE[0]), 0.0, 1.0)
    odd = np.maximum(odd, unknown[rows])
    unit = outline[rows] / np.abs(outline[rows]).max(axis=1, keepdims=True)
    depth = (_kernel(np.arctan2(unit[..., 1], unit[..., 0]), _CENTRES) @ factors)[..., 0]
    radius = 1 - odd[:, None] * clip(depth, 0.0, DEEPEST)
    outline = outline.copy()
    outline[rows] *= np.minimum(radius / np.abs(unit).max(axis=2), 1.0)[..., None]
    return outline


def _facing(outline_sums: Array, yaw: Array) -> Array:
    """(n, 2, ANGLES) the sums as they lie at a new yaw: turned around, or dropped if it lies crosswise."""
    sums, agreement = (
        outline_sums[:, 1:].reshape(-1, 2, ANGLES),
        np.cos(yaw - outline_sums[:, 0])[:, None, None],
    )
    return np.where(agreement < 0, sums[..., ::-1], sums) * (np.abs(agreement) > ALIGNED)
