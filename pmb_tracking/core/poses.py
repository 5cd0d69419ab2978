"""Rigid transforms as (4, 4) matrices."""

import math
from collections.abc import Sequence

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.rotations import from_vector, vector_of


def pose_from_euler(x: float, y: float, z: float, roll: float, pitch: float, yaw: float) -> Array:
    """The transform that turns about the fixed x, y and z axes in that order, as in ROS, then shifts."""
    return pose_of(
        (x, y, z), from_vector((0, 0, yaw)) @ from_vector((0, pitch, 0)) @ from_vector((roll, 0, 0))
    )


def pose_between(start: Array, end: Array, fraction: float) -> Array:
    """The pose `fraction` of the short way from one to another, or beyond it, as tf2 interpolates."""
    turn = vector_of(start[:3, :3].T @ end[:3, :3])
    pose = start + fraction * (end - start)
    pose[:3, :3] = start[:3, :3] @ from_vector(fraction * turn)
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
    turn, part = vector_of(motion[:3, :3]), np.eye(4)
    part[:3, :3] = from_vector(share * turn)
    part[:3, 3] = from_vector((share - 1) / 2 * turn) @ (share * motion[:3, 3])
    return part


def pose_of(translation: Sequence[float], rotation: Array) -> Array:
    """The transform that turns by a (3, 3) matrix and then shifts."""
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotation, translation
    return pose
