"""The slant of a body's side, as of a wedge's: the bias of its contour's heading against its own.

A straight side slides along its own line as its body drives, and a slanted one shifts sideways. The state's
velocity cannot show that, since wheels tie it to the heading.
"""

import numpy as np

from pmb_tracking.core.arrays import Array, clip, direction, norm, rotate, unrotate, wrap
from pmb_tracking.core.sizes import SMALL_LENGTH
from pmb_tracking.tracking.targets.box_fit import SeenBox, fit_boxes
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import VELOCITY, YAW, YAW_RATE

SLANT_WAY = 3.0  # m of travel over which the slant is averaged
SLANTED = 0.08  # rad from which it counts in full; half of that is put down to noise
SURPRISE = 0.15  # the greatest weight of one scan, and the most rad by which it may differ
STRAIGHT = 0.06  # rad/m: in a turn any side shifts


def straightened(
    side_slant: Array, mean: Array, covariance: Array, seconds: Array, cells: Cells, boxes: SeenBox
) -> SeenBox:
    """The boxes, turned by the slant of their sides. It updates `side_slant` in place.

    Args:
        seconds: Since each target was last detected; 0 for one that stands.
    """
    yaw, speed, gain = mean[:, YAW], norm(mean[:, VELOCITY]), boxes.yaw_information * covariance[:, YAW, YAW]
    axis = direction(yaw + boxes.contour_turn(yaw, covariance[:, YAW, YAW]))
    middle, half = cells.bounds(cells.centroid, axis)
    middle[:, 1] -= np.sign(unrotate(cells.line_of_sight, axis)[:, 1]) * half[:, 1]
    near_side = cells.centroid + rotate(middle, axis)

    way = unrotate(mean[:, VELOCITY], axis)[:, 0] * seconds
    shift = unrotate(near_side - side_slant[:, :2], axis)[:, 1]
    tells = (way != 0) & (np.abs(mean[:, YAW_RATE]) < STRAIGHT * speed)
    tells &= (gain > 0) & (2 * half[:, 0] > SMALL_LENGTH) & side_slant[:, :2].any(axis=1)
    # A slant that is not borne out fades. A wrong one would else feign a turn, in which nothing corrects it.
    slant = tells * wrap(np.arctan2(shift, way), np.pi / 2)
    side_slant[:, 2] += np.minimum(np.abs(way) / SLANT_WAY, SURPRISE) * clip(
        slant - side_slant[:, 2], -SURPRISE, SURPRISE
    )
    side_slant[:, :2] = near_side * (2 * half[:, :1] > SMALL_LENGTH)

    turn = (
        side_slant[:, 2]
        * np.interp(np.abs(side_slant[:, 2]), (SLANTED / 2, SLANTED), (0.0, 1.0))
        * gain
        / (1 + gain)
    )
    rows = np.flatnonzero(turn)
    if not len(rows):
        return boxes
    boxes = boxes[np.arange(len(cells))]
    turned = fit_boxes(cells[rows], boxes.yaw[rows] + turn[rows], np.zeros(len(rows)))
    for name in ("yaw", "middle", "half", "gap"):
        getattr(boxes, name)[rows] = getattr(turned, name)
    boxes.roughness[rows] = np.inf
    return boxes
