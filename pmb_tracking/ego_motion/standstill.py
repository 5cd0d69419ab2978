"""Whether a lidar that TF shows at rest really stands, sways or drives."""

import math

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.lidars import FEWEST_POINTS, FIXED_VIEW
from pmb_tracking.core.poses import inverse, moved, pose_of
from pmb_tracking.core.rotations import from_vector
from pmb_tracking.ego_motion.landmarks import Landmarks, patches, unit_of
from pmb_tracking.ego_motion.odometry import Odometry, can_register
from pmb_tracking.ego_motion.sway import measure_sway
from pmb_tracking.ego_motion.view import View

CALM = 2.0  # s with no sway after which a fixed lidar is not looked at in every scan
RENEWAL = 30.0  # s after which the landmarks are taken anew, since parked cars come and go
PATIENCE = {True: 1.0, False: 10.0}  # s until landmarks that do not fit are renewed, by whether it may drive
FIRST_TRIALS = 2  # scans after new landmarks that are registered in any case: a fast lidar gives no hint
HINT = 0.3  # of the tolerance: a shift that is worth a registration
KEPT = 0.5  # of the upright things, which stay in place around a lidar that stands
SETTLING = 5.0  # s that the first scan's attitude counts for in the mean, which is what TF gives
CLEAR_MISFIT = 2.0  # of a thing that is clearly elsewhere
FEWEST_VOTES, MAJORITY = 5.0, 3.0  # patches that show motion, and how many to each of scenery that denies it
REMEMBERED = 1.0  # s for which votes for rest count, so that a passing convoy cannot win by one lucky scan
PULLING_AWAY = 3.0  # m/s that a vehicle can gain in that time; those votes say nothing against less
CARRIAGEWAY = 12.0  # m; traffic that keeps one speed is narrower
TWO_LANES = 9.0  # m that the traffic on both sides of a lidar fills
SECTORS, SURROUNDED = 24, 0.55  # of the circle, and the share of those in view that scenery fills
PLANAR_VIEW = 18  # sectors that a planar scanner is taken to look at, having no ground to show it
BLIND = 1.0  # s of scans that do not hold the lidar in place, from which on that is told


