"""Rigid transforms as (4, 4) matrices, and unit quaternions as (x, y, z, w).

These run for each link of each lookup, where scipy's `Rotation` costs ten times as much.
"""

import math
from collections.abc import Sequence

import numpy as np

from pmb_tracking.arrays import Array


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
