"""The check of a moving lidar's given pose by its scans, which take over while odometry sticks or jumps.

Most scans cost nothing here. One is registered when odometry makes a step that no vehicle could; a few each
second are looked at while it says that the lidar stands; and `tf_lag` takes some while the motion changes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.lidars import FEWEST_POINTS, LONGEST_SWEEP
from pmb_tracking.core.poses import heading_of, inverse, part_of, turn_angle
from pmb_tracking.ego_motion.deskew import deskew
from pmb_tracking.ego_motion.follower import Follower, upright
from pmb_tracking.ego_motion.odometry import ACCELERATION, can_register
from pmb_tracking.ego_motion.standstill import FEWEST_VOTES, StandstillDetector
from pmb_tracking.ego_motion.tf_lag import APART, TfLag
from pmb_tracking.ego_motion.view import View
from pmb_tracking.settings import TrackerSettings

PLAY = (0.2, math.radians(2.0))  # m and rad by which a step may differ from the last, or from the scans'
JITTER = 3.0  # times that way, if the pose is not frozen: a noisy localiser has not failed
FROZEN = (1e-3, 1e-4)  # m and rad: a pose that changes less is the same
SOUND_AGAIN = 0.25  # s for which odometry must move as the scans do, to be relied on again


class _Given(NamedTuple):
    stamp: float
    pose: Array  # in the world
    by_odometry: Array
    view: Callable[[Array], View]
    motion: Array | None  # during its sweep

    def straightened(self, view: View) -> Array:
        if view.times is None or self.motion is None or not np.ptp(view.times):
            return view.points
        return deskew(view.points, view.times, self.motion, float(np.ptp(view.times)))


class PoseCheck:
    """Follows one lidar whose pose comes from TF.

    Attributes:
        lag: Of TF behind the scans.
        fault: While the scans give the pose, what odometry did: "stuck" or "jumped". Else empty.
        faults: The stamp and the kind of the first fault, and how many there have been.
        odom: The `Scan.odom` of the latest scan. It holds the steps that are no motion.
    """

    def __init__(self, settings: TrackerSettings, lag: float) -> None:
        self.lag, self.fault = TfLag(lag, settings.point_noise), ""
        self.faults: tuple[float, str, int] | None = None
        self.odom = np.eye(4)
        self._settings = settings
        self._is_on = settings.find_pose and settings.scene == "road" and can_register()
        self._last: _Given | None = None
        self._pose = np.eye(4)  # as last returned
        self._steps = np.eye(4)  # what odometry's frame has been moved by, in all
        self._motion, self._seconds = np.eye(4), 0.0  # of the latest step of `_pose`
        self._follower: Follower | None = None
        self._standstill: tuple[StandstillDetector, _Given] | None = None
        self._looked = self._disputed = -math.inf
        self._asked_at = self.lag.seconds

    def checked(
        self, stamp: float, pose: Array, odom: Array, motion: Array | None, view: Callable[[Array], View]
    ) -> Array:
        """The pose of the next scan.

        Args:
            pose, odom: By TF, of the lidar and of the frame that its odometry counts from.
            motion: By TF, during the sweep.
            view: Gives the scan, if it is told where that was taken from.
        """
        now, last = _Given(stamp, pose, inverse(odom) @ pose, view, motion), self._last
        self._last, asked_at, self._asked_at = now, self._asked_at, self.lag.seconds
        longest = math.inf if self.fault == "stuck" else 2 * LONGEST_SWEEP  # TF would not bridge a gap
        if not (self._is_on and last and 0 < stamp - last.stamp <= longest):
            self.lag.forget_path()
            self.fault, self._follower, self._standstill, self._seconds = "", None, None, 0.0
            self._pose, self.odom = pose, odom @ self._steps
            return pose
        seconds, step = stamp - last.stamp, inverse(last.by_odometry) @ now.by_odometry
        expected = part_of(self._motion, seconds / self._seconds) if self._seconds else step
        own: Array | None
        if self._follower:
            own = self._followed(self._follower, now, step)
        elif asked_at != self._asked_at:
            own = self._pose @ expected  # a new lag moves the pose as localisation does
        else:
            own = self._doubted(last, now, step, expected)
        if self._follower and own is not None:
            pose = own
        elif own is not None:
            self._steps = now.by_odometry @ inverse(own) @ self.odom
        if not self._follower:
            self.odom = odom @ self._steps
            if own is None:
                self.lag.weigh(stamp, now.by_odometry, self._usable(now) if self.lag.is_due(stamp) else None)
        self._motion, self._seconds = step if own is None else inverse(self._pose) @ own, seconds
        self._pose = pose
        return pose

    def motion(self, start: float, end: float) -> Array | None:
        """The lidar's motion between two times near the latest scan's, while there is a `fault`."""
        return inverse(self._follower.at(start)) @ self._follower.at(end) if self._follower else None

    def _doubted(self, last: _Given, now: _Given, step: Array, expected: Array) -> Array | None:
        """The pose by the scans if they contradict odometry, and then they are followed."""
        seconds, is_frozen = now.stamp - last.stamp, _is_frozen(step)
        if self._is_jolt(inverse(expected) @ step, seconds, is_frozen):
            self._standstill = None
            return self._after_a_jolt(last, now, step, expected, is_frozen)
        if self._standstill and not _is_frozen(inverse(self._standstill[1].by_odometry) @ now.by_odometry):
            self._standstill = None
        return self._at_rest(last, now) if is_frozen and now.stamp - self._looked >= APART else None

    def _after_a_jolt(
        self, last: _Given, now: _Given, step: Array, expected: Array, is_frozen: bool
    ) -> Array | None:
        first, second = self._usable(last), self._usable(now, self._pose @ expected)
        if not (first and second):
            return None
        follower = Follower(first, self._pose, expected, now.stamp - last.stamp, self._settings.point_noise)
        follower.follow(second)
        given, own = self._pose @ step, follower.at(now.stamp)
        if self._is_jolt(inverse(self._pose @ expected) @ own, now.stamp - last.stamp, is_frozen=False):
            return None  # the scans show one too, as in a sharp turn
        lead = follower.lead(last.straightened(first), now.straightened(second), step)
        # No vehicle stops dead, so there the scans need only not deny that it goes on.
        is_won = lead >= FEWEST_VOTES * (not is_frozen)
        if not is_won or self._is_slight(inverse(given) @ own, self._play(is_frozen), PLAY[1]):
            return None
        return self._take_over(follower, now.stamp, "stuck" if is_frozen else "jumped")

    def _at_rest(self, last: _Given, now: _Given) -> Array | None:
        """Odometry that stops while the vehicle stands, or is slow, makes no jolt."""
        settings, view = self._settings, self._usable(now)
        if not (view and (first := self._usable(last) if not self._standstill else view)):
            return None
        turn, self._looked = upright(now.pose, view.planar), now.stamp
        if not self._standstill:
            self._standstill = StandstillDetector(True, settings.point_noise, settings.scale), last
            self._standstill[0].follow(first, turn[:3, :3])
        detector = self._standstill[0]
        detector.follow(view, turn[:3, :3])
        if not detector.drives:
            return None
        before, own = (now.pose @ turn.T @ detector.at(now.stamp - ago) @ turn for ago in (APART, 0.0))
        follower = Follower(view, own, inverse(before) @ own, APART, settings.point_noise)
        self._pose = follower.at(now.stamp - self._seconds)
        return self._take_over(follower, now.stamp, "stuck")

    def _take_over(self, follower: Follower, stamp: float, fault: str) -> Array:
        self.fault, self._follower, self._standstill, self._disputed = fault, follower, None, stamp
        first, kind, count = self.faults or (stamp, fault, 0)
        self.faults = first, kind, count + 1
        self.lag.forget_path()
        return follower.at(stamp)

    def _followed(self, follower: Follower, now: _Given, step: Array) -> Array:
        """The pose by the scans. Odometry takes over again, wherever it is, once it moves as they do."""
        if view := self._usable(now, follower.at(now.stamp)):
            follower.follow(view)
        own = follower.at(now.stamp)
        is_stuck = self.fault == "stuck"
        agrees = self._is_slight(inverse(self._pose @ step) @ own, self._play(is_stuck), PLAY[1])
        if not agrees or (is_stuck and _is_frozen(step)):
            self._disputed = now.stamp
        if now.stamp - self._disputed >= SOUND_AGAIN:
            self.fault, self._follower = "", None
        return own

    def _is_jolt(self, surprise: Array, seconds: float, is_frozen: bool) -> bool:
        reach = self._play(is_frozen) + ACCELERATION * seconds**2 * self._settings.scale
        return not self._is_slight(surprise, reach, PLAY[1] * max(seconds / APART, 1.0))

    def _is_slight(self, motion: Array, metres: float, radians: float) -> bool:
        """Seen from above. A vehicle does rock and bounce abruptly, and a planar scan shows neither."""
        turn = upright(self._pose, planar=False)
        level = turn @ motion @ turn.T
        return math.hypot(*level[:2, 3]) <= metres and abs(heading_of(level)) <= radians

    def _play(self, is_frozen: bool) -> float:
        return PLAY[0] * self._settings.scale * (1.0 if is_frozen else JITTER)

    def _usable(self, given: _Given, pose: Array | None = None) -> View | None:
        view = given.view(given.pose if pose is None else pose)
        return view if len(view.points) >= FEWEST_POINTS else None


def _is_frozen(motion: Array) -> bool:
    return math.hypot(*motion[:3, 3]) <= FROZEN[0] and turn_angle(motion) <= FROZEN[1]
