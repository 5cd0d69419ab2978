"""The L-shape fit: a box around the seen part of a target, and how far it may go on past each side."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from pmb_tracking.core import sizes
from pmb_tracking.core.arrays import SIGNS, Array, clip, direction, norm, rotate, unrotate, wrap
from pmb_tracking.kernels import contours
from pmb_tracking.perception.observation import Observation
from pmb_tracking.tracking.targets.cells import Cells

BODYWORK = 0.08  # m (1 sd) by which a real vehicle's side departs from a straight line
EDGE_ERROR = 0.06  # m (1 sd) in the place of a side, from mirrors, bumpers and the width of a column
EDGE_ERROR_PER_METRE = 0.002  # more with range, as the rings meet the body at a changing height
HAZE_ERROR, HAZY = 0.25, 0.5  # m more where drops cling to a side, from so many in a square metre
MIN_YAW_ERROR = 0.03  # rad (1 sd): no contour gives a better heading
WIDTH_ERROR = 0.05  # m beyond the widest vehicle that make a heading e times less likely
END_DEPTH = 0.4  # m of returns that count as an end's
INSET = 0.25  # m: probes keep this far from the edge of the returns, clear of rounded corners
PROBES = np.array([0.1, 0.2, 0.35, 0.6, 1.0, 1.6, 2.5])  # m past a side at which open space is looked for
SHADOW_SHARE = 0.5  # of a box's own shadow that a rounded vehicle surely casts
FACING = 0.3  # cosine of the angle up to which a side is taken to face the sensor
NARROW_GAP = 0.5  # m: an end in a gap this narrow counts as measured
NARROW_GAP_PER_METRE = 0.01  # more with range, as the rays spread
GAP_SHARE = 0.3  # the true end lies this far into its gap, give or take as much
BOX_FIT_NOISE = 0.1  # m (1 sd): up to this noise, the extreme points of a cell are a box's ends
_STEPS = np.linspace(-1, 1, 21)
_TURNS = np.pi / 4 * (0.4 * _STEPS + 0.6 * _STEPS * np.abs(_STEPS))  # finest near the expected heading
_TURN_SHARE, _TURN_AXES = np.gradient(_TURNS), direction(_TURNS)
_APART = wrap(_TURNS - _TURNS[:, None], np.pi / 2)


@dataclass(frozen=True, eq=False)
class SeenBox:
    """One box for each of m cells. Axis 0 of a box lies along its `yaw`.

    Attributes:
        yaw_information: The inverse variance of `yaw`, which is known only up to quarter turns.
        roughness: Root mean square distance of the contour from the two sides that face the sensor.
            It is infinite where the contour is known not to be the target's box: cut off, or mixed.
        middle: (m, 2) world place of the box's centre.
        half: (m, 2) half sizes.
        gap: (m, axis, side) how far past the low and the high side the first open space was seen. The
            target's true end lies within the gap. It is infinite where the end is hidden.
        error: Standard deviation of a side's place.
        bottom, top: Heights of the lowest and the highest return.
        classes: (m, class) log-probabilities of each target's class, if the scene model can tell them.
    """

    yaw: Array
    yaw_information: Array
    roughness: Array
    middle: Array
    half: Array
    gap: Array
    error: Array
    bottom: Array
    top: Array
    classes: Array | None = None

    def __getitem__(self, rows: Array) -> "SeenBox":
        """The boxes that an index array selects."""
        return SeenBox(*(getattr(self, name)[rows] for name in _FIELDS if getattr(self, name) is not None))

    @property
    def upper_part_only(self) -> Array:
        """Whether only the top of a car or a van was seen, so that its bonnet or its boot lies beyond."""
        return (self.bottom > sizes.BONNET_HEIGHT) & (self.top < sizes.TALLEST_VAN)

    def contour_turn(self, yaw: Array, yaw_variance: Array) -> Array:
        """From the expected `yaw` to the contour's own heading, which the fit has weighed against it."""
        gain = self.yaw_information * yaw_variance
        return wrap(self.yaw - yaw) * (1 + gain) / np.maximum(gain, 1e-9)

    def turned(self, quarter: Array) -> "SeenBox":
        """The same boxes, with the two axes exchanged where `quarter` is true."""
        gap = np.stack([self.gap[:, 1], self.gap[:, 0, ::-1]], axis=1)
        half = np.where(quarter[:, None], self.half[:, ::-1], self.half)
        gap = np.where(quarter[:, None, None], gap, self.gap)
        return replace(self, yaw=self.yaw + quarter * np.pi / 2, half=half, gap=gap)


