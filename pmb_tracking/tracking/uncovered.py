"""The obstacles of a posterior: its solids, less what the reported tracks cover."""

from collections.abc import Sequence

import numpy as np

from pmb_tracking.core.arrays import Array, run_starts
from pmb_tracking.core.obstacle import BOX_COLUMNS, Obstacle, Solids, obstacles_from_columns
from pmb_tracking.core.region import Region
from pmb_tracking.tracking.obstacles import ON_TRACK, covering
from pmb_tracking.tracking.pmb.density import PMB
from pmb_tracking.tracking.targets.target_model import Footprints

APART = 1.0  # m by which one lidar's view of a target may reach past the fused one


def extract_obstacles(
    pmb: PMB, now: Footprints, velocity: Array, height: Array, region: Region
) -> list[Obstacle]:
    """The solids of a posterior that the tracks' boxes do not cover. Those are in units of its scale."""
    if not pmb.solids:
        return []
    scaled = [solids.scaled(1 / pmb.scale) for solids in pmb.solids]
    lidar = np.arange(len(scaled)).repeat([len(solids.boxes) for solids in scaled])
    centres = np.concatenate([solids.centres for solids in scaled])
    corners = np.concatenate([solids.corners() for solids in scaled])
    # Each lidar's solids have a mover where it was at that lidar's stamp.
    time = np.array([solids.stamp - pmb.stamp for solids in scaled])[lidar]
    bottom, is_tracked = _columns(scaled, "bottom", "is_tracked")
    target, row = covering(now, height, centres, bottom, velocity, time)
    over, moved = now[target.repeat(4)], corners[row] - (velocity[target] * time[row, None])[:, None]
    beyond = (np.abs(over.local(moved.reshape(-1, 2))) - over.half).reshape(-1, 8).max(axis=1)
    is_left = np.ones(len(corners), bool)
    is_left[row[beyond < np.where(is_tracked[row], APART, ON_TRACK)]] = False

    heights = _columns(pmb.solids, "bottom", "top", "ground")
    heights[2] += np.array([solids.origin[2] for solids in pmb.solids])[lidar]
    left, found = np.flatnonzero(is_left), []
    for own in np.split(left, run_starts(lidar[left])[1:]):  # lidar by lidar, as clipping takes much memory
        polygons, rows = region.clipped(corners[own] * pmb.scale)
        found += obstacles_from_columns(polygons, *heights[:, own[rows]].tolist())
    return found


def _columns(solids: Sequence[Solids], *names: str) -> Array:
    """A row for each of the names, with the values of all the lidars' boxes."""
    columns = [BOX_COLUMNS.index(name) for name in names]
    return np.concatenate([each.boxes.T[columns] for each in solids], axis=1, dtype=float)
