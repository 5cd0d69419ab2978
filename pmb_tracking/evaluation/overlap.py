"""How well two outlines agree."""

from shapely.geometry import Polygon

from pmb_tracking.core.arrays import Array


def iou(first: Array, second: Array) -> float:
    """Intersection over union of two (n, 2) polygons. One with no area overlaps nothing."""
    if min(len(first), len(second)) < 3:
        return 0.0
    # buffer(0) mends an outline that crosses itself.
    a, b = Polygon(first).buffer(0), Polygon(second).buffer(0)
    shared = a.intersection(b).area
    return shared / (a.area + b.area - shared) if shared else 0.0
