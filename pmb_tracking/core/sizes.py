"""The sizes that road users come in, for the front end, the vehicle model and the road alike."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.track import BUS, CAR, PERSON, TRUCK, TWO_WHEELER, UNKNOWN, VAN
from pmb_tracking.kernels.vectors import range_of_likely, softmax


class Subtype(NamedTuple):
    """A class, or a part of one: its share of all road users, and its length, width and height in metres."""

    of_class: int
    share: float
    size: tuple[float, float, float]
    deviation: tuple[float, float, float]


_SUBTYPES = (
    Subtype(PERSON, 0.10, (0.55, 0.55, 1.7), (0.12, 0.12, 0.25)),
    Subtype(TWO_WHEELER, 0.10, (1.8, 0.7, 1.6), (0.25, 0.15, 0.30)),
    Subtype(CAR, 0.61, (4.4, 1.82, 1.5), (0.45, 0.12, 0.25)),
    Subtype(VAN, 0.08, (5.4, 2.0, 2.3), (0.70, 0.15, 0.35)),
    Subtype(BUS, 0.03, (11.5, 2.5, 3.2), (1.80, 0.12, 0.30)),
    Subtype(TRUCK, 0.03, (5.8, 2.0, 2.7), (0.90, 0.17, 0.40)),
    Subtype(TRUCK, 0.02, (10.0, 2.5, 3.6), (2.50, 0.12, 0.35)),
    Subtype(TRUCK, 0.01, (16.0, 2.55, 4.0), (2.50, 0.12, 0.08)),  # articulated, and as high as is allowed
    Subtype(UNKNOWN, 0.02, (1.0, 0.6, 0.8), (1.50, 0.60, 0.60)),  # next to nothing is known of its size
)
CLASS, SHARE, _MEAN, _DEVIATION = map(np.array, zip(*_SUBTYPES))
(LENGTH, WIDTH, HEIGHT), (LENGTH_ERROR, WIDTH_ERROR, HEIGHT_ERROR) = _MEAN.T, _DEVIATION.T
SIZE, SIZE_ERROR = np.c_[LENGTH, WIDTH], np.c_[LENGTH_ERROR, WIDTH_ERROR]
OF_CLASS = np.eye(CLASS.max() + 1)[CLASS]  # sums the shares of subtypes into those of classes
CLASS_SHARE = np.bincount(CLASS, SHARE)
USUAL_SIZES = 2.2  # sd within which a subtype's sizes lie
ARTICULATED = 1.6  # times as many for the greatest length of a long vehicle
LIKELY = 1.5  # log-odds behind the likeliest subtype within which another is still reckoned with
ODD_SIZE = 3.0  # degrees of freedom of the Student's t that sizes follow

# The bounds between the classes follow from those sizes. Under BODY_HEIGHT every road user has some part:
# what has none is overhead, as a crown or a sign is.
_TALLEST = HEIGHT + USUAL_SIZES * HEIGHT_ERROR
BODY_HEIGHT, TALLEST_CAR, TALLEST_VAN = _TALLEST[[PERSON, CAR, VAN]].tolist()
TALLEST_VEHICLE = float(_TALLEST.max())
FOUR_WHEELS = float(WIDTH[[TWO_WHEELER, CAR]].mean()) / 2  # half width: what is narrower has two or none
ON_FOOT = float(LENGTH[[PERSON, TWO_WHEELER]].mean()) / 2  # half length: what is shorter may step sideways
TRUCK_WIDTH = float(WIDTH[[VAN, BUS]].mean())
WIDEST, WIDEST_LOAD = 2.6, 3.2  # m: of any vehicle's body, and with its mirrors or its load
TALLEST_RACK = 1.1  # m: a lidar higher above a roof is on a gantry
WHEEL_HEIGHT = 1.2  # m: what shows under a lorry's floor is lower
TRAILER_GAP = 4.0  # m of open space between the wheels and guards of a trailer
COUPLING = 1.3  # m between the pieces of one vehicle, at most
HEADWAY = 0.45  # s: no vehicle follows another more closely
LONGEST = 26.0  # m: a little over the longest road train
HINGED_LENGTH = 10.0  # m: few shorter vehicles have a hinge
LONGEST_TRAM = 56.0  # m
SMALL_LENGTH, LONG_LENGTH = 2.8, 6.5  # m: the bounds of the size class "car"
# For what only planar scanners have seen: the heights of a person, a car and a bus.
USUAL_HEIGHT: dict[str, float] = dict(zip(("small", "car", "long"), HEIGHT[[PERSON, CAR, BUS]].tolist()))

WAIST = 1.0  # m: a car's windows begin here
BONNET = 1.0  # m by which a car's ends reach past its cabin
BONNET_HEIGHT = 0.75  # m: a higher return may lie on top of a bonnet or a boot, and not on its face
BUMPER_HEIGHT, ROOF_HEIGHT = 0.6, 1.3  # m between which a car's end slopes back
BEFORE_ROOF = 2.0  # m by which it does so, at most

SLIMMEST, SHORTEST_PERSON = 0.3, 0.9  # m: the breadth and the height of a child
PERSON_SPAN = 0.9  # m across one person, at most
SHOULDERS = 0.4  # m between the centres of two people, at least
WHEEL = 2.0  # times what a two-wheeler lacks of its usual half length, by which each end is uncertain
LIMBS = 0.23  # m (1 sd) more in the place of a person's side
HALF_SIZE_RANGE = np.array([[SLIMMEST, SLIMMEST], [LONGEST_TRAM, WIDEST_LOAD]]) / 2

_SAME_CLASS = OF_CLASS @ OF_CLASS.T
_LEAST = np.maximum(SIZE - USUAL_SIZES * SIZE_ERROR, SIZE / 2)
_MOST = SIZE + USUAL_SIZES * SIZE_ERROR * np.where(SIZE > LONG_LENGTH, ARTICULATED, 1.0)


def class_name(length: float) -> str:
    """The size class that is reported for a length in metres."""
    return "small" if length < SMALL_LENGTH else "car" if length < LONG_LENGTH else "long"


def subtypes(classes: Array, width: Array | None = None, height: Array | None = None) -> Array:
    """(n, subtype) log-probabilities from (n, class) ones. Sizes in metres tell a class's subtypes apart."""
    within = SHARE if height is None else np.exp(by_height(height))
    if width is not None:
        within = within * np.exp(-_misfit(width[:, None], WIDTH, WIDTH_ERROR))
    return classes[:, CLASS] + np.log(within / (within @ _SAME_CLASS))


