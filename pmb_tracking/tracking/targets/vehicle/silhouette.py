"""Measuring an outline by its silhouette: where it lies, how wide it is and how far away.

Noise pushes the extreme points of a cell outwards. It leaves their number and their mean as they were, and
the rays are evenly spaced, so those two give the silhouette with no bias.
"""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import SIGNS, Array, all_around, direction, norm, rotate, unrotate
from pmb_tracking.core.lidars import TO_NEXT_RAY
from pmb_tracking.tracking.targets.box_fit import BODYWORK
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.kalman import Measurements
from pmb_tracking.tracking.targets.motion import POSITION, YAW
from pmb_tracking.tracking.targets.vehicle.rounded_box import SIZE

MIDDLE, WIDTH, DEPTH = range(3)  # the rows
EDGE_VARIANCE = 1 / 6  # ray spacings squared: twice that of rounding, as an edge stays long between two rays
MAX_YAW_ERROR = 0.4  # rad (1 sd): more, and the headings that are tried would span over a quarter turn
# Points along the sides as well as the corners: from close by, range is not linear in bearing along a side.
_AROUND = all_around(16)
_UNIT_BOX = _AROUND / np.abs(_AROUND).max(axis=1, keepdims=True)
_ONE_HOT = np.eye(len(_UNIT_BOX))
_NEXT = np.roll(_ONE_HOT, 1, axis=1)
_DROP, _MIDWAY = _ONE_HOT - _NEXT, (_ONE_HOT + _NEXT) / 2  # from values at the points to values of the sides
_TURNS, _TURN_SHARES = np.polynomial.hermite_e.hermegauss(3)
_TURN_SHARES /= _TURN_SHARES.sum()


