"""One rotation as a (3, 3) matrix, a quaternion (x, y, z, w) or a rotation vector.

SciPy's `Rotation` takes a tenth of a second to load, and is slow for one at a time.
"""

import math
from collections.abc import Sequence

import numpy as np

from pmb_tracking.core.arrays import Array


def from_quaternion(quaternion: Sequence[float] | Array) -> Array:
    """The matrix of a quaternion of any length but 0."""
    length = math.hypot(*quaternion)
    x, y, z, w = (float(each) / length for each in quaternion)
    return np.array(
        [
            [x * x - y * y - z * z + w * w, 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), y * y - x * x - z * z + w * w, 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), z * z - x * x - y * y + w * w],
        ]
    )


def quaternion_of(rotation: Array) -> tuple[float, ...]:
    """The unit quaternion of a matrix, with its largest part positive."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation.tolist()
    # Each row is the quaternion times four of one of its parts. That of the largest is the most exact.
    rows = (
        (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
        (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
    )
    row = rows[max(range(4), key=lambda part: rows[part][part])]
    length = math.hypot(*row)
    return tuple(each / length for each in row)


def from_vector(vector: Sequence[float] | Array) -> Array:
    """The matrix that turns about a vector by its length, in radians."""
    angle = math.hypot(*vector)
    factor = math.sin(angle / 2) / angle if angle else 0.5
    return from_quaternion([*(factor * each for each in vector), math.cos(angle / 2)])


def vector_of(rotation: Array) -> Array:
    """The inverse of that, the short way round."""
    *axis, cosine = quaternion_of(rotation)
    sine = math.hypot(*axis)
    factor = 2 * math.atan2(sine, abs(cosine)) / sine if sine else 2.0
    return np.array(axis) * (-factor if cosine < 0 else factor)
