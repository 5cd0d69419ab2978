"""How well each subtype of road user fits a box, whose hidden ends may lie anywhere in their gaps."""

import numpy as np
from scipy.special import ndtr

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.sizes import SIZE, SIZE_ERROR
from pmb_tracking.kernels.vectors import softmax
from pmb_tracking.tracking.targets.box_fit import SeenBox

PARTLY_SEEN = 0.03  # chance that a side which seems real is not: dark paint gives no returns
END_ERROR = 0.2  # m that a body may reach past both open ends together: rays slip by rounded corners
OVERSIZE = 1e-4  # likelihood of what outgrows a class, as a load does
# By the box's axis, the way that the body lies, and the subtype. Boxes come last, as NumPy is quickest so.
_SIZE, _SIZE_ERROR = (np.array([each.T, each.T[::-1]])[..., None] for each in (SIZE, SIZE_ERROR))


def class_likelihood(boxes: SeenBox, subtypes: Array, line_of_sight: Array) -> Array:
    """`size_likelihood`, weighed by the (m, subtype) log-probabilities that were known before."""
    return size_likelihood(boxes, line_of_sight) * softmax(subtypes)[..., None]


def size_likelihood(boxes: SeenBox, line_of_sight: Array) -> Array:
    """(m, subtype, 2) how well each subtype fits each box, lying along the box's first or second axis."""
    lack = _SIZE - 2 * boxes.half.T[:, None, None]
    hidden = (boxes.gap[..., 0] + boxes.gap[..., 1] + END_ERROR).T[:, None, None]
    error = np.sqrt(_SIZE_ERROR**2 + boxes.error**2)
    apart = lack / error
    # Heavy tails: something larger than every class still belongs to the largest.
    fits = ndtr(apart) + OVERSIZE / (1 + np.square(apart * apart))
    fits -= (1 - PARTLY_SEEN) * ndtr((lack - hidden) / error)
    # A target rarely shows only a small part of its breadth.
    bearing, unseen = np.arctan2(*line_of_sight.T[::-1]) - boxes.yaw, np.maximum(lack, 0.0)
    breadth = unseen[0] * np.abs(np.sin(bearing)) + unseen[1] * np.abs(np.cos(bearing))
    return (fits[0] * fits[1] / (1 + breadth / 2)).T
