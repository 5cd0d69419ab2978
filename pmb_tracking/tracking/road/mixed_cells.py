"""Cells in which a target's returns have run together with those of a hedge, a wall or a neighbour."""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import clip, direction, rotate, unrotate
from pmb_tracking.core.sizes import size_range, subtypes
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.targets.box_fit import SeenBox
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.target_model import Footprints


def trimmed(targets: Components, outlines: Footprints, cells: Cells, boxes: SeenBox) -> SeenBox:
    """The boxes, less what is too large for the target's class in a cell that looks like no road user.

    Such a box says only that the target lies somewhere within it.
    """
    most = size_range(subtypes(targets.classes, 2 * outlines.half[:, 1], targets.height))[1] / 2
    mixed = (boxes.half > most + boxes.error[:, None]) & (cells.scores.road_user < 0)[:, None]
    if not mixed.any():
        return boxes
    axis, half = direction(boxes.yaw), np.where(mixed, np.minimum(outlines.half, boxes.half), boxes.half)
    shift = clip(unrotate(outlines.centre - boxes.middle, axis), half - boxes.half, boxes.half - half)
    is_mixed = mixed.any(axis=1)
    return replace(
        boxes,
        middle=boxes.middle + rotate(shift, axis),
        half=half,
        gap=np.where(mixed[..., None], np.inf, boxes.gap),
        roughness=np.where(is_mixed, np.inf, boxes.roughness),
    )
