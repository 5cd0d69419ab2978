"""The region of interest: the parts of the world whose tracks and obstacles are reported."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array, clip, norm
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

    def clipped(self, polygons: Array) -> tuple[list[Array], Array]:
        """The parts of (n, k, 2) counter-clockwise polygons that are of interest, and the row of each."""
        if not (self.keep or self.leave_out):
            return list(polygons), np.arange(len(polygons))
        from shapely.geometry import Polygon  # slow to load, and most rigs have no region
        from shapely.geometry.polygon import orient

        centres = polygons.mean(axis=1)
        is_cut = self._from_edge(centres) < norm(polygons - centres[:, None]).max(axis=1, initial=0.0)
        rows = np.flatnonzero(~is_cut & self.contains(centres)).tolist()
        parts = list(polygons[rows])
        for row in np.flatnonzero(is_cut).tolist():
            left = Polygon(polygons[row])
            left = left.intersection(self._shapes[0]) if self.keep else left
            left = left.difference(self._shapes[1])
            for part in (part for part in getattr(left, "geoms", [left]) if part.area > 0):
                parts.append(np.array(orient(part).exterior.coords)[:-1])
                rows.append(row)
        return parts, np.array(rows, int)

    @cached_property
    def _shapes(self) -> list[Any]:
        from shapely.geometry import Polygon
        from shapely.ops import unary_union

        return [unary_union([Polygon(each) for each in areas]) for areas in (self.keep, self.leave_out)]

    def _from_edge(self, xy: Array) -> Array:
        """How far each of the (n, 2) points lies from the nearest edge of any area."""
        areas = (*self.keep, *self.leave_out)
        start = np.concatenate(areas)
        edge, offset = (
            np.concatenate([np.roll(area, -1, axis=0) for area in areas]) - start,
            xy[:, None] - start,
        )
        along = clip((offset * edge).sum(axis=2) / np.maximum(norm(edge) ** 2, 1e-12), 0.0, 1.0)
        return norm(offset - along[..., None] * edge).min(axis=1)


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
