"""A lidar's motion from its own scans, by small_gicp's registration against the last few key scans."""

import math
from collections import deque
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.poses import heading_of, inverse, moved, part_of, pose_from_euler, turn_angle
from pmb_tracking.ego_motion.landmarks import VOXEL, Landmarks, patches

INSTALL = "python3 -m pip install 'small-gicp>=1.0.1'"
COARSER = 0.04  # times the root of a cloud's size: the factor on its voxel that leaves about 2,000 points
WIDE_GATE, GATE, NARROW_GATE = 2.5, 1.2, 0.4  # units between paired points: with no speed, with one, at last
ROUNDS = 8  # of each registration, at most
FEWEST_VOXELS = 20  # with fewer, small_gicp complains
ACCELERATION = 4.0  # units/s^2: hard braking
MOST_STEPS = 30  # each way along the street that are tried
FACING = 0.2  # the least weight along the street of a thing that tells the place along it
MOST_VOTERS = 250
KEY_SCANS = 3
KEY_SHIFT, KEY_TURN, KEY_AGE = 4.0, np.radians(15.0), 10.0  # units, rad and s, after which another is kept

Prepared = tuple[Any, Any] | None


def can_register() -> bool:
    """Whether small_gicp is installed. rosdep has no key for it."""
    return find_spec("small_gicp") is not None


