"""Which columns are solid, and no specks or clumps of snow.

In clear air one scan is enough for all but a speck. Where the air gives returns, a solid must have more than
a clump of those would, or stand in its place in the world for three scans.
"""

from collections import deque

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.lidars import SPECK
from pmb_tracking.core.sizes import WHEEL_HEIGHT
from pmb_tracking.perception.airborne import chance_returns
from pmb_tracking.perception.columns import Columns, Plan
from pmb_tracking.perception.ground import Ground
from pmb_tracking.perception.level_frame import LevelFrame
from pmb_tracking.perception.observation import SensorModel
from pmb_tracking.perception.solids import SolidColumns, touching


class Support:
    """Judges the columns of one lidar's scans."""

    def __init__(self) -> None:
        self._earlier: deque[Plan] = deque(maxlen=2)

    def solid(
        self, columns: Columns, frame: LevelFrame, ground: Ground | None, haze: Array, sensor: SensorModel
    ) -> SolidColumns:
        """Those of the next scan. With no `ground` it is planar, and has one ring to give returns."""
        group = touching(columns, sensor.step)
        sizes = np.maximum(np.bincount(group), 1)
        needed = (SPECK if ground else SPECK / 2) + chance_returns(
            np.bincount(group, haze) / sizes, sizes * columns.width
        )
        is_solid = (np.bincount(group, columns.returns) > needed)[group]
        is_low = columns.bottom < WHEEL_HEIGHT  # what hangs in the air gets no second chance
        doubted = np.flatnonzero(~is_solid & is_low)
        stays = np.full(len(doubted), len(self._earlier) == self._earlier.maxlen)
        xy = frame.to_world(columns.xy.take(doubted, axis=0))
        for earlier in self._earlier:
            stays &= earlier.any_near(xy)
        is_solid[doubted] = (2 * np.bincount(group[doubted], stays, len(sizes)) > sizes)[group[doubted]]
        self._earlier.append(columns.plan(frame, is_low))
        rows = np.flatnonzero(is_solid)
        columns = columns[rows]
        floor = ground.z_under(columns.x, columns.y) if ground else np.zeros(len(columns.x))
        return SolidColumns(frame, columns, floor, group.take(rows))
