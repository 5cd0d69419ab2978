"""Rigid transforms as (4, 4) matrices, and unit quaternions as (x, y, z, w).

Those that run for each link of each lookup do without scipy's `Rotation`, which costs ten times as much.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from pmb_tracking.core.arrays import Array


def pose_from_quaternion(translation: Sequence[float], quaternion: Sequence[float]) -> Array:
    """The transform that turns by a unit quaternion and then shifts."""
    x, y, z, w = quaternion
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), translation[0]],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), translation[1]],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), translation[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def pose_from_euler(x: float, y: float, z: float, roll: float, pitch: float, yaw: float) -> Array:
    """The transform that turns about the fixed x, y and z axes in that order, as in ROS, then shifts."""
    pose = np.eye(4)
    for axis, angle in enumerate((roll, pitch, yaw)):
        quaternion = [0.0, 0.0, 0.0, math.cos(angle / 2)]
        quaternion[axis] = math.sin(angle / 2)
        pose = pose_from_quaternion((0.0, 0.0, 0.0), quaternion) @ pose
    pose[:3, 3] = x, y, z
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


def slerp(start: Sequence[float], end: Sequence[float], fraction: float) -> list[float]:
    """The rotation `fraction` of the short way from one unit quaternion to another, or beyond it."""
    cosine = sum(a * b for a, b in zip(start, end))
    angle = math.acos(min(abs(cosine), 1.0))
    if angle > 1e-6:
        first, second = math.sin((1 - fraction) * angle), math.sin(fraction * angle)
    else:
        first, second = 1 - fraction, fraction
    if cosine < 0:
        second = -second
    blend = [first * a + second * b for a, b in zip(start, end)]
    norm = math.hypot(*blend)
    return [entry / norm for entry in blend]
