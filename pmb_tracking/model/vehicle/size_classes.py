"""Which size class a new target is of. The classes are the components of the birth intensity."""

import numpy as np
from scipy.special import ndtr

from pmb_tracking.arrays import Array, direction, unrotate
from pmb_tracking.model.box_fit import SeenBox
from pmb_tracking.sizes import HEIGHT, HEIGHT_ERROR, SHARE, SIZE, SIZE_ERROR

PARTLY_SEEN = 0.03  # chance that a side or a top which seems real is not: dark paint gives no returns
END_ERROR = 0.2  # m that a body may reach past both open ends together: rays slip by rounded corners
OVERSIZE, OVERHEIGHT = 1e-4, 1e-3  # likelihoods of what outgrows a class, as a load or an aerial does


def class_likelihood(boxes: SeenBox, line_of_sight: Array) -> Array:
    """(m, class, 2) how well each class fits each box, lying along the box's first or second axis."""
    least = 2 * boxes.half[:, None, None]
    most = least + boxes.gap.sum(axis=2)[:, None, None] + END_ERROR
    size = np.stack([SIZE, SIZE[:, ::-1]], axis=1)
    error = np.hypot(np.stack([SIZE_ERROR, SIZE_ERROR[:, ::-1]], axis=1), boxes.error[:, None, None, None])
    # Heavy tails: something larger than every class still belongs to the largest.
    fits = ndtr((size - least) / error) + OVERSIZE / (1 + ((least - size) / error) ** 4)
    fit = (fits - (1 - PARTLY_SEEN) * ndtr((size - most) / error)).prod(axis=3)
    # A target rarely shows only a small part of its breadth.
    across = np.abs(unrotate(direction(np.arctan2(*line_of_sight.T[::-1])), direction(boxes.yaw)))[
        :, None, None, ::-1
    ]
    fit /= 1 + (np.maximum(size - least, 0.0) * across).sum(axis=3) / 2
    lower = (HEIGHT - boxes.top[:, None]) / HEIGHT_ERROR
    # The top ring can miss the roof by much, but no return lies above it.
    height = np.where(lower > 0, 1 / (1 + (lower / 2) ** 2), np.exp(-(lower**2) / 2) + OVERHEIGHT)
    return fit * (SHARE * np.where(boxes.top[:, None] > 0, height, 1.0))[..., None]
