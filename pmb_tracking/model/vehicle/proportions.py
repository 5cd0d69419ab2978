"""What the size of a road user must be, whatever one scan seems to show."""

import numpy as np

from pmb_tracking.arrays import Array, clip, norm
from pmb_tracking.model.box_fit import SeenBox
from pmb_tracking.model.kalman import Rows
from pmb_tracking.model.motion import VELOCITY
from pmb_tracking.model.vehicle.outline import SIZE
from pmb_tracking.sizes import FOUR_WHEELS, LONG_LENGTH, SMALL_LENGTH, TALLEST_VAN, TRUCK_WIDTH, is_low

# Metres, for a small car, a car, a van and a bus: half widths, and the half lengths that go with them.
HALF_WIDTHS = (FOUR_WHEELS, 0.92, 1.1, 1.25)
SHORTEST, USUAL, GREATEST = (1.3, 1.7, 2.0, 3.2), (1.9, 2.2, 3.0, 5.5), (2.4, 2.65, 3.7, 13.0)
WIDEST_CAR = 1.02  # m of half width
BOUND_ERROR = 0.12  # m (1 sd) of the least and the greatest half length
USUAL_ERROR = 1.0  # share of the usual half length (1 sd); large, since it is applied in every scan
WALKING, RIDING = 2.0, 3.5  # m/s: what is narrow is on foot below the first, and on wheels above the second
SMALL_HALF_LENGTHS = (0.3, 0.9)  # m of a walker and of a rider
SMALL_ERROR, STANDING_ERROR = 0.25, 1.0  # m (1 sd) while it moves, and while it stands
OUTGROWN = 1.4  # times an outline's size that a cell must have, to be of another class
GUESSED_LENGTH = 0.18  # m (1 sd) of half length: more is still the guess of its class
LOWEST_VAN = 2.1  # m
HIDDEN_SIDE = 1.0  # m of gap beyond which a side may lie anywhere
_HALF_WIDTH = SIZE.start + 1


def proportion_rows(mean: Array, boxes: SeenBox, moving: Array) -> Rows:
    """What a vehicle's width says of its length: firm bounds, and a faint pull to the usual length.

    Lost returns can make it look short, and one stray return long while its far end is hidden.
    """
    rows = Rows.zeros(mean, 2)
    half_length, half_width = mean[:, SIZE].T
    usual = np.interp(half_width, HALF_WIDTHS, USUAL)
    rows.jacobian[:, :, SIZE.start] = 1.0
    greatest = np.maximum(np.interp(half_width, HALF_WIDTHS, GREATEST), boxes.half[:, 0])
    greatest[boxes.top > TALLEST_VAN] = np.inf
    shortest = np.interp(half_width, HALF_WIDTHS, SHORTEST)
    rows.residual[:, 0] = clip(half_length, shortest, greatest) - half_length
    rows.residual[:, 1] = usual - half_length
    rows.information[:, 0] = (rows.residual[:, 0] != 0) / BOUND_ERROR**2
    rows.information[:, 1] = (USUAL_ERROR * usual) ** -2
    # From behind, only their speed tells a person from a two-wheeler.
    narrow = half_width < FOUR_WHEELS
    by_speed = np.interp(norm(mean[narrow, VELOCITY]), (WALKING, RIDING), SMALL_HALF_LENGTHS)
    rows.residual[narrow, 1] = by_speed - half_length[narrow]
    rows.information[narrow] = moving[narrow, None] * (0.0, SMALL_ERROR**-2)
    # One that stands shows the same few points for ever, and its hidden sides must not creep outwards.
    walker = SMALL_HALF_LENGTHS[0]
    stands = narrow & ~moving & (boxes.half.max(axis=1) < walker)
    rows.jacobian[stands, 0, SIZE] = 0.0, 1.0  # the row of the bounds is free, and takes the width
    rows.residual[stands] = walker - mean[stands, SIZE][:, ::-1]
    rows.information[stands] = STANDING_ERROR**-2
    return rows


def limit_width(mean: Array, before: Array, boxes: SeenBox) -> None:
    """Undo, in place, growth past a car's width from a cell as low as a car. It has been cut aslant."""
    widest = np.maximum(before[:, _HALF_WIDTH], np.where(is_low(boxes.top), WIDEST_CAR, np.inf))
    mean[:, _HALF_WIDTH] = np.minimum(mean[:, _HALF_WIDTH], widest)


def of_another_class(mean: Array, covariance: Array, boxes: SeenBox) -> Array:
    """Whether each cell shows that its target was put in the wrong size class."""
    size, least = mean[:, SIZE], boxes.half
    gap = boxes.gap.sum(axis=2)
    most = least + gap / 2
    # A car that first showed only a corner.
    larger = (least > OUTGROWN * size + 2 * boxes.error[:, None]).any(axis=1)
    larger |= (2 * least[:, 0] > SMALL_LENGTH) & (size[:, 1] < FOUR_WHEELS) & (gap[:, 1] > HIDDEN_SIDE)
    # A truck that first showed only its bumper.
    larger |= (boxes.top > TALLEST_VAN) & (least[:, 1] > WIDEST_CAR) & (most[:, 0] > LONG_LENGTH / 2)
    # A van that first showed only its bonnet.
    guessed = covariance[:, SIZE.start, SIZE.start] > GUESSED_LENGTH**2
    guessed_a_car = guessed & (size[:, 0] < USUAL[1] + GUESSED_LENGTH)
    larger |= guessed_a_car & (least[:, 1] > FOUR_WHEELS) & (boxes.top > LOWEST_VAN)
    # A walker under a pole, who first seemed to be the edge of a vehicle.
    a_person = (most < size / 2).all(axis=1) & (size[:, 1] > FOUR_WHEELS) & (norm(mean[:, VELOCITY]) < RIDING)
    # A car that was taken for a truck.
    narrower = (least[:, 1] > FOUR_WHEELS) & (most[:, 1] < size[:, 1] - 2 * boxes.error)
    a_car = narrower & (2 * size[:, 1] > TRUCK_WIDTH) & is_low(boxes.top)
    return (larger & (2 * size[:, 0] < LONG_LENGTH)) | a_person | a_car
