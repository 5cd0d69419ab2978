"""Cells: sets of points that each come from one target."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmb_tracking.core.arrays import (
    Array,
    clip,
    direction,
    least_in_group,
    norm,
    ranges,
    run_lengths,
    run_starts,
    unrotate,
)
from pmb_tracking.core.sizes import BODY_HEIGHT, WAIST
from pmb_tracking.perception.observation import Observation, Points
from pmb_tracking.tracking.targets.shape_scores import ShapeScores

CONTOUR_POINTS = 20  # the most that stand for one cell: 5,000 returns are not 5,000 independent measurements
CONTOUR_SPACING = 0.3  # m across the line of sight between the contour points of a 3-D cell
LOW_SHARE = 0.3  # of a cell's points that must reach below it, to stand for the contour alone
_PER_CELL = ("sizes", "centroid", "line_of_sight", "diagonal")


@dataclass(frozen=True, eq=False)
class Cells:
    """A batch of m cells of one observation, stored end to end.

    Attributes:
        rows: The observation's points that belong to the cells, cell by cell.
        starts: (m,) where each cell begins in `rows`.
        scored: Their shape scores, if the scene model has worked them out.
    """

    observation: Observation
    rows: Array
    starts: Array
    scored: ShapeScores | None = None

    @classmethod
    def labelled(cls, observation: Observation, label: Array) -> "Cells":
        """One cell for each distinct label of the observation's points, in the order of the labels."""
        return cls.grouped(observation, np.arange(len(label)), label)

    @classmethod
    def grouped(cls, observation: Observation, rows: Array, label: Array) -> "Cells":
        """As `labelled`, of the points `rows` alone."""
        order = np.argsort(label, kind="stable")
        return cls(observation, rows[order], run_starts(label[order]))

    @classmethod
    def clusters(cls, observation: Observation) -> "Cells":
        """One cell for each of the front end's clusters."""
        return cls(observation, np.arange(len(observation.cluster)), run_starts(observation.cluster))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: Array) -> "Cells":
        """The cells that an index array selects."""
        sizes = self.sizes[which]
        rows = self.rows[ranges(self.starts[which], sizes)]
        cells = Cells(self.observation, rows, sizes.cumsum() - sizes, self.scored and self.scored[which])
        known = vars(self)  # what has been worked out for each cell is handed on
        vars(cells).update({name: known[name][which] for name in _PER_CELL if name in known})
        if "contour" in known:
            vars(cells)["contour"] = tuple(part[which] for part in self.contour)
        return cells

    @property
    def scores(self) -> ShapeScores:
        """`scored`, for the scene model that has set it."""
        assert self.scored is not None
        return self.scored

    @cached_property
    def sizes(self) -> Array:
        """The number of points in each cell."""
        return run_lengths(self.starts, len(self.rows))

    @cached_property
    def xy(self) -> Array:
        """The world places of all points, cell by cell."""
        return self.observation.points.xy.take(self.rows, axis=0)

    @cached_property
    def points(self) -> Points:
        """All points, cell by cell."""
        return self.observation.points[self.rows]

    @cached_property
    def centroid(self) -> Array:
        """(m, 2) mean of each cell's points."""
        return self.total(self.xy) / self.sizes[:, None]

    @property
    def time(self) -> Array:
        """The mean time of each cell's points, in seconds from the stamp."""
        return self.total(self.observation.points.time[self.rows]) / self.sizes

    @cached_property
    def line_of_sight(self) -> Array:
        """(m, 2) vectors from the sensor to the centroids."""
        return self.centroid - self.observation.view.origin[:2]

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        """(m, 2) least and greatest world coordinates of each cell."""
        return self.least(self.xy), self.most(self.xy)

    @cached_property
    def diagonal(self) -> Array:
        """The length across a box around each cell that turns with the lidar. No cell is longer."""
        local = unrotate(self.xy, direction(np.array(self.observation.heading)))
        return norm(self.most(local) - self.least(local))

    @property
    def count(self) -> Array:
        """The number of measurements that each cell counts for."""
        return np.minimum(self.sizes, CONTOUR_POINTS)

    @cached_property
    def contour(self) -> tuple[Array, Array]:
        """(m, k, 2) world points on the side that faces the sensor, and a mask of those that are real.

        A 3-D lidar also sees roofs, so of each slice of bearings only the nearest point is taken.
        """
        cell = self.spread(np.arange(len(self)))
        towards = self.line_of_sight / np.maximum(norm(self.line_of_sight), 1e-9)[:, None]
        depth, across = unrotate(self.xy - self.observation.view.origin[:2], self.spread(towards)).T
        bearing = np.arctan2(across, depth)
        if self.observation.planar:
            order = np.lexsort((bearing, cell))
            slot = (
                (np.arange(len(cell)) - self.spread(self.starts)) * CONTOUR_POINTS // self.spread(self.sizes)
            )
            picks = run_starts(cell * CONTOUR_POINTS + slot)
            slot, picks = slot[picks], order[picks]
        else:
            first = self.least(bearing)
            span = self.most(bearing) - first + 1e-9
            slices = clip(span * norm(self.line_of_sight) / CONTOUR_SPACING + 1, 1, CONTOUR_POINTS - 1e-6)
            slot = ((bearing - self.spread(first)) * self.spread(slices / span)).astype(int)
            # Glass and roofs lie inside the outline, or end at the edge of the view: low points serve first.
            bottom = self.observation.points.bottom[self.rows]
            enough_low = self.total(bottom < WAIST) > LOW_SHARE * self.sizes
            limit = np.where(
                enough_low, WAIST, np.where(self.least(bottom) < BODY_HEIGHT, BODY_HEIGHT, np.inf)
            )
            usable = np.flatnonzero(bottom < self.spread(limit))
            picks = usable[least_in_group((cell * CONTOUR_POINTS + slot)[usable], depth[usable])]
            slot = slot[picks]
        contour = np.repeat(self.xy[picks[run_starts(cell[picks])], None], CONTOUR_POINTS, axis=1)
        real = np.zeros(contour.shape[:2], bool)
        contour[cell[picks], slot], real[cell[picks], slot] = self.xy[picks], True
        return contour, real

    def spread(self, per_cell: Array) -> Array:
        """Each cell's value, repeated for each of its points."""
        return per_cell.repeat(self.sizes, axis=0)

    def total(self, per_point: Array) -> Array:
        """The sum over each cell."""
        return np.add.reduceat(per_point, self.starts, dtype=float)

    def least(self, per_point: Array) -> Array:
        """The minimum over each cell."""
        return np.minimum.reduceat(per_point, self.starts)

    def most(self, per_point: Array) -> Array:
        """The maximum over each cell."""
        return np.maximum.reduceat(per_point, self.starts)

    def bounds(self, centre: Array, axis: Array) -> tuple[Array, Array]:
        """The middle and the half size, (m, 2) each, of the cells in frames at `centre` along `axis`."""
        local = unrotate(self.xy - self.spread(centre), self.spread(axis))
        low, high = self.least(local), self.most(local)
        return (low + high) / 2, (high - low) / 2
