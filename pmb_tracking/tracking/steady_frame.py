"""A frame that does not jump when localisation corrects the world's.

A filter takes any step of its frame for motion. So it works in the world as that lay over odometry at the
first scan, and its posteriors are moved by the corrections since.
"""

import math
from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.poses import heading_of, inverse, moved, pose_from_euler
from pmb_tracking.core.scan import Scan
from pmb_tracking.tracking.pmb.density import PMB, Components
from pmb_tracking.tracking.targets.motion import POSITION, VELOCITY, YAW

SAME_ODOMETRY = 0.5  # m or rad within which two lidars' odometry frames are one
JUMP = 0.1  # m at the lidar, and 20 m from it, from which older feedback no longer fits


class SteadyFrame:
    """Follows the corrections for one filter.

    Attributes:
        jumped: The stamp of the latest scan at which the world frame jumped.
        correction: The steady frame in the world; None while they are one.
    """

    def __init__(self) -> None:
        self.jumped = -np.inf
        self.correction: Array | None = None
        self._first: Array | None = None  # the odometry frame in the world, at the first scan and the latest
        self._latest: Array | None = None
        self._sensors: set[str] = set()
        self._is_shared = True

    def steadied(self, scan: Scan) -> Scan:
        """The next scan, in the steady frame."""
        if self._sensors and scan.sensor not in self._sensors:
            # One filter has one frame, which cannot follow a vehicle's odometry and also hold a pole still.
            self._is_shared &= (
                scan.odom is not None
                and self._latest is not None
                and np.allclose(scan.odom, self._latest, rtol=0, atol=SAME_ODOMETRY)
            )
        self._sensors.add(scan.sensor)
        if scan.odom is not None and self._is_shared:
            self._first = scan.odom if self._first is None else self._first
            if self._latest is not None and not np.array_equal(scan.odom, self._latest):
                self._correct(scan, scan.odom @ inverse(self._first))
            self._latest = scan.odom
        return scan if self.correction is None else replace(scan, pose=inverse(self.correction) @ scan.pose)

    def to_world(self, pmb: PMB) -> PMB:
        """A posterior of the steady frame, in the world."""
        return pmb if self.correction is None else _moved_posterior(self.correction, pmb)

    def from_world(self, pmb: PMB) -> PMB:
        """The inverse of `to_world`."""
        return pmb if self.correction is None else _moved_posterior(inverse(self.correction), pmb)

    def _correct(self, scan: Scan, full: Array) -> None:
        """Tracks lie in a plane, so the correction keeps the vertical, and is exact at the lidar."""
        place = scan.pose[:3, 3]
        correction = pose_from_euler(0, 0, 0, 0, 0, heading_of(full))
        correction[:3, 3] = place - moved(correction @ inverse(full), place)
        step = correction if self.correction is None else correction @ inverse(self.correction)
        around = place + [[0, 0, 0], [20, 0, 0], [0, 20, 0]]
        if np.abs(moved(step, around) - around).max() > JUMP:
            self.jumped = scan.stamp
        self.correction = correction


def _moved_posterior(by: Array, pmb: PMB) -> PMB:
    return replace(
        pmb,
        bernoullis=_moved_components(by, pmb.bernoullis),
        poisson=_moved_components(by, pmb.poisson),
        views=tuple(moved_view(by, view) for view in pmb.views),
        solids=tuple(
            replace(each, origin=moved(by, each.origin), heading=each.heading + heading_of(by))
            for each in pmb.solids
        ),
    )


def moved_states(by: Array, mean: Array, covariance: Array) -> tuple[Array, Array]:
    """States in another frame, by a transform that keeps the vertical."""
    turn = np.eye(mean.shape[1])
    turn[POSITION, POSITION] = turn[VELOCITY, VELOCITY] = by[:2, :2]
    mean = mean @ turn.T
    mean[:, POSITION] += by[:2, 3]
    mean[:, YAW] += heading_of(by)
    return mean, turn @ covariance @ turn.T


def _moved_components(by: Array, components: Components) -> Components:
    mean, covariance = moved_states(by, components.mean, components.covariance)
    outline_sums = components.outline_sums.copy()
    outline_sums[:, 0] += heading_of(by)
    return replace(
        components,
        mean=mean,
        covariance=covariance,
        acceleration=components.acceleration @ by[:2, :2].T,
        ground=components.ground + by[2, 3],
        outline_sums=outline_sums,
    )


def moved_view(by: Array, view: FieldOfView) -> FieldOfView:
    """A view in another frame, by a transform that keeps the vertical."""
    sectors = round(heading_of(by) / math.tau * len(view.far))
    return replace(
        view, origin=moved(by, view.origin), near=np.roll(view.near, sectors), far=np.roll(view.far, sectors)
    )
