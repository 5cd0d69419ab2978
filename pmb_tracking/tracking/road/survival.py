"""How long a road user lasts unseen, and when two are one."""

import numpy as np

from pmb_tracking.core.arrays import Array, norm
from pmb_tracking.tracking.pmb.density import STALE, Components
from pmb_tracking.tracking.pmb.life_cycle import LifeCycle
from pmb_tracking.tracking.road.duplicates import resolve_duplicates
from pmb_tracking.tracking.road.shape_likelihood import KNOWN
from pmb_tracking.tracking.targets.motion import VELOCITY

WALKING_PACE = 0.7  # m/s: a slower target is taken to wait where it is
WAITING = 10.0  # times as long as a mover that one lasts which stood when it was hidden: it is there still
GLIMPSED = 8.0  # points times seconds that must have been seen of it for half of that


class RoadLifeCycle(LifeCycle):
    """What drives out of sight soon ends, and what stood when it was hidden waits."""

    def survival(self, components: Components, since: Array | float, until: float) -> Array:
        """It falls with the time since any sensor detected the target, as no miss ends one out of view."""
        at_risk = np.maximum(until - np.maximum(components.last_seen + STALE, since), 0.0)
        stays = (norm(components.mean[:, VELOCITY]) < WALKING_PACE) & (components.road_user > KNOWN)
        known = np.maximum(
            components.shape_weight / (components.shape_weight + GLIMPSED), components.has_moved
        )
        longer = stays * known * (WAITING - 1)
        return np.exp(-at_risk / (self.hidden_lifetime * (1 + longer)))

    def stays_put(self, components: Components, stamp: Array | float) -> Array:
        """What is parked and hidden does not wander. If it has left, it is missed when its place shows."""
        return (components.moving < 0) & ~components.has_moved & (stamp - components.last_seen > STALE)

    def merge(self, components: Components) -> Array:
        return resolve_duplicates(self.model, components)
