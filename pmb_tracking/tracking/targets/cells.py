"""Cells: sets of points that each come from one target."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmb_tracking.core.arrays import Array, floats, norm, run_starts, unrotate
from pmb_tracking.core.sizes import BODY_HEIGHT, WAIST
from pmb_tracking.kernels import cell_sets, cell_sums
from pmb_tracking.kernels.contours import nearest_by_bearing
from pmb_tracking.kernels.groups import group_runs
from pmb_tracking.perception.observation import Observation, Points
from pmb_tracking.tracking.targets.shape_scores import ShapeScores

CONTOUR_POINTS = 20  # the most that stand for one cell: 5,000 returns are not 5,000 independent measurements
CONTOUR_SPACING = 0.3  # m across the line of sight between the contour points of a 3-D cell
LOW_SHARE = 0.3  # of a cell's points that must reach below it, to stand for the contour alone
_PER_CELL = ("_summary", "line_of_sight", "distance", "haze")


@dataclass(frozen=True, eq=False)
class Cells:
    """A batch of m cells of one observation, stored end to end.

    Attributes:
        rows: The observation's points that belong to the cells, cell by cell.
        edges: (m + 1,) where each cell begins in `rows`, and where the last one ends.
        scored: Their shape scores, if the scene model has worked them out.
    """

    observation: Observation
    rows: Array
    edges: Array
    scored: ShapeScores | None = None

    @classmethod
    def labelled(cls, observation: Observation, label: Array) -> "Cells":
        """One cell for each distinct label of the observation's points, in the order of the labels."""
        return cls.grouped(observation, np.arange(len(label)), label)

    @classmethod
    def grouped(cls, observation: Observation, rows: Array, label: Array) -> "Cells":
        """As `labelled`, of the points `rows` alone."""
        rows, starts = group_runs(rows, label)
        return cls(observation, rows, np.concatenate([starts, [len(rows)]]))

    @classmethod
    def clusters(cls, observation: Observation) -> "Cells":
        """One cell for each of the front end's clusters."""
        count = len(observation.cluster)
        return cls(observation, np.arange(count), np.concatenate([run_starts(observation.cluster), [count]]))

    def __len__(self) -> int:
        return len(self.edges) - 1

    def __getitem__(self, which: Array) -> "Cells":
        """The cells that an index array, a mask or a slice selects."""
        which = np.arange(len(self))[which]
        rows, edges = cell_sets.select(self.rows, self.edges, which)
        cells = Cells(self.observation, rows, edges, self.scored and self.scored[which])
        known = vars(self)  # what has been worked out for each cell is handed on
        vars(cells).update({name: known[name].take(which, 0) for name in _PER_CELL if name in known})
        if "contour" in known:
            vars(cells)["contour"] = tuple(part.take(which, 0) for part in self.contour)
        return cells

    def with_scores(self, scores: ShapeScores) -> "Cells":
        """The same cells, scored."""
        cells = Cells(self.observation, self.rows, self.edges)
        vars(cells).update(vars(self), scored=scores)
        return cells

    @property
    def scores(self) -> ShapeScores:
        """`scored`, for the scene model that has set it."""
        assert self.scored is not None
        return self.scored

    @cached_property
    def sizes(self) -> Array:
        """The number of points in each cell."""
        return self.edges[1:] - self.edges[:-1]

    @property
    def starts(self) -> Array:
        """Where each cell begins in `rows`."""
        return self.edges[:-1]

    @property
    def firsts(self) -> Array:
        """The row of each cell's first point."""
        return self.rows.take(self.edges[:-1])

    @cached_property
    def xy(self) -> Array:
        """The world places of all points, cell by cell."""
        return self.observation.points.xy.take(self.rows, axis=0)

    @cached_property
    def points(self) -> Points:
        """All points, cell by cell."""
        return self.observation.points[self.rows]

    @cached_property
    def _summary(self) -> Array:
        points = self.observation.points
        return cell_sums.summaries(
            points.xy,
            points.bottom,
            points.top,
            points.returns,
            self.rows,
            self.edges,
            self.observation.heading,
        )

    @property
    def centroid(self) -> Array:
        """(m, 2) mean of each cell's points."""
        return self._summary[:, :2]

    @property
    def extremes(self) -> tuple[Array, Array]:
        """(m, 2) least and greatest world coordinates of each cell."""
        return self._summary[:, 2:4], self._summary[:, 4:6]

    @property
    def diagonal(self) -> Array:
        """The length across a box around each cell that turns with the lidar. No cell is longer."""
        return self._summary[:, 6]

    @property
    def bottom(self) -> Array:
        """The height of each cell's lowest return."""
        return self._summary[:, 7]

    @property
    def top(self) -> Array:
        """The height of each cell's highest return."""
        return self._summary[:, 8]

    @property
    def returns(self) -> Array:
        """The number of returns that each cell stands for."""
        return self._summary[:, 9]

    @cached_property
    def time(self) -> Array:
        """The mean time of each cell's points, in seconds from the stamp."""
        return self.mean_of(self.observation.points.time)

    @cached_property
    def haze(self) -> Array:
        """The mean of the observation's `haze` over each cell; 0 if it has none."""
        return np.zeros(len(self)) if self.observation.haze is None else self.mean_of(self.observation.haze)

    @cached_property
    def line_of_sight(self) -> Array:
        """(m, 2) vectors from the sensor to the centroids."""
        return self.centroid - self.observation.view.origin[:2]

    @cached_property
    def distance(self) -> Array:
        """The lengths of those."""
        return norm(self.line_of_sight)

    @property
    def count(self) -> Array:
        """The number of measurements that each cell counts for."""
        return np.minimum(self.sizes, CONTOUR_POINTS)

    @cached_property
    def contour(self) -> tuple[Array, Array]:
        """(m, k, 2) world points on the side that faces the sensor, and a mask of those that are real.

        A 3-D lidar also sees roofs, so of each slice of bearings only the nearest point is taken.
        """
        points, origin = self.observation.points, self.observation.view.origin
        if self.observation.planar:
            return self._planar_contour()
        # Glass and roofs lie inside the outline, or end at the edge of the view: low points serve first.
        enough_low = self.total_of(points.bottom < WAIST) > LOW_SHARE * self.sizes
        highest = np.where(enough_low, WAIST, np.where(self.bottom < BODY_HEIGHT, BODY_HEIGHT, np.inf))
        return nearest_by_bearing(
            *(points.xy, points.bottom, self.rows, self.edges),
            *(origin, self.line_of_sight, highest, CONTOUR_SPACING, CONTOUR_POINTS),
        )

    def _planar_contour(self) -> tuple[Array, Array]:
        """All of a planar scan's points face the sensor, so they are only thinned."""
        cell = self.spread(np.arange(len(self)))
        towards = self.line_of_sight / np.maximum(self.distance, 1e-9)[:, None]
        depth, across = unrotate(self.xy - self.observation.view.origin[:2], self.spread(towards)).T
        order = np.lexsort((np.arctan2(across, depth), cell))
        slot = (np.arange(len(cell)) - self.spread(self.starts)) * CONTOUR_POINTS // self.spread(self.sizes)
        picks = run_starts(cell * CONTOUR_POINTS + slot)
        slot, picks = slot[picks], order[picks]
        contour = np.repeat(self.xy[picks[run_starts(cell[picks])], None], CONTOUR_POINTS, axis=1)
        real = np.zeros(contour.shape[:2], bool)
        contour[cell[picks], slot], real[cell[picks], slot] = self.xy[picks], True
        return contour, real

    def total_of(self, values: Array) -> Array:
        """The sum over each cell, of a value for each of the observation's points."""
        return cell_sums.totals(floats(values), self.rows, self.edges)

    def mean_of(self, values: Array) -> Array:
        """Their mean."""
        return self.total_of(values) / self.sizes

    def most_of(self, values: Array) -> Array:
        """Their maximum."""
        return cell_sums.greatest(floats(values), self.rows, self.edges)

    def spread(self, per_cell: Array) -> Array:
        """Each cell's value, repeated for each of its points."""
        return per_cell.repeat(self.sizes, axis=0)

    def total(self, per_point: Array) -> Array:
        """The sum over each cell, of values that lie as `rows` does."""
        return np.add.reduceat(per_point, self.starts, dtype=float)

    def least(self, per_point: Array) -> Array:
        """The minimum over each cell."""
        return np.minimum.reduceat(per_point, self.starts)

    def most(self, per_point: Array) -> Array:
        """The maximum over each cell."""
        return np.maximum.reduceat(per_point, self.starts)

    def bounds(self, centre: Array, axis: Array) -> tuple[Array, Array]:
        """The middle and the half size, (m, 2) each, of the cells in frames at `centre` along `axis`."""
        centre, axis = floats(centre), floats(axis)
        return cell_sums.bounds(self.observation.points.xy, self.rows, self.edges, centre, axis)
