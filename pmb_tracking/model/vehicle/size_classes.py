"""What a target's class says of its size. The builds are also the components of the birth intensity.

Each function takes the (m, build) log-probabilities of `sizes.builds`.
"""

import numpy as np
from scipy.special import ndtr, softmax

from pmb_tracking.arrays import Array, clip, direction, unrotate
from pmb_tracking.model.box_fit import SeenBox
from pmb_tracking.model.kalman import Rows
from pmb_tracking.model.vehicle.outline import SIZE as HALF_SIZE
from pmb_tracking.sizes import SIZE, SIZE_ERROR, size_range

PARTLY_SEEN = 0.03  # chance that a side which seems real is not: dark paint gives no returns
END_ERROR = 0.2  # m that a body may reach past both open ends together: rays slip by rounded corners
OVERSIZE = 1e-4  # likelihood of what outgrows a class, as a load does
RELAXATION = 2.0  # s in which the class counts once more, so that an end which stays hidden does not drift
BOUND_ERROR = 0.12  # m (1 sd) of the least and the greatest half size
MISFIT = 1.35  # factor by which an outline must lie outside its class's sizes, to be laid out again


def class_likelihood(boxes: SeenBox, builds: Array, line_of_sight: Array) -> Array:
    """(m, build, 2) how well each build fits each box, lying along the box's first or second axis."""
    least = 2 * boxes.half[:, None, None]
    most = least + boxes.gap.sum(axis=2)[:, None, None] + END_ERROR
    size = np.stack([SIZE, SIZE[:, ::-1]], axis=1)
    error = np.hypot(np.stack([SIZE_ERROR, SIZE_ERROR[:, ::-1]], axis=1), boxes.error[:, None, None, None])
    # Heavy tails: something larger than every class still belongs to the largest.
    fits = ndtr((size - least) / error) + OVERSIZE / (1 + ((least - size) / error) ** 4)
    fit = (fits - (1 - PARTLY_SEEN) * ndtr((size - most) / error)).prod(axis=3)
    # A target rarely shows only a small part of its breadth.
    sight = unrotate(direction(np.arctan2(*line_of_sight.T[::-1])), direction(boxes.yaw))
    fit /= 1 + (np.maximum(size - least, 0.0) * np.abs(sight)[:, None, None, ::-1]).sum(axis=3) / 2
    return fit * softmax(builds, axis=1)[..., None]


def size_rows(mean: Array, boxes: SeenBox, builds: Array, seconds: float) -> Rows:
    """A pull to the usual size of the likely builds, and their bounds. What has been seen is a bound too."""
    half, share = mean[:, HALF_SIZE], softmax(builds, axis=1)
    usual = share @ SIZE / 2
    variance = share @ (SIZE**2 + SIZE_ERROR**2) / 4 - usual**2
    least, most = size_range(builds) / 2
    rows = Rows.zeros(mean, 4)
    rows.jacobian[:, :, HALF_SIZE] = np.vstack([np.eye(2), np.eye(2)])
    rows.residual[:] = np.c_[usual - half, clip(half, least, np.maximum(most, boxes.half)) - half]
    # Student's t, so that an odd vehicle keeps the size that it has shown.
    rows.information[:, :2] = seconds / RELAXATION / (variance + (usual - half) ** 2 / 3)
    rows.information[:, 2:] = (rows.residual[:, 2:] != 0) / BOUND_ERROR**2
    return rows


def misfits(mean: Array, boxes: SeenBox, builds: Array) -> Array:
    """Whether each outline was laid out for a class that its target has proved not to be of."""
    half, (least, most) = mean[:, HALF_SIZE], size_range(builds) / 2
    return ((MISFIT * half < least) | (half > MISFIT * np.maximum(most, boxes.half))).any(axis=1)