_FIELDS = tuple(field.name for field in fields(SeenBox))


def fit_boxes(cells: Cells, yaw: Array, yaw_variance: Array) -> SeenBox:
    """The boxes of the cells, each within an eighth of a turn of its expected `yaw`."""
    points, noise, shows_roof = cells.observation.points, cells.observation.noise, _shows_roof(cells)
    turn, information, roughness = _fit_heading(cells, direction(yaw), yaw_variance, shows_roof)
    axis = direction(yaw + turn)
    middle, half = cells.bounds(cells.centroid, axis)
    middle = cells.centroid + rotate(middle, axis)
    # A column that reaches higher than any vehicle stands under a crown, or is a part of a wall.
    tops = np.where(points.top < sizes.TALLEST_VEHICLE, points.top, points.bottom)
    bottom, top = cells.bottom, cells.most_of(tops)
    z = points.ground.take(cells.firsts) + clip(belt_height(top), bottom, top)
    error = np.hypot(EDGE_ERROR + EDGE_ERROR_PER_METRE * cells.distance, noise)
    if (haze := cells.observation.haze) is not None:
        error = np.hypot(error, HAZE_ERROR * np.minimum(cells.most_of(haze) / HAZY, 1.0))
    gap = _find_gaps(cells, middle, axis, half, z, top)
    # Where the side towards the lidar is cut off, as under a pole, the contour is the edge of the view.
    away, each = unrotate(cells.line_of_sight, axis), np.arange(len(cells))
    facing = np.abs(away).argmax(axis=1)
    is_cut = np.isinf(gap[each, facing, (away[each, facing] < 0) * 1]) & shows_roof
    roughness[is_cut] = np.inf
    boxes = SeenBox(yaw + turn, information, roughness, middle, half, gap, error, bottom, top)
    # The higher the returns at an end, the farther back on the bonnet, the windscreen or the roof they lie.
    lowest = contours.lowest_at_ends(
        points.xy, points.bottom, cells.rows, cells.edges, middle, axis, half[:, 0] - END_DEPTH
    )
    sloped = (top < sizes.TALLEST_CAR) & (
        (2 * half[:, 0] > sizes.SMALL_LENGTH) | (half[:, 1] > sizes.FOUR_WHEELS)
    )
    beyond = (
        np.interp(lowest, (sizes.BUMPER_HEIGHT, sizes.ROOF_HEIGHT), (0.0, sizes.BEFORE_ROOF))
        * sloped[:, None]
    )
    gap[:, 0] += np.maximum(beyond, sizes.BONNET * boxes.upper_part_only[:, None])
    return boxes


def is_noisy(observation: Observation) -> bool:
    """Whether noise hides the ends and the corners of an observation's boxes."""
    return observation.planar and observation.noise > BOX_FIT_NOISE * (1 + 1e-9)


def is_measured(cells: Cells, boxes: SeenBox) -> Array:
    """(m, axis, side) which ends were seen."""
    return boxes.gap <= (NARROW_GAP + NARROW_GAP_PER_METRE * cells.distance)[:, None, None]


def belt_height(height: Array) -> Array:
    """Where a vehicle of each height is full-sized and opaque: over a trailer's wheels, under the glass."""
    return np.maximum(0.75, 0.38 * height)


