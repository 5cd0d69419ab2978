"""How well each subtype of road user fits a box, whose hidden ends may lie anywhere in their gaps."""

import numpy as np
from scipy.special import ndtr, softmax

from pmb_tracking.core.arrays import Array, direction, unrotate
from pmb_tracking.core.sizes import SIZE, SIZE_ERROR
from pmb_tracking.tracking.targets.box_fit import SeenBox

PARTLY_SEEN = 0.03  # chance that a side which seems real is not: dark paint gives no returns
END_ERROR = 0.2  # m that a body may reach past both open ends together: rays slip by rounded corners
OVERSIZE = 1e-4  # likelihood of what outgrows a class, as a load does


def class_likelihood(boxes: SeenBox, subtypes: Array, line_of_sight: Array) -> Array:
    """`size_likelihood`, weighed by the (m, subtype) log-probabilities that were known before."""
    return size_likelihood(boxes, line_of_sight) * softmax(subtypes, axis=1)[..., None]


def size_likelihood(boxes: SeenBox, line_of_sight: Array) -> Array:
    """(m, subtype, 2) how well each subtype fits each box, lying along the box's first or second axis."""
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
    return fit
