"""All that is in the way, now or soon, as the points that Nav2's collision monitor and costmaps read."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from pmb_tracking.core.arrays import Array, least_in_group, norm, ranges, unrotate
from pmb_tracking.core.track import Track, TrackList

SPACING = 0.05  # m along an outline: a cell of Nav2's usual costmap
NEAR = 25.0  # m from a lidar within which that holds
COARSE = 0.25  # m beyond that, and between the lines that fill a mover's way; no robot is narrower
LIFT = 0.2  # m over the ground: within the heights that Nav2 reads by default


def obstacle_points(tracks: TrackList, lidars: Array, look_ahead: float, scale: float) -> Array:
    """(n, 3) points on each outline, and over the ground that each mover covers in `look_ahead` seconds.

    What hangs is drawn at its lowest height, so that a reader can pass under it. `lidars` are (k, 3) places.
    """
    lift, lines = LIFT * scale, []
    outlines = [(each.polygon, each.z + max(each.bottom, min(each.top, lift))) for each in tracks.obstacles]
    for track in tracks.tracks:
        # No higher than a lidar: a planar one's z is its scan plane, which may be the top of the robot.
        z = track.z + min(max(lidars[:, 2].min() - track.z, 0.0), lift)
        outlines.append((track.polygon, z))
        if (way := look_ahead * np.array([track.vx, track.vy])).any():
            outlines.append((track.polygon + way, z))
            front = _front(track, way, scale)
            lines.append(np.c_[front, front + way, np.full(len(front), z)])
    if not outlines:
        return np.zeros((0, 3))
    polygons, heights = zip(*outlines)
    sides = np.c_[_sides(polygons), np.repeat(heights, list(map(len, polygons)))]
    segments = np.concatenate([sides, *lines])
    start, end = segments[:, :2], segments[:, 2:4]
    distance = cKDTree(lidars[:, :2]).query((start + end) / 2)[0] - norm(end - start) / 2
    xy, segment = _along(start, end, np.where(distance < NEAR * scale, SPACING, COARSE) * scale)
    return np.c_[xy, segments[segment, 4]]


def _sides(polygons: Sequence[Array]) -> Array:
    """(n, 4) the start and the end of every side."""
    corners, counts = np.concatenate(polygons), np.array(list(map(len, polygons)))
    following = np.arange(1, len(corners) + 1)
    following[counts.cumsum() - 1] -= counts
    return np.c_[corners, corners[following]]


def _front(track: Track, way: Array, scale: float) -> Array:
    """Points across the side of a track that leads, from one edge to the other."""
    sides = _sides([track.polygon])
    outline, _ = _along(sides[:, :2], sides[:, 2:], SPACING * scale)
    ahead, aside = unrotate(outline - outline[0], way / norm(way)).T
    lanes = np.ceil(np.ptp(aside) / (COARSE * scale))
    lane = (aside - aside.min()) / np.ptp(aside) * lanes
    # In each lane the foremost point on its line; failing that, its foremost of all.
    is_off_line = np.abs(lane - np.rint(lane)) * np.ptp(aside) / lanes > SPACING * scale / 2
    return outline[least_in_group(np.rint(lane).astype(int), is_off_line * np.ptp(ahead) - ahead)]


def _along(start: Array, end: Array, spacing: Array | float) -> tuple[Array, Array]:
    """Points at most `spacing` apart, from the start of each segment to its end; and the segment of each."""
    counts = np.maximum(np.ceil(norm(end - start) / spacing), 1).astype(int)
    step = ((end - start) / counts[:, None]).repeat(counts, axis=0)
    xy = start.repeat(counts, axis=0) + ranges(np.zeros_like(counts), counts)[:, None] * step
    return xy, np.arange(len(counts)).repeat(counts)