@dataclass(frozen=True, eq=False)
class Silhouette:
    """m cells as their sensor sees them. Lengths across the line of sight are arcs at the cell's distance.

    Attributes:
        towards: (m, 2) unit vectors from the sensor to the centroids.
        distance: The mean range of the returns.
        edges: (m, 2) right and left edge, from the centroid.
        is_open: (m, 2) whether the sensor saw past that edge. If not, the target may go on behind something.
        rays: The number of rays that met the target.
        spacing: The distance between two of them.
        noise, sideways_noise: Variances of one return along its ray and across it.
    """

    origin: Array
    towards: Array
    distance: Array
    edges: Array
    is_open: Array
    rays: Array
    spacing: Array
    noise: float
    sideways_noise: float

    @classmethod
    def of(cls, cells: Cells) -> "Silhouette":
        """The silhouettes of cells of a planar scan."""
        observation, returns = cells.observation, cells.points.returns
        origin, step = observation.view.origin[:2], observation.ray_spacing
        towards = cells.line_of_sight / np.maximum(norm(cells.line_of_sight), 1e-9)[:, None]
        local = unrotate(cells.xy - origin, cells.spread(towards))
        bearing, reach = np.arctan2(local[:, 1], local[:, 0]), np.maximum(norm(local), 1e-3)
        rays = cells.total(returns)
        distance, middle = (cells.total(returns * value) / rays for value in (reach, bearing))
        if observation.on_rays:
            # Exact bearings also count the rays whose returns were lost.
            first, last = cells.least(bearing), cells.most(bearing)
            middle, rays = (first + last) / 2, (last - first) / step + 1
        edges = middle[:, None] + SIGNS * rays[:, None] * step / 2
        outer = [
            cells.spread(sign * (edge - sign * 2 * step)) <= sign * bearing
            for sign, edge in zip(SIGNS, edges.T)
        ]
        edge_reach = np.stack([cells.most(np.where(near, reach, 0.0)) for near in outer], axis=1)
        edge_reach = np.where(edge_reach > 0, edge_reach, distance[:, None])
        beyond = (
            rotate(direction(edges + SIGNS * TO_NEXT_RAY * step), towards[:, None]) * edge_reach[..., None]
        )
        clearance, _ = observation.free_space.clearance(
            origin + beyond, cells.points.ground[cells.starts, None]
        )
        noise = observation.noise**2, 0.0 if observation.on_rays else observation.noise**2
        edges, is_open = edges * distance[:, None], clearance > 0
        return cls(origin, towards, distance, edges, is_open, rays, step * distance, *noise)

    @property
    def width(self) -> Array:
        """From edge to edge."""
        return self.edges[:, 1] - self.edges[:, 0]

    @property
    def is_whole(self) -> Array:
        """Whether both edges are the target's own."""
        return self.is_open[:, 0] & self.is_open[:, 1]

    def rows(self, mean: Array, covariance: Array) -> Measurements:
        """The rows MIDDLE, WIDTH and DEPTH, for one state of the vehicle model for each silhouette.

        A silhouette has a kink where a side turns out of view, so the rows are averaged over the heading.
        """
        turns = np.minimum(np.sqrt(covariance[:, YAW, YAW]), MAX_YAW_ERROR)[:, None] * _TURNS
        predicted, slopes, depth_spread = self.predict(
            mean[:, None] + turns[..., None] * (np.arange(mean.shape[1]) == YAW)
        )

        # Where one edge is hidden, the other alone places the target.
        whole, blind = self.is_whole, ~(self.is_open[:, 0] | self.is_open[:, 1])
        share = (self.is_open | blind[:, None]) / np.where(whole | blind, 2.0, 1.0)[:, None]
        mix = np.zeros((len(mean), 1, 3, 3))
        mix[:, 0, MIDDLE, :2], mix[:, 0, WIDTH, :2], mix[:, 0, DEPTH, 2] = share, SIGNS, 1.0
        measured = np.concatenate([self.edges, self.distance[:, None]], axis=1)
        residuals = (mix @ (measured[:, None] - predicted)[..., None])[..., 0]
        jacobian, residual = mix[:, 0] @ (_TURN_SHARES @ slopes.swapaxes(1, 2)), _TURN_SHARES @ residuals
        bend = residuals - residual[:, None] + turns[..., None] * jacobian[:, None, :, YAW]

        missing = np.maximum(-residual[:, WIDTH], 0.0) * ~whole
        edge = EDGE_VARIANCE * self.spacing**2 + BODYWORK**2
        unsampled = 1 / self.rays**2 + 4 * (missing / (missing + self.width)) ** 2
        variance = _TURN_SHARES @ bend**2
        variance[:, MIDDLE] += (
            edge * (share**2).sum(axis=1) + self.sideways_noise / self.rays + blind * missing**2
        )
        variance[:, WIDTH] += np.where(missing > 0, np.inf, 2 * edge)
        variance[:, DEPTH] += (
            self.noise / self.rays + BODYWORK**2 + 4 * (depth_spread @ _TURN_SHARES) * unsampled
        )
        return Measurements(jacobian, residual, 1 / variance)

    def predict(self, states: Array) -> tuple[Array, Array, Array]:
        """What the boxes of (m, k, d) states would show.

        Returns:
            (m, k, 3) right edges, left edges and mean ranges; their Jacobians; and the variance of the range
            across each silhouette.
        """
        axis, distance = direction(states[..., None, YAW]), self.distance[:, None, None]
        arms = rotate(_UNIT_BOX * states[..., None, SIZE], axis)
        sight = arms + states[..., None, POSITION] - self.origin
        local = unrotate(sight, self.towards[:, None, None])
        across, reach = np.arctan2(local[..., 1], local[..., 0]) * distance, np.maximum(norm(sight), 1e-3)

        # How the bearing and the range of each point of a box follow the state.
        outward = sight / reach[..., None]
        pull = np.stack([outward[..., ::-1] * (-1, 1) * (distance / reach)[..., None], outward])
        slopes = np.zeros((*pull.shape[:-1], states.shape[-1]))
        slopes[..., POSITION] = pull
        slopes[..., YAW] = pull[..., 1] * arms[..., 0] - pull[..., 0] * arms[..., 1]
        slopes[..., SIZE] = unrotate(pull, axis) * _UNIT_BOX

        ends = _ONE_HOT[np.stack([across.argmin(axis=2), across.argmax(axis=2)], axis=2)]
        depth, depth_slope, spread = _mean_depth(across, slopes[0], reach, slopes[1])
        predicted = np.concatenate([(ends @ across[..., None])[..., 0], depth], axis=2)
        return predicted, np.concatenate([ends @ slopes[0], depth_slope], axis=2), spread


def _mean_depth(
    across: Array, across_slope: Array, reach: Array, reach_slope: Array
) -> tuple[Array, Array, Array]:
    """The mean range at which evenly spaced rays meet polygons, its Jacobian, and the spread about it."""
    # The points run counter-clockwise, so the sides that face the sensor run from its left to its right.
    span = np.maximum(across @ _DROP.T, 0.0) + 1e-9
    total = span.sum(axis=2, keepdims=True)
    share, side = span / total, reach @ _MIDWAY.T
    depth = (share * side).sum(axis=2, keepdims=True)
    by_span = (side - depth) * (span > 2e-9) / total
    slope = (share @ _MIDWAY)[:, :, None] @ reach_slope + (by_span @ _DROP)[:, :, None] @ across_slope
    return depth, slope, (share * (side - depth) ** 2).sum(axis=2)
