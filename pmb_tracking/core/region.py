"""The region of interest: the parts of the world whose tracks are reported."""

import json
from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import FARTHEST_POINT, MAX_CORNERS


@dataclass(frozen=True, eq=False)
class Region:
    """Polygons of (n, 2) corners in the world frame. With none to `keep`, all that is not left out is."""

    keep: tuple[Array, ...] = ()
    leave_out: tuple[Array, ...] = ()

    def contains(self, xy: Array) -> Array:
        """Whether each of the (n, 2) points is of interest."""
        inside = np.full(len(xy), not self.keep)
        for corners in self.keep:
            inside |= _encloses(corners, xy)
        for corners in self.leave_out:
            inside &= ~_encloses(corners, xy)
        return inside


EVERYWHERE = Region()


def polygons_of(name: str, text: str) -> tuple[Array, ...]:
    """The polygons in the text of the setting `name`: one `[[x, y], ...]`, or a list of such."""
    try:
        listed = json.loads(text.strip() or "[]")
        listed = [listed] if listed != [] and not isinstance(listed[0][0], list) else listed
        polygons = tuple(np.array(corners, float) for corners in listed)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        raise InputError(
            f'{name} must be a polygon such as "[[0, 0], [9, 0], [9, 5]]", or a list of them; '
            f"it is {text!r:.40}"
        ) from None
    if sum(corners.size for corners in polygons) > 2 * MAX_CORNERS:
        raise InputError(f"{name} has more corners than the limit of {MAX_CORNERS:,}")
    for number, corners in enumerate(polygons, start=1):
        if corners.shape[1:] != (2,) or len(corners) < 3 or not np.all(np.abs(corners) < FARTHEST_POINT):
            raise InputError(f"polygon {number} of {name} needs three or more [x, y] corners, in metres")
        if not _is_simple(corners):
            raise InputError(
                f"polygon {number} of {name} crosses itself or has no area; list its corners in order"
            )
    return polygons


def _is_simple(corners: Array) -> bool:
    from shapely.geometry import Polygon  # slow to load, and most rigs have no region

    return bool(Polygon(corners).is_valid)


def _encloses(corners: Array, xy: Array) -> Array:
    """A point is inside if a ray from it towards +x crosses an odd number of edges.

    Shapely 1.8 and 2 share no lasting call that takes all points at once.
    """
    start = corners - xy[:, None]
    end = np.roll(start, -1, axis=1)
    straddles = (start[..., 1] > 0) != (end[..., 1] > 0)
    is_ahead = (start[..., 0] * end[..., 1] > start[..., 1] * end[..., 0]) == (end[..., 1] > 0)
    return np.count_nonzero(straddles & is_ahead, axis=1) % 2 == 1
