"""A cell's shape in numbers, as the shape likelihood reads it. Change them, and it must be fitted again.

They describe the cell in the frame of its own box, mirrored so that the lidar lies behind its low corner. So
they do not depend on the world's axes, and a left view is the same as a right one.
"""

import numpy as np

from pmb_tracking.core.arrays import Array, clip, rotate
from pmb_tracking.core.sizes import WAIST
from pmb_tracking.kernels import shape_sums
from pmb_tracking.perception.columns import Samples
from pmb_tracking.perception.ground import ROUGHNESS
from pmb_tracking.perception.observation import Points
from pmb_tracking.tracking.targets.cells import Cells

LOWEST_BAND, BAND_RATIO = 0.35, 1.28  # height bands: the m at which the first ends, and their growth
PAST = np.array([0.2, 0.75])  # m past each edge of the silhouette, and over its top, that are probed
_BAND_TOPS = LOWEST_BAND * (BAND_RATIO ** np.arange(11) - 1e-3)
# The places that are probed: across the silhouette from its right edge, and then up from the ground.
_ACROSS, _BESIDE = np.array([0, 0, 0.15, 0.5, 0.85, 1, 1]), np.r_[-PAST[::-1], 0, 0, 0, PAST]
_UP, _OVER = np.array([0, 0.4, 0.8, 1, 1]), np.r_[ROUGHNESS, 0, 0, PAST]


def shape_features(cells: Cells, surroundings: Array) -> Array:
    """(m, k) features. `surroundings` is that of `Groupings`."""
    observation, sensor, points = cells.observation, cells.observation.sensor, cells.observation.points
    distance = np.maximum(cells.distance, 0.1)
    sight, each = (
        cells.line_of_sight / distance[:, None],
        (points.xy, cells.rows, cells.edges, cells.centroid),
    )
    axis = shape_sums.long_axes(*each, sight)
    extents, samples, slices, bands = shape_sums.fillings(
        *each, sight, axis, observation.samples or _ends_of(points), _BAND_TOPS, WAIST
    )
    lengths, (length, _, breadth, _, _, bottom, top, right, *near_edges) = extents[:5], extents
    ground, step = points.ground.take(cells.firsts), sensor.step * distance
    rise = observation.view.origin[2] - ground
    counts = [cells.sizes, samples, cells.returns, cells.returns * step / (breadth + 0.1)]
    plain = [
        np.log([distance, step, sensor.ring_gap * distance + 0.01, *counts]),
        np.log(lengths + 0.05),
        np.minimum(lengths[:3], 3.0),
        [np.minimum(length, 8.0), np.arctan2(rise - top, distance), np.tanh(rise / 5), axis[:, 0]],
        [bottom, top, np.minimum(top, 2.2)],
    ]
    around = shape_sums.cell_means(surroundings, cells.rows, cells.edges)
    around[:, :3] -= np.log(cells.sizes)[:, None]
    bands[:, 1:3], bands[:, 3] = np.log1p(10 * bands[:, 1:3]), np.tanh(2 * bands[:, 3])

    beside = _BESIDE + np.sign(_BESIDE) * sensor.step * cells.distance[:, None]
    local = np.empty((len(cells), len(_ACROSS), 2))
    local[..., 0] = near_edges[0][:, None] + (near_edges[1] - near_edges[0])[:, None] * _ACROSS
    local[..., 1] = (right[:, None] + breadth[:, None] * _ACROSS + beside) * np.where(axis[:, 1:] < 0, -1, 1)
    seen = _seen_past(cells, cells.centroid[:, None] + rotate(local, sight[:, None]), ground, top)
    parts = [np.concatenate(plain).T, around, slices, bands.reshape(len(cells), -1), seen]
    return np.concatenate(parts, axis=1, dtype=np.float32)


def _ends_of(points: Points) -> Samples:
    """Where the front end has kept no returns, each point's lowest and highest stand for them."""
    heights, each = np.stack([points.bottom, points.top], axis=1).ravel(), np.arange(len(points))
    return Samples(2 * each, 0 * each + 2, np.zeros(len(heights), np.complex64), heights.astype(np.float32))


def _seen_past(cells: Cells, places: Array, ground: Array, top: Array) -> Array:
    """How far the lidar saw past (m, k, 2) places, at several heights: from -1 (hidden) to 1."""
    heights = slice(1 if cells.observation.planar else None)
    z = ground[:, None] + (top[:, None] * _UP[heights] + _OVER[heights])
    clearance, sampled = cells.observation.free_space.clearance(places[:, None], z[..., None])
    seen = np.tanh(clip(clearance, -20.0, 20.0) / 2.5)
    return np.where(sampled | (seen < 0), seen, 0.4 * seen).reshape(len(top), -1)