class StandstillDetector:
    """Follows one lidar from its first scan. Points and poses are in a frame on it whose z then points up.

    It stands until the scenery shows otherwise, and is followed by registration from then on.

    Attributes:
        drives: Whether it has been seen to leave its place.
        was_blind: Whether it has ever been `is_blind`.
        sway: The largest turn of a standing lidar so far, in radians.
    """

    def __init__(self, may_drive: bool, noise: float, scale: float) -> None:
        """Unless it `may_drive`, it is left in its place even if it `drives`."""
        self.drives = self.was_blind = False
        self.sway = 0.0
        self._may_drive, self._noise, self._scale = may_drive, noise, scale
        self._can_register = can_register()
        self._landmarks: Landmarks | None = None
        self._odometry: Odometry | None = None
        self._attitude = np.zeros(3)  # rotation vectors: of the landmarks, of the latest scan, and its mean
        self._turn, self._mean_turn = np.zeros(3), np.zeros(3)
        self._first = self._taken = self._checked = self._swayed = math.nan
        self._trials, self._compared, self._blind_for = 0, -math.inf, 0.0
        self._is_loose = self._is_disputed = False
        self._seen_open = -math.inf
        self._lead_of_rest = 0.0  # votes, over the recent scans

    @property
    def is_followed(self) -> bool:
        """Whether its poses come from registration."""
        return self.drives and self._may_drive

    @property
    def is_blind(self) -> bool:
        """Whether the scans have not held it in place for a while."""
        return self._blind_for >= BLIND

    def at(self, stamp: float) -> Array:
        """Its pose at a time near the latest scan's."""
        if self.is_followed and self._odometry:
            return self._odometry.at(stamp)
        return _turned(self._turn - self._mean_turn) if self.sway else np.eye(4)

    def is_due(self, stamp: float) -> bool:
        """Whether a scan need be followed. A fixed lidar that is calm is looked at only now and then."""
        is_calm = not self._may_drive and stamp - self._swayed > CALM
        return not (is_calm and 0 < stamp - self._checked < FIXED_VIEW)

    def follow(self, view: View, upright: Array) -> None:
        """Take in the next scan, and the rotation that turns it `upright`."""
        view = view._replace(points=view.points @ upright.T)
        stamp, points, planar = view.middle, view.points, view.planar
        elapsed, self._checked = stamp - self._checked, stamp
        if self._landmarks is None or self._landmarks.planar != planar:
            self._first = self._swayed = stamp
            self._renew(stamp, points, planar)
        elif not elapsed > 0:
            return
        elif self.is_followed and self._odometry:
            points = view.straightened(inverse(self.at(stamp - elapsed)) @ self.at(stamp), elapsed)
            self._odometry.follow(stamp, Landmarks(points, planar, unit_of(points), self._noise))
            self._note_blindness(not self._odometry.is_held, elapsed)
        else:
            self._stand(stamp, elapsed, points, self._landmarks)

    def _renew(self, stamp: float, points: Array, planar: bool) -> None:
        self._landmarks = Landmarks(points, planar, unit_of(points), self._noise)
        self._taken, self._attitude, self._odometry, self._trials = stamp, self._turn, None, 0
        self._compared = stamp

    def _stand(self, stamp: float, elapsed: float, points: Array, landmarks: Landmarks) -> None:
        sway = measure_sway(landmarks, points)
        # Trucks on both sides fill the view as the walls of a corridor do, but open ground shows past them.
        aside = np.abs(points[:, :2] @ _across(landmarks.things))
        if np.count_nonzero(aside > CARRIAGEWAY * self._scale) > FEWEST_POINTS:
            self._seen_open = stamp
        self._lead_of_rest *= math.exp(-elapsed / REMEMBERED)
        is_changed = sway.kept < KEPT
        is_hinted = self._may_drive and (
            self._trials < FIRST_TRIALS or sway.shift > HINT * landmarks.tolerance
        )
        # A lidar that is said to be fixed is checked once for each set of landmarks, only to warn.
        is_due = stamp - self._compared > FIXED_VIEW
        if is_hinted or (is_due and (self._may_drive or self._compared == self._taken)):
            now, self._compared = Landmarks(points, landmarks.planar, landmarks.unit, self._noise), stamp
            things = moved(_turned(sway.turn), now.things)
            stays = np.minimum(*(landmarks.fit_things(each).misfit for each in (things, now.things)))
            self._is_loose = len(landmarks.loose_directions(things)) > 0
            facing = _facing_along(now)
            kept = float(facing @ (stays < 1))
            is_changed |= kept < KEPT * max(float(facing.sum()), 1e-9)
            if (is_hinted or is_changed) and self._can_register and not self.drives:
                self._trials += 1
                self._try_motion(stamp, now, landmarks, stays)
            if not is_changed:
                self._lead_of_rest += kept
        if self.is_followed:
            return
        self._note_blindness(self._may_drive and (self._is_loose or self._is_disputed), elapsed)
        self._turn = self._attitude + sway.turn
        share = min(elapsed / (stamp - self._first + SETTLING), 1.0)
        self._mean_turn = self._mean_turn + share * (self._turn - self._mean_turn)
        if sway.turn.any():
            self._swayed = stamp
            self.sway = max(self.sway, float(np.linalg.norm(self._turn - self._mean_turn)))
        if stamp - self._taken > (PATIENCE[self._may_drive] if is_changed or self._is_disputed else RENEWAL):
            self._renew(stamp, points, landmarks.planar)

    def _try_motion(self, stamp: float, now: Landmarks, landmarks: Landmarks, stays: Array) -> None:
        """Put the likeliest motion to the vote. Scenery is told from traffic by being broader."""
        if not self._is_scenery(landmarks.things, landmarks):
            return
        self._odometry = self._odometry or Odometry(self._taken, landmarks)
        pose = self._odometry.propose(now)
        leaves, votes = landmarks.fit_things(moved(pose, now.things)).misfit, patches(now.things, now.unit)
        shows, denies = (leaves < 1) & (stays > CLEAR_MISFIT), (stays < 1) & (leaves > CLEAR_MISFIT)
        is_open = stamp - self._seen_open < RENEWAL
        half = max(_breadth(now.things) / 2, TWO_LANES * self._scale * is_open)
        is_shown = votes @ shows > FEWEST_VOTES and _breadth(now.things[shows]) > half
        self._lead_of_rest = max(self._lead_of_rest + votes @ denies - votes @ shows, 0.0)
        # What is narrow and keeps its place may be traffic that drives along, unless the lidar has stood.
        is_scenery = self._lead_of_rest or _breadth(now.things[denies]) > half
        is_won = is_shown and votes @ shows > votes @ denies * (MAJORITY if is_scenery else 1.0)
        is_sudden = np.hypot(*pose[:2, 3]) > PULLING_AWAY * self._scale * (stamp - self._taken)
        self.drives = bool(is_won and not (is_sudden and self._lead_of_rest))
        if self._trials <= FIRST_TRIALS:
            self._is_disputed = bool(is_shown and votes @ shows > votes @ denies / MAJORITY)
        if self.drives:
            self._odometry.accept(stamp, now, pose)

    def _is_scenery(self, things: Array, scan: Landmarks) -> bool:
        """Whether the things cannot all be traffic: they are wider than a road, or stand all around."""
        if len(things) < FEWEST_POINTS:
            return False
        surrounds = _sectors(things) > SURROUNDED * max(_sectors(scan.cloud), PLANAR_VIEW * scan.planar)
        return surrounds or _breadth(things) > CARRIAGEWAY * self._scale

    def _note_blindness(self, is_blind: bool, elapsed: float) -> None:
        self._blind_for = max(min(self._blind_for + (elapsed if is_blind else -elapsed), 2 * BLIND), 0.0)
        self.was_blind |= self.is_blind


def _turned(rotation_vector: Array) -> Array:
    return pose_of((0, 0, 0), from_vector(rotation_vector))


def _facing_along(scan: Landmarks) -> Array:
    """Each thing's vote, as far as it faces along the street. Its walls fit at any speed."""
    along = np.linalg.eigh(scan.across.sum(axis=0))[1][:, 0]
    return patches(scan.things, scan.unit) * (scan.across @ along @ along)


def _breadth(points: Array) -> float:
    """The width of the band that holds most of the points, seen from above."""
    if len(points) < 3:
        return 0.0
    return float(np.ptp(np.percentile(points[:, :2] @ _across(points), [5, 95])))


def _across(points: Array) -> Array:
    return np.linalg.eigh(np.cov(points[:, :2].T))[1][:, 0] if len(points) > 2 else np.zeros(2)


def _sectors(points: Array) -> int:
    return len(np.unique(np.arctan2(points[:, 1], points[:, 0]) * SECTORS // math.tau))
