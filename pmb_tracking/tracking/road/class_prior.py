"""The prior over classes that the setting `classes` gives."""

from collections.abc import Collection

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.track import CLASSES, UNKNOWN

ABSENT = -20.0  # log-probability of a class that does not occur; finite, as views are averaged


class ClassPrior:
    """Which classes occur at a site. `unknown` always does, and takes the place of those that do not."""

    def __init__(self, names: Collection[str] = ()) -> None:
        self.occurs = np.array([not names or name in names for name in CLASSES])
        self.occurs[UNKNOWN] = True

    def weighed(self, shares: Array) -> Array:
        """(m, class) probabilities at this site, from those that hold for traffic at large."""
        here = shares * self.occurs
        here[:, UNKNOWN] += shares @ ~self.occurs
        return here
