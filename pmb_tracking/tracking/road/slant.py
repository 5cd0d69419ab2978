"""Bodies whose sides are slanted, as a wedge's are. The heading of such a contour is not the target's.

A straight side slides along its own line as its body drives, and a slanted one shifts sideways. The state's
velocity cannot show that, since wheels tie it to the heading.
"""

import numpy as np

from pmb_tracking.core.arrays import clip, direction, norm, rotate, unrotate, wrap
from pmb_tracking.core.sizes import SMALL_LENGTH
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.targets.box_fit import SeenBox, fit_boxes
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import VELOCITY, YAW, YAW_RATE

SLANT_WAY = 3.0  # m of travel over which the slant is averaged
SLANTED = (0.04, 0.08)  # rad: up to the first, it is put down to noise; from the second, it counts in full
FASTEST, SURPRISE = 0.15, 0.15  # the greatest weight of one scan, and the most rad by which it may differ
STRAIGHT, STEADY = 0.06, 1.5  # rad/m and m/s: in a turn, or at a crawl, any side shifts


def straightened(targets: Components, cells: Cells, boxes: SeenBox) -> SeenBox:
    """The boxes, turned by the slant of their sides. It updates each target's `side_slant` in place."""
    yaw, side_slant, speed = targets.mean[:, YAW], targets.side_slant, norm(targets.mean[:, VELOCITY])
    gain = boxes.yaw_information * targets.covariance[:, YAW, YAW]
    axis = direction(yaw + boxes.contour_turn(yaw, targets.covariance[:, YAW, YAW]))
    middle, half = cells.bounds(cells.centroid, axis)
    middle[:, 1] -= np.sign(unrotate(cells.line_of_sight, axis)[:, 1]) * half[:, 1]
    near_side = cells.centroid + rotate(middle, axis)

    seconds = cells.observation.view.stamp - targets.last_seen
    way = unrotate(targets.mean[:, VELOCITY], axis)[:, 0] * seconds
    shift = unrotate(near_side - side_slant[:, :2], axis)[:, 1]
    tells = (speed > STEADY) & (targets.moving > 0) & (np.abs(targets.mean[:, YAW_RATE]) < STRAIGHT * speed)
    tells &= (gain > 0) & (2 * half[:, 0] > SMALL_LENGTH) & side_slant[:, :2].any(axis=1)
    # A slant that is not borne out fades. A wrong one would else feign a turn, in which nothing corrects it.
    slant = tells * wrap(np.arctan2(shift, way), np.pi / 2)
    side_slant[:, 2] += np.minimum(np.abs(way) / SLANT_WAY, FASTEST) * clip(
        slant - side_slant[:, 2], -SURPRISE, SURPRISE
    )
    side_slant[:, :2] = near_side * (2 * half[:, :1] > SMALL_LENGTH)

    turn = side_slant[:, 2] * np.interp(np.abs(side_slant[:, 2]), SLANTED, (0.0, 1.0)) * gain / (1 + gain)
    rows = np.flatnonzero(turn)
    if not len(rows):
        return boxes
    boxes = boxes[np.arange(len(cells))]
    turned = fit_boxes(cells[rows], boxes.yaw[rows] + turn[rows], np.zeros(len(rows)))
    for name in ("yaw", "middle", "half", "gap"):
        getattr(boxes, name)[rows] = getattr(turned, name)
    boxes.roughness[rows] = np.inf
    return boxes
