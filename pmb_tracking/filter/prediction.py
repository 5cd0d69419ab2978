"""The prediction of a PMB's components."""

import numpy as np

from pmb_tracking.arrays import Array
from pmb_tracking.filter.density import Components
from pmb_tracking.filter.scene_model import SceneModel

LEAST_WEIGHT = 1e-12  # keeps the logarithm of a weight finite


def predict(scene: SceneModel, components: Components, since: Array | float, until: float) -> Components:
    """The components at the stamp `until`. `since` is one stamp for all, or one for each."""
    predicted, mean, covariance = components.copy(), components.mean, components.covariance
    if np.any(until != since):
        if isinstance(since, np.ndarray):
            predicted.mean, predicted.covariance = scene.model.predict_each(mean, covariance, until - since)
        else:
            predicted.mean, predicted.covariance = scene.model.predict(mean, covariance, until - since)
        stays = scene.stays_put(components, since)
        predicted.mean[stays], predicted.covariance[stays] = mean[stays], covariance[stays]
        predicted.weight = np.maximum(
            components.weight * scene.survival(components, since, until), LEAST_WEIGHT
        )
    return predicted
