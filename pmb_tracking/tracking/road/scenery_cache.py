"""Scenery that has just been scored. It is the same a moment later, so it is not scored in every scan."""

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.sizes import BODY_HEIGHT
from pmb_tracking.perception.observation import Observation
from pmb_tracking.tracking.road.shape_likelihood import DISMISSED, PROMISING
from pmb_tracking.tracking.road.world_grid import SIDE, WorldGrid
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import MIN_SPEED

CELL = 0.5  # m. The grid wraps around, and places that share a cell are scored together.
HOLDS, SAME_VIEW = 1.0, 3.0  # s for which a verdict holds, and m that the lidar may travel meanwhile
STAGGER = np.linspace(0.6, 1.0, 5)  # of that, cluster by cluster, so that not all verdicts lapse in one scan
NEWS = 0.3  # share of a cell that may lie where no verdict holds: rays never meet the same places twice
VISITOR = 2  # new points in a cluster, from which someone may have come close to it
_WATCHED = -1


class SceneryCache:
    """For each cell of a grid that is fixed to the world, the scan until which it counts as scenery."""

    def __init__(self, first: Observation) -> None:
        self._grid = WorldGrid(first, CELL)
        self._until = np.zeros(2 * SIDE**2, np.int64)
        self._scan = 0
        self._cells, self._news = np.zeros(0, np.int64), np.zeros(0)  # of each point of that scan

    def look_up(self, clusters: Cells, claimed: Array) -> Array:
        """Go on to the next scan, and tell which of its clusters must be searched for road users.

        Args:
            claimed: Which points lie on a track.
        """
        points = clusters.observation.points
        x, y = self._grid.squares(points.xy) & SIDE - 1
        self._scan, self._cells = self._scan + 1, 2 * (x * SIDE + y) + (points.bottom >= BODY_HEIGHT)
        until = self._until.take(self._cells)
        is_new, sensor = points.appeared > 0.5, clusters.observation.sensor
        if sensor.speed < MIN_SPEED:  # its rays repeat, so a cell that has long had no verdict was empty
            is_new |= (until == 0) | (until < self._scan - HOLDS / sensor.period)
        self._news = np.where(claimed, np.inf, (until < self._scan) | is_new)
        has_visitor = clusters.total_of(is_new) >= VISITOR
        return self.is_due(clusters) | (clusters.total_of(until == _WATCHED) > 0) | has_visitor

    def is_due(self, cells: Cells) -> Array:
        """Which cells of that scan are not known to be scenery."""
        return cells.total_of(self._news) > NEWS * cells.sizes

    def note(self, observation: Observation, scored: Array, best_log_odds: Array) -> None:
        """Take in the verdicts on that scan's points.

        Args:
            scored: Which of them have been tried in every cell that they may be of.
            best_log_odds: For each, of a road user in the best such cell; -inf if there was none.
        """
        sensor = observation.sensor
        scans = HOLDS / max(1.0, HOLDS * sensor.speed / SAME_VIEW) / sensor.period * STAGGER
        turn = (observation.cluster[scored] + self._scan) % len(STAGGER)
        self._until[self._cells[scored]] = self._scan + np.round(scans).astype(np.int64)[turn]
        self._until[self._cells[best_log_odds > DISMISSED]] = self._scan
        self._until[self._cells[best_log_odds > PROMISING]] = _WATCHED
