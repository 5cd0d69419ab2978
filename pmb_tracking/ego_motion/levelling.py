"""Which way is up for a lidar that may be tilted, on its side or upside down."""

from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.poses import heading_of, pose_from_euler
from pmb_tracking.core.rotations import from_vector
from pmb_tracking.core.significance import ALIGNED
from pmb_tracking.ego_motion.landmarks import MOST_POINTS, REACH, STACKED, sample, thinned, unit_of
from pmb_tracking.kernels.kd_tree import nearest_points

VOXEL = 0.5  # units; thinning makes a surface count by its area, and not by its nearness
NEIGHBOURS = 12
PROPOSALS = 400  # planes that are tried
ROUGHNESS = 0.15  # units that the ground departs from a plane
BEHIND = 4.0  # returns on a plane that one beyond it cancels: a wall has gaps and ends, the ground has none
UPRIGHT_ODDS, UPRIGHT = 3.0, np.radians(50.0)  # most lidars are mounted within this of upright
CLEAR = 1.5  # by which any other mount must score better than its rivals
LEAST_SHARE = 0.05  # of a thinned cloud that lies on its ground
LEVEL = np.radians(2.0)  # a smaller tilt is within the camber of roads
STEEPEST_ROAD = np.radians(10.0)


class Floor(NamedTuple):
    """The ground plane as a lidar sees it.

    Attributes:
        up: Its unit normal in the frame of the points.
        height: Of the lidar above it, in metres.
        walls: (n, 3) normals of what stands on it.
    """

    up: Array
    height: float
    walls: Array

    def is_level(self, rotation: Array) -> bool:
        """Whether the z axis points up after this rotation, by the ground or, on a hill, by the walls."""
        vertical = rotation[2]
        tilt = np.arccos(np.clip(vertical @ self.up, -1, 1))
        if not LEVEL < tilt < STEEPEST_ROAD:
            return bool(tilt <= LEVEL)
        downhill = (self.up - vertical) / np.linalg.norm(self.up - vertical)
        facing = self.walls[np.abs(self.walls @ downhill) > 0.7]
        lean = facing @ vertical * np.sign(facing @ downhill)
        return len(facing) > NEIGHBOURS and bool(abs(np.median(lean)) < min(LEVEL, tilt / 3))

    def levelling(self, rotation: Array) -> Array:
        """The (4, 4) turn that makes a frame level and keeps its heading. `rotation` leads into it."""
        up = rotation @ self.up
        axis = np.cross(up, [0.0, 0.0, 1.0])
        sine = np.linalg.norm(axis)
        turn = np.eye(4)
        axis = axis / sine if sine > 1e-9 else np.array([1.0, 0.0, 0.0])
        turn[:3, :3] = from_vector(axis * np.arctan2(sine, up[2]))
        return pose_from_euler(0, 0, 0, 0, 0, -heading_of(turn)) @ turn


def find_floor(points: Array) -> Floor | None:
    """The wide plane that has nothing beyond it and things standing on it; None if there is no clear one."""
    points = sample(points, MOST_POINTS)
    if len(points) < PROPOSALS:
        return None
    unit = unit_of(points)
    cloud = thinned(points[np.abs(points).max(axis=1) < REACH * unit] / unit, VOXEL)[0]
    if len(cloud) < PROPOSALS / 2:
        return None
    cloud = sample(cloud, 4000)
    around = cloud[nearest_points(cloud, cloud, NEIGHBOURS)[1]]
    around -= around.mean(axis=1, keepdims=True)
    spread, axes = np.linalg.eigh(around.swapaxes(1, 2) @ around)
    normals = axes[:, :, 0]

    picks = np.linspace(0, len(cloud) - 1, PROPOSALS).astype(int)
    ups, heights = _facing(normals[picks], cloud[picks])
    for width in (3 * ROUGHNESS, ROUGHNESS):
        ups, heights = _refit(cloud, normals, ups, heights, width)
    above, is_along = cloud @ ups.T + heights, np.abs(normals @ ups.T) > ALIGNED
    on = ((np.abs(above) < ROUGHNESS) & is_along).sum(axis=0)
    beyond = (above < -ROUGHNESS * (3 + np.linalg.norm(cloud, axis=1)[:, None] / 4)).sum(axis=0)
    standing = ((above > STACKED[0]) & (above < STACKED[1]) & ~is_along).sum(axis=0)
    is_upright = ups[:, 2] > np.cos(UPRIGHT)
    score = np.maximum(on - BEHIND * beyond, 0) * (standing + NEIGHBOURS) * (heights > ROUGHNESS)
    score = score * np.where(is_upright, UPRIGHT_ODDS, 1.0)
    best = score.argmax()
    rival = score[ups @ ups[best] < np.cos(UPRIGHT)].max(initial=0.0)
    if not score[best] or on[best] < LEAST_SHARE * len(cloud):
        return None
    if not is_upright[best] and score[best] < CLEAR * rival:
        return None
    like = np.flatnonzero((ups @ ups[best] > np.cos(STEEPEST_ROAD)) & (score > score[best] / CLEAR))
    up, height = ups[like[[on[like].argmax()]]], heights[like[[on[like].argmax()]]]
    for width in (ROUGHNESS, ROUGHNESS / 2, ROUGHNESS / 3):
        up, height = _refit(cloud, normals, up, height, width)
    is_wall = (np.abs(normals @ up[0]) < 0.3) & (spread[:, 0] < 0.02 * spread[:, 1])
    return Floor(up[0], float(height[0] * unit), normals[is_wall])


def _facing(normals: Array, through: Array) -> tuple[Array, Array]:
    """Planes through points, as normals that point to the lidar's side, and its height above each."""
    heights = -(normals * through).sum(axis=1)
    return normals * np.where(heights < 0, -1, 1)[:, None], np.abs(heights)


def _refit(cloud: Array, normals: Array, ups: Array, heights: Array, width: float) -> tuple[Array, Array]:
    on = ((np.abs(ups @ cloud.T + heights[:, None]) < width) & (np.abs(ups @ normals.T) > ALIGNED)).astype(
        float
    )
    count = np.maximum(on.sum(axis=1), 1.0)[:, None]
    centre = on @ cloud / count
    second = (on @ (cloud[:, :, None] * cloud[:, None]).reshape(-1, 9) / count).reshape(-1, 3, 3)
    return _facing(np.linalg.eigh(second - centre[:, :, None] * centre[:, None])[1][:, :, 0], centre)
