"""Scans in millimetres, which some drivers and converters send."""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.lidars import FEWEST_POINTS
from pmb_tracking.core.scan import Sweep
from pmb_tracking.ego_motion.landmarks import sample

WIDEST_VIEW = 400.0  # m; half of any lidar's returns lie nearer than this to their middle


def is_in_millimetres(sweep: Sweep) -> bool | None:
    """None if there are too few returns to tell. The spread counts, since a map's origin may lie far off."""
    if len(sweep.points) < FEWEST_POINTS:
        return None
    points = sample(sweep.points, 500)
    return bool(np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1)) > WIDEST_VIEW)


def in_metres(sweep: Sweep) -> Sweep:
    """A sweep that came in millimetres."""
    fan = sweep.fan and replace(sweep.fan, range_max=sweep.fan.range_max / 1000)
    return replace(sweep, points=sweep.points / 1000, fan=fan)
