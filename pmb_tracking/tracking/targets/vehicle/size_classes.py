"""What a target's class says of its size. The subtypes are also the components of the birth intensity.

Each function takes the (m, subtype) log-probabilities of `sizes.subtypes`.
"""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array, clip
from pmb_tracking.core.sizes import (
    ARTICULATED,
    CLASS,
    LENGTH,
    LENGTH_ERROR,
    LIMBS,
    LONG_LENGTH,
    OF_CLASS,
    WHEEL,
    size_range,
    usual_half_size,
)
from pmb_tracking.core.track import PERSON, TWO_WHEELER, UNKNOWN
from pmb_tracking.kernels.vectors import softmax
from pmb_tracking.tracking.targets.box_fit import SeenBox
from pmb_tracking.tracking.targets.kalman import Measurements
from pmb_tracking.tracking.targets.motion import YAW
from pmb_tracking.tracking.targets.vehicle.rounded_box import SIZE as HALF_SIZE

RELAXATION = 2.0  # s in which the class counts once more, so that an end which stays hidden does not drift
BOUND_ERROR = 0.12  # m (1 sd) of the least and the greatest half size
MISFIT = 1.35  # factor by which an outline must lie outside its class's sizes, to be laid out again
_LONGER = LENGTH + ARTICULATED * LENGTH_ERROR * (LENGTH > LONG_LENGTH)  # it may have a trailer


def as_its_class_shows(boxes: SeenBox, subtypes: Array) -> SeenBox:
    """The boxes, with the doubts that each class raises.

    Rays slip by a two-wheeler's wheels, and a person's limbs swing. An unknown thing need be no box, so its
    contour tells neither its heading nor its outline.
    """
    share = softmax(subtypes) @ OF_CLASS
    rider = CLASS == TWO_WHEELER
    unseen = np.maximum(LENGTH[rider] / 2 - boxes.half[:, 0], 0.0) * share[:, TWO_WHEELER]
    gap = boxes.gap.copy()
    gap[:, 0] += WHEEL * unseen[:, None]
    is_odd = (share[:, UNKNOWN] > 0.5) & (2 * boxes.half[:, 0] < LONG_LENGTH)
    return replace(
        boxes,
        gap=gap,
        error=np.hypot(boxes.error, LIMBS * share[:, PERSON]),
        yaw_information=boxes.yaw_information * ~is_odd,
        roughness=np.where(is_odd, np.inf, boxes.roughness),
    )


def size_rows(
    mean: Array, boxes: SeenBox, subtypes: Array, seconds: float
) -> tuple[Measurements, Measurements]:
    """A pull to the usual size of the likely subtypes, and their bounds. What was seen is a bound too."""
    half, (usual, variance) = mean[:, HALF_SIZE], usual_half_size(subtypes)
    least, most = size_range(subtypes) / 2
    jacobian, outside = (
        Measurements.zeros(mean, 2).jacobian,
        clip(half, least, np.maximum(most, boxes.half)) - half,
    )
    jacobian[:, :, HALF_SIZE] = np.eye(2)
    # Student's t, so that an odd vehicle keeps the size that it has shown.
    pull = Measurements(jacobian, usual - half, seconds / RELAXATION / (variance + (usual - half) ** 2 / 3))
    return pull, Measurements(jacobian, outside, (outside != 0) / BOUND_ERROR**2)


def allow_unseen_length(
    mean: Array, covariance: Array, boxes: SeenBox, sides: Measurements, subtypes: Array, seconds: float
) -> Array:
    """Covariances in which a hidden end may lie as far out as in any subtype that the target may be of."""
    longer = softmax(subtypes) * np.maximum(_LONGER / 2 - mean[:, HALF_SIZE.start, None], 0.0) ** 2
    lack = np.maximum(longer.sum(axis=1) - covariance[:, HALF_SIZE.start, HALF_SIZE.start], 0.0)
    step = (
        sides.jacobian[:, :2]
        * (np.sqrt(lack * min(seconds / RELAXATION, 1.0))[:, None] * np.isinf(boxes.gap[:, 0]))[..., None]
    )
    step[..., YAW] = 0.0
    return covariance + step.swapaxes(1, 2) @ step


def misfits(mean: Array, boxes: SeenBox, subtypes: Array) -> Array:
    """Whether each outline was laid out for a class that its target has proved not to be of."""
    half, (least, most) = mean[:, HALF_SIZE], size_range(subtypes) / 2
    return ((MISFIT * half < least) | (half > MISFIT * np.maximum(most, boxes.half))).any(axis=1)