def _fit_heading(
    cells: Cells, axis: Array, yaw_variance: Array, shows_roof: Array
) -> tuple[Array, Array, Array]:
    """Weigh trial headings by how closely the contour hugs the two sides that would face the sensor."""
    (contour, real), error = cells.contour, math.hypot(BODYWORK, cells.observation.noise)
    cost, squares, reach = contours.hugging_costs(
        contour, real, cells.centroid, cells.line_of_sight, axis, _TURN_AXES, error
    )
    _add_looseness(cost, cells, axis, shows_roof)
    likelihood = np.exp(cost.min(axis=1, keepdims=True) - cost) * _TURN_SHARE
    best = cost.argmin(axis=1)
    apart = _APART.take(best, axis=0)
    total, weighted, count = likelihood.sum(axis=1), likelihood * apart, real.sum(axis=1)
    shift = weighted.sum(axis=1) / total
    variance = (weighted * apart).sum(axis=1) / total - shift**2 + MIN_YAW_ERROR**2
    # A few points close together fit some heading exactly, and by chance.
    variance += (error / (reach + error)) ** 2 * 4 / count
    # An even spread over the quarter turn has an inverse variance near 5, and says nothing.
    information = np.maximum(1 / variance - 8.0, 0.0)
    turn = _TURNS.take(best) + shift
    # A surprising heading is more often a poor contour than a sudden turn.
    information /= 1 + turn**2 / (yaw_variance + variance) / 4
    turn *= information * yaw_variance / (1 + information * yaw_variance)
    return turn, information, np.sqrt(squares / count)


def _shows_roof(cells: Cells) -> Array:
    """Which cells are of a vehicle's size, and seen from above."""
    points = cells.observation.points
    above = cells.observation.view.origin[2] - cells.most_of(points.ground + points.top)
    return (above > FACING * cells.distance) & (cells.diagonal > sizes.SMALL_LENGTH)


def _add_looseness(cost: Array, cells: Cells, axis: Array, shows_roof: Array) -> None:
    """Add to the (m, trial) cost of headings at which a box would lie loosely around a roof, or be too wide.

    From above, a roof shows the heading that a short end does not, and a ring's arc on it is no contour.
    """
    observation, is_long = cells.observation, cells.diagonal > sizes.LONG_LENGTH
    if len(rows := np.flatnonzero(shows_roof | is_long)):
        length, width = contours.spans(
            observation.points.xy, cells.rows, cells.edges, rows, cells.centroid, axis, _TURN_AXES
        ).swapaxes(0, 1)
        too_wide = np.maximum(np.minimum(length, width) - sizes.WIDEST - 4 * observation.noise, 0.0)
        cost[rows] += np.where(is_long[rows, None], too_wide, (length + width) / 2) / WIDTH_ERROR


def _find_gaps(cells: Cells, middle: Array, axis: Array, half: Array, z: Array, top: Array) -> Array:
    """Probe past each side, on three lines that the body would cover, for space that a ray crossed."""
    away = unrotate(cells.line_of_sight, axis)
    side = np.where(away < 0, -1.0, 1.0)
    # The lines lie behind the side that faces the sensor, also when nothing but that side was seen.
    depth = INSET + 2 * np.maximum(half - INSET, 0.0)[..., None] * (0.0, 0.5, 1.0)
    lines = side[..., None] * (depth - half[..., None])
    probes = contours.probes_past_sides(middle, axis, half, lines, PROBES)
    clearance, sampled = cells.observation.free_space.clearance(probes, z[:, None, None, None])
    # In front of a side that was hit, the rays that hit it are proof enough.
    facing = -SIGNS * away[..., None] > FACING * norm(away)[:, None, None]
    is_open = ((clearance > cells.observation.noise) & (sampled | facing[..., None])).any(axis=0)
    # Right behind the far side, a ray can only have come under the body, or have lost its return.
    above = cells.observation.view.origin[2] - z
    over_roof = (
        np.maximum(top - belt_height(top), 0.0)[:, None] * np.abs(away) / np.maximum(above, 1e-3)[:, None]
    )
    past_side = INSET * np.abs(away) / np.maximum(np.abs(away[:, ::-1]), 1e-3)
    shadow = np.minimum(past_side, np.where(top[:, None] > 0, over_roof, np.inf))
    is_open &= (SHADOW_SHARE * shadow[..., None] * (side[..., None] == SIGNS))[..., None] <= PROBES
    return np.where(is_open.any(axis=3), PROBES[is_open.argmax(axis=3)], np.inf)
