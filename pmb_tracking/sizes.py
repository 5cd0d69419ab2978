"""The sizes that road users come in, for the front end, the vehicle model and the road alike."""

import numpy as np
from scipy.special import log_softmax

from pmb_tracking.arrays import Array

# For each of `CLASSES`: its share of births; then mean length, width and height in metres; then their standard deviations.
_CLASSES = np.array(
    [
        [0.10, 0.6, 0.6, 1.7, 0.15, 0.15, 0.25],  # a person
        [0.10, 1.8, 0.7, 1.6, 0.25, 0.15, 0.30],  # a two-wheeler
        [0.65, 4.4, 1.82, 1.5, 0.45, 0.12, 0.25],  # a car
        [0.08, 5.4, 2.0, 2.3, 0.80, 0.15, 0.35],  # a van
        [0.03, 11.5, 2.5, 3.2, 1.80, 0.12, 0.30],  # a bus
        [0.04, 8.5, 2.35, 3.3, 3.00, 0.25, 0.55],  # a truck
    ]
)
SHARE, SIZE, SIZE_ERROR = _CLASSES[:, 0], _CLASSES[:, 1:3], _CLASSES[:, 4:6]
HEIGHT, HEIGHT_ERROR = _CLASSES[:, 3], _CLASSES[:, 6]
TOP_SPEED = np.array([3.5, 30.0, 70.0, 55.0, 40.0, 40.0])  # m/s; a faster person is a rare sprinter
USUAL_SIZES = 2.2  # sd within which a class's sizes lie
LIKELY_CLASS = 1.5  # log-odds behind the likeliest class within which another is still reckoned with
ODD_SIZE = 3.0  # degrees of freedom of the Student's t that sizes follow

BODY_HEIGHT = 2.3  # m: a point with nothing below this is overhead: a bus's roof, or a crown or a sign
TALLEST_VEHICLE = 4.4  # m: a double-decker bus
TALLEST_VAN = 2.9  # m: one with a high roof
FOUR_WHEELS = 0.65  # m of half width: what is narrower is on foot or on two wheels
TRUCK_WIDTH = 2.25  # m: anything wider is a bus or a truck
TRAILER_GAP = 3.0  # m of open space between the wheels and guards of a trailer
LONGEST = 26.0  # m: a little over the longest road train
# The greatest length, width and height in m of a large pick-up, and of a long van. What is wider or
# higher may be of a longer class.
LARGEST_CAR, LARGEST_VAN = (6.0, 2.2, 2.0), (7.5, TRUCK_WIDTH, 2.8)
SMALL_LENGTH, LONG_LENGTH = 2.8, 6.5  # m: the bounds of the reported class "car"
USUAL_HEIGHT = {"small": 1.7, "car": 1.5, "long": 3.2}  # m, for what only planar scanners have seen


def class_name(length: float) -> str:
    """The coarse class that is reported for a length in metres."""
    return "small" if length < SMALL_LENGTH else "car" if length < LONG_LENGTH else "long"


def size_range(classes: Array) -> Array:
    """(2, n, 2) the least and the greatest length and width in metres, given (n, class) log-probabilities."""
    likely = (classes >= classes.max(axis=1, keepdims=True) - LIKELY_CLASS)[..., None]
    least = np.maximum(SIZE - USUAL_SIZES * SIZE_ERROR, SIZE / 2)
    most = SIZE + USUAL_SIZES * SIZE_ERROR * np.where(SIZE > LONG_LENGTH, 1.6, 1.0)  # some are articulated
    return np.array([np.where(likely, least, np.inf).min(axis=1), np.where(likely, most, 0.0).max(axis=1)])


def classes_by_size(size: Array, height: Array) -> Array:
    """(n, class) log-probabilities from (n, 2) lengths and widths, and from heights, which are 0 if unknown."""
    off = (np.c_[size, height][:, None] - _CLASSES[:, 1:4]) / _CLASSES[:, 4:]
    cost = (ODD_SIZE + 1) / 2 * np.log1p(off**2 / ODD_SIZE) + np.log(_CLASSES[:, 4:])
    cost[height == 0, :, 2] = 0.0
    return log_softmax(np.log(SHARE) - cost.sum(axis=2), axis=1)


def is_low(height: Array) -> Array:
    """Whether each height in metres is known, and no more than a car's."""
    return (height > 0) & (height < LARGEST_CAR[2])


def longest(width: Array, height: Array) -> Array:
    """The greatest length in metres of a road user of each width and height, which is 0 if unknown."""
    like_a_car = (width < LARGEST_CAR[1]) & is_low(height)
    like_a_van = (width < LARGEST_VAN[1]) & (height < LARGEST_VAN[2])
    return np.where(like_a_car, LARGEST_CAR[0], np.where(like_a_van, LARGEST_VAN[0], LONGEST))
