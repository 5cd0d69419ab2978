"""The prediction of a PMB's components."""

import numpy as np

from pmb_tracking.filter.density import Components
from pmb_tracking.filter.scene_model import SceneModel

LEAST_WEIGHT = 1e-12  # keeps the logarithm of a weight finite


def predict(scene: SceneModel, components: Components, since: float, until: float) -> Components:
    """The components at the stamp `until`."""
    predicted = components.copy()
    if until != since:
        predicted.mean, predicted.covariance = scene.model.predict(
            components.mean, components.covariance, until - since
        )
        stays = scene.stays_put(components, since)
        predicted.mean[stays], predicted.covariance[stays] = (
            components.mean[stays],
            components.covariance[stays],
        )
        predicted.weight = np.maximum(
            components.weight * scene.survival(components, since, until), LEAST_WEIGHT
        )
    return predicted
