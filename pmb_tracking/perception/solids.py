"""Boxes that hug the solid columns of a scan. They need no track, no class and no earlier scan."""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array, direction, ranges, run_lengths, run_starts, unrotate, xy_of
from pmb_tracking.core.lidars import TO_NEXT_RAY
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
        columns, is_free = self.columns, track < 0
        xy = np.c_[columns.x, columns.y].astype(float)
        label, yaw = (
            track.copy(),
            track_yaw[track] - self.frame.heading if len(track_yaw) else np.zeros(len(xy)),
        )
        label[is_free], yaw[is_free] = _pieces(columns[np.flatnonzero(is_free)], self.group[is_free])
        label[is_free] += len(track_yaw)

        rows = np.argsort(label, kind="stable")
        starts, counts = run_starts(label[rows]), columns.samples.counts[rows]
        first, axis = rows[starts], direction(yaw[rows])
        offset = columns.samples.offset.take(ranges(columns.samples.starts[rows], counts))
        returns = xy[rows].repeat(counts, axis=0) + xy_of(offset)
        local, of_returns = unrotate(returns, axis.repeat(counts, axis=0)), (counts.cumsum() - counts)[starts]
        low, high = np.minimum.reduceat(local, of_returns), np.maximum.reduceat(local, of_returns)
        return np.column_stack(
            [
                unrotate((low + high) / 2, direction(-yaw[first])),
                (high - low) / 2 + columns.width / 4,  # as only some returns of a column are kept
                np.add.reduceat(self.ground[rows], starts) / run_lengths(starts, len(rows)),
                np.minimum.reduceat(columns.bottom[rows], starts),
                np.maximum.reduceat(columns.top[rows], starts),
                yaw[first],
                ~is_free[first],
            ]
        ).astype(np.float32)


def touching(columns: Columns, step: float) -> Array:
    """The groups of columns that touch, for a lidar whose rays are `step` apart. What hangs is by itself."""
    xy, group = np.c_[columns.x, columns.y], np.zeros(len(columns.x), int)
    for hangs in (False, True):
        rows = np.flatnonzero((columns.bottom >= LOWEST_COVER) == hangs)
        radius = HUG * columns.width * (OVERHEAD if hangs else 1)
        group[rows] = 2 * link(xy[rows], 0 * rows, radius, max(step, COARSER / TO_NEXT_RAY)) + hangs
    return group


def _pieces(columns: Columns, group: Array) -> tuple[Array, Array]:
    """Each group, halved across its long axis until each piece is straight or filled; and those axes."""
    places, hangs = columns.x + 1j * columns.y.astype(float), columns.bottom >= LOWEST_COVER
    hug = np.maximum(HUG * columns.width, COARSER * np.abs(places)) * np.where(hangs, OVERHEAD, 1)
    label, yaw, pieces = np.zeros(len(group), int), np.zeros(len(group)), 0
    rows = np.arange(len(group))
    while len(rows):
        order = np.argsort(group, kind="stable")
        rows, starts = rows[order], run_starts(group[order])
        sizes, first = run_lengths(starts, len(rows)), rows[starts]
        place = places[rows] - (np.add.reduceat(places[rows], starts) / sizes).repeat(sizes)
        yaw[rows] = np.angle(np.add.reduceat(place**2, starts)).repeat(sizes) / 2
        place *= np.exp(-1j * yaw[rows])
        local = np.c_[place.real, place.imag, columns.bottom[rows]]
        low, high = np.minimum.reduceat(local, starts), np.maximum.reduceat(local, starts)
        length, breadth, rise = (high - low).T
        empty = (length + columns.width) * (breadth + columns.width) - sizes * columns.width**2
        is_cut = ((breadth > hug[first]) & (empty > EMPTY * hug[first] ** 2)) | (length > LONGEST_BOX)
        # One low branch must not bring a whole crown down.
        is_cut |= hangs[first] & (rise > hug[first] / 2) & (length > 2 * hug[first])
        label[rows], pieces = (pieces + np.arange(len(starts))).repeat(sizes), pieces + len(starts)
        is_beyond, is_cut = local[:, 0] > ((low + high)[:, 0] / 2).repeat(sizes), is_cut.repeat(sizes)
        rows, group = rows[is_cut], (2 * label[rows] + is_beyond)[is_cut]
    return label, yaw
