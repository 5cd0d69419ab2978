"""The sizes that road users come in. They are the components of the birth intensity."""

import numpy as np
from scipy.special import ndtr

from pmb_tracking.arrays import Array, direction, unrotate
from pmb_tracking.model.seen_box import SeenBox

# Share of births; then mean length, width and height in metres; then their standard deviations.
_CLASSES = np.array(
    [
        [0.10, 0.6, 0.6, 1.7, 0.15, 0.15, 0.25],  # a person
        [0.10, 1.8, 0.7, 1.6, 0.25, 0.15, 0.30],  # a two-wheeler
        [0.65, 4.4, 1.82, 1.5, 0.45, 0.12, 0.25],  # a car
        [0.08, 5.4, 2.0, 2.3, 0.80, 0.15, 0.35],  # a van
        [0.07, 10.0, 2.5, 3.3, 2.80, 0.15, 0.45],  # a bus or a truck
    ]
)
SHARE, SIZE, SIZE_ERROR = _CLASSES[:, 0], _CLASSES[:, 1:3], _CLASSES[:, 4:6]
_HEIGHT, _HEIGHT_ERROR = _CLASSES[:, 3], _CLASSES[:, 6]
PARTLY_SEEN = 0.03  # chance that a side or a top which seems real is not: dark paint gives no returns

TRUCK_WIDTH = 2.25  # m: anything wider is a bus or a truck
TRAILER_GAP = 3.0  # m of open space between the wheels and guards of a trailer
LONGEST = 26.0  # m
SMALL_LENGTH, LONG_LENGTH = 2.8, 6.5  # m: the bounds of the reported class "car"
USUAL_HEIGHT = {"small": 1.7, "car": 1.5, "long": 3.2}  # m, for what only planar scanners have seen


def class_name(length: float) -> str:
    """The coarse class that is reported for a length in metres."""
    return "small" if length < SMALL_LENGTH else "car" if length < LONG_LENGTH else "long"


def is_low(height: Array) -> Array:
    """Whether each height in metres is known, and no more than a car's."""
    return (height > 0) & (height < 2.0)


def longest(width: Array, height: Array) -> Array:
    """The greatest length in metres of a road user of each width and height, which is 0 if unknown."""
    like_a_car = (width < 2.2) & is_low(height)
    like_a_van = (width < TRUCK_WIDTH) & (height < 2.8)
    return np.where(like_a_car, 6.0, np.where(like_a_van, 7.5, LONGEST))


def class_likelihood(boxes: SeenBox, line_of_sight: Array) -> Array:
    """(m, class, 2) how well each class fits each box, lying along the box's first or second axis."""
    least = 2 * boxes.half[:, None, None]
    most = least + boxes.gap.sum(axis=2)[:, None, None] + 0.2
    size = np.stack([SIZE, SIZE[:, ::-1]], axis=1)
    error = np.hypot(np.stack([SIZE_ERROR, SIZE_ERROR[:, ::-1]], axis=1), boxes.error[:, None, None, None])
    # Heavy tails: something larger than every class still belongs to the largest.
    fits = ndtr((size - least) / error) + 1e-4 / (1 + ((least - size) / error) ** 4)
    fit = (fits - (1 - PARTLY_SEEN) * ndtr((size - most) / error)).prod(axis=3)
    # A target rarely shows only a small part of its breadth.
    across = np.abs(unrotate(direction(np.arctan2(*line_of_sight.T[::-1])), direction(boxes.yaw)))[
        :, None, None, ::-1
    ]
    fit /= 1 + (np.maximum(size - least, 0.0) * across).sum(axis=3) / 2
    lower = (_HEIGHT - boxes.top[:, None]) / _HEIGHT_ERROR
    # The top ring can miss the roof by much, but no return lies above it.
    height = np.where(lower > 0, 1 / (1 + (lower / 2) ** 2), np.exp(-(lower**2) / 2) + 1e-3)
    return fit * (SHARE * np.where(boxes.top[:, None] > 0, height, 1.0))[..., None]
