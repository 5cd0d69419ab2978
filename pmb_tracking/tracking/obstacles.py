"""The solids of a scan, and which of them the reported tracks cover."""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array, norm
from pmb_tracking.core.obstacle import Solids
from pmb_tracking.kernels.footprints import covered
from pmb_tracking.kernels.neighbours import close_pairs
from pmb_tracking.perception.solids import SolidColumns
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.targets.motion import VELOCITY, YAW
from pmb_tracking.tracking.targets.target_model import Footprints, TargetModel

ON_TRACK = 0.2  # m outside a track's box that it covers


def solids_of(model: TargetModel, targets: Components, solid: SolidColumns, stamp: float) -> Solids:
    """The boxes of a scan, given the reported targets as it has updated them. Theirs hold at the stamp."""
    columns, frame = solid.columns, solid.frame
    boxes, xy = model.footprints(targets.mean, targets.covariance), frame.to_world(columns.xy)
    velocity = targets.mean[:, VELOCITY]
    target, column = covering(boxes, targets.height, xy, columns.bottom, velocity, columns.time)
    track = np.full(len(xy), -1)
    track[column] = target
    if columns.time.any():
        x, y = columns.x.copy(), columns.y.copy()
        x[column], y[column] = frame.from_world(xy[column] - velocity[target] * columns.time[column, None])
        solid = replace(solid, columns=replace(columns, x=x, y=y))
    return Solids(stamp, frame.origin, frame.heading, solid.boxes(track, targets.mean[:, YAW]))


def covering(
    boxes: Footprints, height: Array, xy: Array, bottom: Array, velocity: Array, time: Array
) -> tuple[Array, Array]:
    """The pairs of a track and a place that it covers at that place's `time`. What hangs over it is not."""
    way = norm(velocity) * np.abs(time).max(initial=0.0)
    pairs = close_pairs(boxes.centre, xy, norm(boxes.half + ON_TRACK) + way)
    return covered(xy, bottom, time, pairs, boxes.centre, boxes.axis, boxes.half, velocity, height, ON_TRACK)
