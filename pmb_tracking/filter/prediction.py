"""The prediction of a PMB's components."""

import numpy as np

from pmb_tracking.arrays import norm
from pmb_tracking.filter.density import Components
from pmb_tracking.model.interface import TargetModel
from pmb_tracking.model.motion import VELOCITY

GRACE = 0.3  # s after a detection in which a target is sure to survive
WALKING_PACE = 0.7  # m/s: a slower target is taken to wait where it is
STILL_LIFETIME_FACTOR = 10.0  # what stood still when it was hidden is likely to be there still


def predict(model: TargetModel, components: Components, since: float, until: float) -> Components:
    """The components at the stamp `until`. Survival falls with the time since any sensor detected them."""
    predicted = components.copy()
    if until == since:
        return predicted
    predicted.mean, predicted.covariance = model.predict(
        components.mean, components.covariance, until - since
    )
    at_risk = np.maximum(until - np.maximum(components.last_seen + GRACE, since), 0.0)
    stays = (norm(components.mean[:, VELOCITY]) < WALKING_PACE) & (components.road_user > 1)
    lifetime = model.settings.hidden_lifetime * np.where(stays, STILL_LIFETIME_FACTOR, 1.0)
    predicted.weight = np.maximum(predicted.weight * np.exp(-at_risk / lifetime), 1e-12)
    return predicted
