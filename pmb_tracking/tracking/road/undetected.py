"""The intensity of undetected road users: high in shadows, and thinned where lidars have looked."""

from collections import deque

import numpy as np

from pmb_tracking.core.arrays import Array, all_around
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.lidars import NEARLY_A_SWEEP
from pmb_tracking.tracking.road.occlusion import IN_PLAIN_VIEW
from pmb_tracking.tracking.targets.motion import ROLLING, WALKING

UNSEEN = 2e-3  # road users per square metre where nobody has looked
IN_VIEW = 1e-4  # and where lidars have: people step out of cars and doors
SCANS = 4  # the scans that count; after them, all that is left is IN_VIEW
# A road user stands, walks or drives, in any direction.
_VELOCITIES = np.vstack([np.zeros(2), *(speed * all_around(8) for speed in (WALKING, ROLLING))])


class Undetected:
    """The recent views, from which the intensity follows at any place."""

    def __init__(self) -> None:
        self._views: dict[str, deque[FieldOfView]] = {}

    def thin(self, view: FieldOfView) -> None:
        """Take in a scan that has been searched."""
        views = self._views.setdefault(view.sensor, deque(maxlen=SCANS))
        if not views or abs(view.stamp - views[-1].stamp) >= NEARLY_A_SWEEP:
            views.append(view)

    def intensity(self, xy: Array, stamp: float) -> Array:
        """Per square metre at (n, 2) places: those who have escaped every scan on their way there."""
        escaped = np.ones((len(xy), len(_VELOCITIES)))
        for view in (view for views in self._views.values() for view in views):
            escaped *= 1 - IN_PLAIN_VIEW * view.contains(xy[:, None] - _VELOCITIES * (stamp - view.stamp))
        return IN_VIEW + (UNSEEN - IN_VIEW) * escaped.mean(axis=1)