def by_height(height: Array) -> Array:
    """(n, subtype) log-probabilities, up to a constant, from heights in metres alone; 0 is an unknown one."""
    return np.log(SHARE) - _misfit(height[:, None], HEIGHT, HEIGHT_ERROR) * (height[:, None] > 0)


def usual_half_size(likelihood: Array) -> tuple[Array, Array]:
    """(n, 2) the mean half length and half width, and their variances, given the result of `subtypes`."""
    share = softmax(likelihood)
    usual = share @ SIZE / 2
    return usual, share @ (SIZE**2 + SIZE_ERROR**2) / 4 - usual**2


def size_range(likelihood: Array) -> Array:
    """(2, n, 2) the least and the greatest length and width in metres, given the result of `subtypes`."""
    return range_of_likely(likelihood, LIKELY, _LEAST, _MOST)


def classes_by_size(size: Array, height: Array) -> Array:
    """(n, class) log-probabilities from (n, 2) lengths and widths, and from heights; 0 is an unknown one."""
    cost = _misfit(np.c_[size, height][:, None], _MEAN, _DEVIATION)
    cost[height == 0, :, 2] = 0.0
    each = np.log(SHARE) - cost.sum(axis=2)
    return log_softmax(np.logaddexp.reduceat(each, np.unique(CLASS, return_index=True)[1], axis=1), axis=1)


def is_low(height: Array) -> Array:
    """Whether each height in metres is known, and no more than a car's."""
    return (height > 0) & (height < TALLEST_CAR)


def _misfit(value: Array, usual: Array, deviation: Array) -> Array:
    return (ODD_SIZE + 1) / 2 * np.log1p(((value - usual) / deviation) ** 2 / ODD_SIZE) + np.log(deviation)
