"""Rigid transforms as (4, 4) matrices, and unit quaternions as (x, y, z, w)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from pmb_tracking.core.arrays import Array


def pose_from_euler(x: float, y: float, z: float, roll: float, pitch: float, yaw: float) -> Array:
    """The transform that turns about the fixed x, y and z axes in that order, as in ROS, then shifts."""
    return pose_of((x, y, z), Rotation.from_euler("xyz", (roll, pitch, yaw)))


def pose_between(start: Array, end: Array, fraction: float) -> Array:
    """The pose `fraction` of the short way from one to another, or beyond it, as tf2 interpolates."""
    turn = Rotation.from_matrix(start[:3, :3].T @ end[:3, :3]).as_rotvec()
    pose = start + fraction * (end - start)
    pose[:3, :3] = start[:3, :3] @ Rotation.from_rotvec(fraction * turn).as_matrix()
    return pose


def inverse(pose: Array) -> Array:
    """The transform that undoes `pose`."""
    result = np.eye(4)
    result[:3, :3] = pose[:3, :3].T
    result[:3, 3] = -pose[:3, :3].T @ pose[:3, 3]
    return result


def euler_of(pose: Array) -> tuple[float, ...]:
    """The x, y, z, roll, pitch and yaw that `pose_from_euler` makes `pose` of."""
    yaw = math.atan2(pose[1, 0], pose[0, 0])
    rest = pose_from_euler(0, 0, 0, 0, 0, -yaw) @ pose  # so that the three agree even when pitched upright
    roll, pitch = math.atan2(-rest[1, 2], rest[1, 1]), math.atan2(-rest[2, 0], rest[0, 0])
    return (*pose[:3, 3].tolist(), roll, pitch, yaw)


def heading_of(pose: Array) -> float:
    """Where the x axis points, seen from above. If it points up or down, the y axis tells."""
    if abs(pose[2, 0]) < 0.99:
        return math.atan2(pose[1, 0], pose[0, 0])
    return math.atan2(-pose[0, 1], pose[1, 1])


def turn_angle(pose: Array) -> float:
    """The size of its rotation, in radians."""
    return math.acos(min(max((np.trace(pose[:3, :3]) - 1) / 2, -1.0), 1.0))


def moved(pose: Array, points: Array) -> Array:
    """(n, 3) points, transformed."""
    return points @ pose[:3, :3].T + pose[:3, 3]


def part_of(motion: Array, share: float) -> Array:
    """What a steady speed and rate of turn make of `share` of the time that `motion` took."""
    turn, part = Rotation.from_matrix(motion[:3, :3]).as_rotvec(), np.eye(4)
    part[:3, :3] = Rotation.from_rotvec(share * turn).as_matrix()
    part[:3, 3] = Rotation.from_rotvec((share - 1) / 2 * turn).apply(share * motion[:3, 3])
    return part


def pose_of(translation: Sequence[float], rotation: Rotation) -> Array:
    """The transform that turns and then shifts."""
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotation.as_matrix(), translation
    return pose