class Odometry:
    """Follows a lidar from the scan that it is made with, whose pose is the identity.

    Attributes:
        is_held: Whether the latest scan showed its motion in every direction. If not, it kept its speed.
    """

    def __init__(
        self, stamp: float, first: Landmarks, step: Array | None = None, seconds: float = 0.0
    ) -> None:
        """It starts at rest, or making a `step` in so many seconds."""
        self.is_held = True
        self._stamp, self._held, self._pose = stamp, stamp, np.eye(4)
        self._step, self._step_time = np.eye(4) if step is None else step, seconds
        self._key_clouds: deque[Array] = deque(maxlen=KEY_SCANS)
        self._keep(first)

    def at(self, stamp: float) -> Array:
        """The pose at a time near the latest scan's."""
        share = (stamp - self._stamp) / self._step_time if self._step_time else 0.0
        return self._pose @ part_of(self._step, share)

    def propose(self, scan: Landmarks) -> Array:
        """The likeliest pose of a scan, given that the lidar has left the place of the first."""
        source = _prepared(scan.cloud, scan)
        pose = self._registered(source, scan, np.eye(4), WIDE_GATE)
        is_at_rest = np.linalg.norm(pose[:2, 3]) < scan.tolerance and turn_angle(pose) < KEY_TURN / 10
        return self._settled(source, scan, pose, pose, np.inf, 2 if is_at_rest else 0)

    def follow(self, stamp: float, scan: Landmarks) -> None:
        """Take in the next scan."""
        expected, source = inverse(self._key_pose) @ self.at(stamp), _prepared(scan.cloud, scan)
        doubt = scan.tolerance + ACCELERATION * scan.unit * (stamp - self._held) ** 2 / 2
        pose = self._registered(
            source, scan, expected, float(np.clip(3 * doubt / scan.unit, GATE, WIDE_GATE))
        )
        pose = self._settled(source, scan, pose, expected, doubt)
        loose = self._key.loose_directions(moved(pose, scan.things))
        pose[:2, 3] -= loose.T @ (loose @ (pose - expected)[:2, 3])
        self.is_held = not len(loose)
        self.accept(stamp, scan, expected if len(loose) == 2 else pose)

    def accept(self, stamp: float, scan: Landmarks, pose: Array) -> None:
        """Move on to a scan with this pose in the frame of the last key scan."""
        previous, self._pose = self._pose, self._key_pose @ pose
        self._held = stamp if self.is_held else self._held
        # Rounding errors would grow with each scan, since every pose is built on an earlier one's inverse.
        left, _, right = np.linalg.svd(self._pose[:3, :3])
        self._pose[:3, :3] = left @ right
        self._step, self._step_time, self._stamp = inverse(previous) @ self._pose, stamp - self._stamp, stamp
        is_far = np.linalg.norm(pose[:3, 3]) > KEY_SHIFT * scan.unit or turn_angle(pose) > KEY_TURN
        if is_far or stamp - self._key_stamp > KEY_AGE:
            self._keep(scan)

    def _registered(self, source: Prepared, scan: Landmarks, guess: Array, gate: float) -> Array:
        import small_gicp

        if not (source and self._map):
            return guess.copy()
        (target, tree), reach = self._map, gate * scan.unit
        pose = small_gicp.align(
            target,
            source[0],
            tree,
            guess,
            "GICP",
            reach,
            max_iterations=ROUNDS,
            translation_epsilon=reach / 50,
        ).T_target_source
        if not np.isfinite(pose).all():
            return guess.copy()
        return (
            pose_from_euler(pose[0, 3], pose[1, 3], 0, 0, 0, heading_of(pose))
            if scan.planar
            else np.array(pose)
        )

    def _settled(
        self, source: Prepared, scan: Landmarks, pose: Array, expected: Array, doubt: float, least: int = 0
    ) -> Array:
        """The pose, moved along the street to where most things that face along it fit, and refined there.

        Rings on the ground and on the walls travel with the lidar, and so does the traffic. Between long
        walls they outweigh the few things that stand, and registration alone would come to rest.

        Args:
            doubt: Metres by which the `expected` place may be off.
            least: Steps from it that are not tried.
        """
        along = np.linalg.eigh(scan.across.sum(axis=0))[1][:, 0]
        things = scan.things[scan.across @ along @ along > FACING]
        things, along = things[:: len(things) // MOST_VOTERS + 1], pose[:3, :2] @ along
        votes, placed = patches(things, scan.unit), moved(pose, things)
        steps = int(min(1 + doubt / scan.tolerance, MOST_STEPS))
        counts = np.array(sorted((n for n in range(-steps, steps + 1) if abs(n) >= least), key=abs))
        unsurprising = (expected - pose)[:3, 3] @ along
        shifts = unsurprising + 2 * scan.tolerance * counts
        shifts = shifts if least else np.r_[0.0, shifts]
        misfit = self._key.fit_things((placed + np.outer(shifts, along)[:, None]).reshape(-1, 3)).misfit
        jolt = (shifts - unsurprising) / (2 * doubt)
        shift = shifts[np.argmax(1 / (1 + misfit.reshape(len(shifts), -1)) @ votes - jolt**2)]
        for _ in range(2):
            fit = self._key.fit_things(placed + shift * along)
            pull = (votes / (1 + fit.misfit) ** 2)[:, None] * (fit.across @ along[:2])
            shift -= (pull * fit.offset).sum() / max((pull @ along[:2]).sum(), 1.0)
        pose[:3, 3] += shift * along
        refined = self._registered(source, scan, pose, NARROW_GATE)
        if abs(slip := (refined - pose)[:3, 3] @ along) > scan.tolerance / 2:
            refined[:3, 3] -= slip * along
        return refined

    def _keep(self, scan: Landmarks) -> None:
        self._key, self._key_pose, self._key_stamp = scan, self._pose, self._stamp
        self._key_clouds.append(moved(self._pose, scan.cloud))
        vars(self).pop("_map", None)

    @cached_property
    def _map(self) -> Prepared:
        return _prepared(moved(inverse(self._key_pose), np.concatenate(self._key_clouds)), self._key)


def _prepared(cloud: Array, like: Landmarks) -> Prepared:
    """small_gicp's cloud and search tree, or None for too few points."""
    import small_gicp

    voxel = VOXEL * like.unit * (1.0 if like.planar else max(COARSER * math.sqrt(len(like.cloud)), 2.0))
    if like.planar:  # stacked into walls, which face somewhere; a flat cloud would face only up
        cloud = np.concatenate([cloud * [1, 1, 0] + [0, 0, voxel * level] for level in (-0.5, 0.5, 1.5)])
    if len(np.unique(np.floor(cloud[:: len(cloud) // 200 + 1] / voxel), axis=0)) < FEWEST_VOXELS:
        return None
    return small_gicp.preprocess_points(cloud, voxel)
