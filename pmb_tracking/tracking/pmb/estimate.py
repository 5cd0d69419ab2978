"""Which targets of a posterior are reported."""

from scipy.special import expit

from pmb_tracking.core.arrays import Array
from pmb_tracking.tracking.pmb.density import Components

REPORTED_EXISTENCE = 0.5  # where a miss and a false track cost the same


def existence(targets: Components) -> Array:
    """The probability that each target is there and is of interest."""
    return targets.weight * expit(targets.road_user)


def is_reported(targets: Components) -> Array:
    """Whether each target more likely exists than not."""
    return existence(targets) > REPORTED_EXISTENCE
