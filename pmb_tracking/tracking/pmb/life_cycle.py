"""How targets last and end. It has no memory of scans, and is all that fusion needs to know of a scene."""

from abc import ABC, abstractmethod

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.settings import ModelSettings
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.targets.target_model import TargetModel


class LifeCycle(ABC):
    """Survival and merging. Lengths are the world's divided by `scale`."""

    def __init__(self, model: TargetModel, settings: ModelSettings) -> None:
        self.model, self.hidden_lifetime = model, settings.hidden_lifetime

    @abstractmethod
    def survival(self, components: Components, since: Array | float, until: float) -> Array:
        """The probability that each target lasts from one stamp to the other, which may be earlier."""

    def stays_put(self, components: Components, stamp: Array | float) -> Array:
        """Which targets the motion model does not apply to at a stamp: their states stay as they are."""
        return np.zeros(len(components), bool)

    @abstractmethod
    def merge(self, components: Components) -> Array:
        """Which components stay, once those that are one target have been made one, in place."""
