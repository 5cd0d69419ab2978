"""Boxes that hug the solid columns of a scan. They need no track, no class and no earlier scan."""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.lidars import TO_NEXT_RAY
from pmb_tracking.core.obstacle import BOX_COLUMNS
from pmb_tracking.kernels.groups import group_runs
from pmb_tracking.kernels.hugging_boxes import boxes_around, pieces
from pmb_tracking.perception.clustering import link
from pmb_tracking.perception.columns import LOWEST_COVER, Columns
from pmb_tracking.perception.level_frame import LevelFrame

LONGEST_BOX = 6.0  # m, so that one height holds for a whole box
HUG = 2.0  # column widths: a wider gap is a way through, and a wider box must be nearly filled
EMPTY = 6.0  # squares of that width which such a box may leave empty
COARSER = 0.02  # m for each metre of range, where that is wider: far away, detail serves nobody
OVERHEAD = 3.0  # times as wide for what hangs, as a crown has no edge to hug


@dataclass(frozen=True, eq=False)
class SolidColumns:
    """The columns of one scan that are no ground, no air and no part of the lidar's vehicle.

    Attributes:
        ground: The z of the ground under each, in the levelled `frame`.
        group: Columns that touch share a number.
    """

    frame: LevelFrame
    columns: Columns
    ground: Array
    group: Array

    def boxes(self, track: Array, track_yaw: Array) -> Array:
        """Rows of `BOX_COLUMNS`. Each track's columns have one box, along its world yaw.

        Args:
            track: For each column, the track that covers it, or -1.
        """
        columns, samples, on_track = self.columns, self.columns.samples, np.flatnonzero(track >= 0)
        tracked, track_starts = group_runs(on_track, track[on_track])
        free, free_starts, free_yaw = self._pieces(np.flatnonzero(track < 0))
        yaw = np.concatenate([track_yaw[track[tracked[track_starts]]] - self.frame.heading, free_yaw])
        boxes = np.empty((len(yaw), len(BOX_COLUMNS)), np.float32)
        around = boxes_around(
            *(columns.x, columns.y, self.ground, columns.bottom, columns.top),
            *(samples.starts, samples.counts, samples.offset.view(np.float32).reshape(-1, 2)),
            *(
                np.concatenate([tracked, free]),
                np.concatenate([track_starts, free_starts + len(tracked)]),
                yaw,
            ),
        )
        around[:, 2:4] += columns.width / 4  # as only some returns of a column are kept
        boxes[:, :-2], boxes[:, -2], boxes[:, -1] = around, yaw, np.arange(len(yaw)) < len(track_starts)
        return boxes

    def _pieces(self, rows: Array) -> tuple[Array, Array, Array]:
        columns = self.columns
        x, y, hangs = columns.x, columns.y, columns.bottom >= LOWEST_COVER
        hug = np.maximum(HUG * columns.width, COARSER * np.sqrt(x * x + y * y)) * (1 + (OVERHEAD - 1) * hangs)
        cuts = {"width": columns.width, "longest_box": LONGEST_BOX, "empty": EMPTY}
        return pieces(x, y, columns.bottom, hangs, hug, rows, self.group[rows], cuts)


def touching(columns: Columns, step: float) -> Array:
    """The groups of columns that touch, for a lidar whose rays are `step` apart. What hangs is by itself."""
    xy, group = columns.xy, np.zeros(len(columns.x), int)
    for hangs in (False, True):
        rows = np.flatnonzero((columns.bottom >= LOWEST_COVER) == hangs)
        radius = HUG * columns.width * (OVERHEAD if hangs else 1)
        group[rows] = (
            2 * link(xy.take(rows, axis=0), 0 * rows, radius, max(step, COARSER / TO_NEXT_RAY)) + hangs
        )
    return group
