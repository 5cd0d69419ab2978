"""What each scan has shown of each target, small enough to be kept for minutes. Hindsight works on these."""

from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array, all_around, direction, norm, unrotate
from pmb_tracking.core.poses import heading_of
from pmb_tracking.core.track import CLASSES
from pmb_tracking.settings import TrackerSettings
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.estimate import existence
from pmb_tracking.tracking.pmb.pmb_filter import PmbFilter
from pmb_tracking.tracking.road.class_and_motion import is_moving, view_weight
from pmb_tracking.tracking.targets.box_fit import SeenBox, is_noisy
from pmb_tracking.tracking.targets.cells import CONTOUR_POINTS, Cells
from pmb_tracking.tracking.targets.motion import POSITION, VELOCITY, YAW, velocity_variance
from pmb_tracking.tracking.targets.target_model import TargetModel

HULL_POINTS = 12
_USUAL = TrackerSettings()
_OUTWARD = all_around(HULL_POINTS)

# A row for each cell that a target was given, in units of `scale`.
DETECTION = np.dtype(
    [
        ("stamp", "f8"),  # of its scan
        ("time", "f8"),  # at which the rays met it
        ("lidar", "i4"),  # a number for each, which the reader gives
        # The cell. Its box is a `SeenBox`, and its points are in that box's frame.
        ("middle", "f8", 2),
        ("line_of_sight", "f4", 2),
        ("yaw", "f4"),
        ("yaw_information", "f4"),
        ("gap", "f4", (2, 2)),
        ("error", "f4"),
        ("pose_variance", "f4"),  # what a lidar that is placed worse than usual adds to that of its place
        ("is_noisy", "?"),
        ("top", "f4"),
        ("points", "i4"),
        ("is_whole_contour", "?"),  # and neither cut off by the view nor mixed with a neighbour's
        ("hull", "f2", (HULL_POINTS, 2)),  # the farthest point in each direction
        ("contour", "f2", (CONTOUR_POINTS, 2)),  # that of `Cells`; NaN where it is not real
        ("shape", "f4"),  # by this view alone: the mean log-odds of road users, and of all of just one
        ("weight", "f4"),  # of that view
        ("lean", "f4", 2),  # the covariance of the points' places and heights
        # What the filter then believed of the target; see `Components`.
        ("id", "i4"),
        ("local_id", "i4"),
        ("centre", "f8", 2),
        ("heading", "f4"),
        ("velocity", "f4", 2),
        ("velocity_variance", "f4"),
        ("half", "f4", 2),
        ("ground", "f4"),
        ("existence", "f4"),
        ("moving", "f4"),
        ("is_moving", "?"),
        ("motion_llr", "f4"),
        ("classes", "f4", len(CLASSES)),
    ]
)


def latest_detections(pmb_filter: PmbFilter) -> Array:
    """The rows of the filter's latest step."""
    rows, start = np.zeros(len(pmb_filter.updated_ids[0]), DETECTION), 0
    rows["id"], rows["local_id"] = pmb_filter.updated_ids
    for updated in (each for each in pmb_filter.updated if len(each.cells)):
        for name, values in _columns(pmb_filter.scene.model, *updated).items():
            rows[name][start : start + len(updated.cells)] = values
        start += len(updated.cells)
    place, yaw = (
        max(getattr(pmb_filter.scene.settings, name) ** 2 - getattr(_USUAL, name) ** 2, 0.0)
        for name in ("position_uncertainty", "yaw_uncertainty")
    )
    rows["pose_variance"] = place + yaw * norm(rows["line_of_sight"]) ** 2
    return rows


def seen_sizes(rows: Array) -> Array:
    """(n, 2) how far the points of each cell reach along the axes of its box."""
    hull, quarter = rows["hull"], HULL_POINTS // 4
    return hull[:, [0, quarter], [0, 1]].astype(float) - hull[:, [2 * quarter, 3 * quarter], [0, 1]]


def move_detections(rows: Array, by: Array, scale: float) -> None:
    """Take rows to another frame, in place, by a (4, 4) transform in metres that keeps the vertical."""
    for name in ("middle", "centre"):
        rows[name] = rows[name] @ by[:2, :2].T + by[:2, 3] / scale
    for name in ("line_of_sight", "velocity"):
        rows[name] = rows[name] @ by[:2, :2].T
    for name in ("yaw", "heading"):
        rows[name] += heading_of(by)
    rows["ground"] += by[2, 3] / scale


def _columns(model: TargetModel, targets: Components, cells: Cells, boxes: SeenBox) -> dict[str, Any]:
    time, axis = cells.time, direction(boxes.yaw)
    velocity, moves = targets.mean[:, VELOCITY], is_moving(targets)
    # Where a turn begins and ends on a mover, its two parts were seen a sweep apart.
    late = cells.points.time - cells.spread(time)
    xy = cells.xy - late[:, None] * cells.spread(velocity * moves[:, None])
    local = unrotate(xy - cells.spread(boxes.middle), cells.spread(axis))
    is_mixed = np.isinf(boxes.gap.min(axis=(1, 2)))  # then the box may have been trimmed to the target
    limit = cells.spread(np.where(is_mixed[:, None], boxes.half, np.inf))
    above = cells.points.top - cells.spread(cells.total(cells.points.top) / cells.sizes)
    contour, real = cells.contour
    contour = unrotate(contour - boxes.middle[:, None], axis[:, None])
    return {
        "stamp": cells.observation.view.stamp,
        "time": cells.observation.view.stamp + time,
        **{
            name: getattr(boxes, name) for name in ("middle", "yaw", "yaw_information", "gap", "error", "top")
        },
        "line_of_sight": cells.line_of_sight,
        "is_noisy": is_noisy(cells.observation),
        "points": cells.sizes,
        "weight": view_weight(cells) if cells.scored else cells.sizes,
        "lean": cells.total(local * above[:, None]) / cells.sizes[:, None],
        "is_whole_contour": np.isfinite(boxes.roughness) & ~boxes.upper_part_only,
        "hull": _hull(cells, np.minimum(np.maximum(local, -limit), limit)),
        "contour": np.where(real[..., None], contour, np.nan),
        "shape": (cells.scored.road_user + cells.scored.whole) / 2 if cells.scored else targets.road_user,
        **{name: getattr(targets, name) for name in ("ground", "moving", "motion_llr", "classes")},
        "centre": targets.mean[:, POSITION] + time[:, None] * velocity,
        "heading": targets.mean[:, YAW],
        "velocity": velocity,
        "velocity_variance": velocity_variance(targets.covariance),
        "half": model.half_size(targets.mean, targets.covariance)[0],
        "existence": existence(targets),
        "is_moving": moves,
    }


def _hull(cells: Cells, local: Array) -> Array:
    reach = local @ _OUTWARD.T
    is_farthest = reach == cells.spread(cells.most(reach))
    return local[cells.most(is_farthest * np.arange(len(local))[:, None])]
