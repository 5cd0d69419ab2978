"""The prediction of a PMB's components."""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array, floats
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.life_cycle import LifeCycle

LEAST_WEIGHT = 1e-12  # keeps the logarithm of a weight finite


def predict(life_cycle: LifeCycle, components: Components, since: Array | float, until: float) -> Components:
    """The components at the stamp `until`. `since` is one stamp for all, or one for each.

    The fields that do not change are shared with `components`.
    """
    if not np.any(until != since):
        return replace(components)
    if isinstance(since, np.ndarray):
        mean, covariance = life_cycle.model.predict_each(
            components.mean, components.covariance, until - since
        )
    else:
        mean, covariance = life_cycle.model.predict(components.mean, components.covariance, until - since)
    mean, covariance = floats(mean), floats(covariance)  # a user's model may give other numbers
    stays = np.flatnonzero(life_cycle.stays_put(components, since))
    mean[stays], covariance[stays] = components.mean[stays], components.covariance[stays]
    weight = np.maximum(components.weight * life_cycle.survival(components, since, until), LEAST_WEIGHT)
    return replace(components, weight=weight, mean=mean, covariance=covariance)
