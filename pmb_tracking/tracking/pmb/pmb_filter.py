"""The recursion of the extended-target PMB filter."""

import numpy as np

from pmb_tracking.core.arrays import run_starts
from pmb_tracking.perception.observation import Observation
from pmb_tracking.tracking.pmb.association import best_hypothesis, weight_after_miss
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.prediction import predict
from pmb_tracking.tracking.pmb.recycling import recycle
from pmb_tracking.tracking.pmb.scene_model import Prior, SceneModel
from pmb_tracking.tracking.pmb.track_ids import assign_ids
from pmb_tracking.tracking.pmb.update import Updated, update
from pmb_tracking.tracking.targets import rate
from pmb_tracking.tracking.targets.motion import POSITION, coast


class PmbFilter:
    """Tracks the targets of a series of observations.

    Attributes:
        stamp: Time at which the components hold; None before the first observation.
        bernoullis: The detected targets.
        poisson: The Gaussian part of the intensity of the undetected. The scene model has the uniform part.
        updated: The targets that the latest observation detected, with their cells.
        updated_ids: The ids and the local ids that all those then had, end to end.
    """

    def __init__(self, name: str, scene: SceneModel) -> None:
        self.name = name
        self.scene = scene
        self.stamp: float | None = None
        self.bernoullis = Components.empty(scene.model.dimension)
        self.poisson = Components.empty(scene.model.dimension)
        self.updated: list[Updated] = []
        self.updated_ids = self.bernoullis.id, self.bernoullis.local_id

    def step(self, observation: Observation) -> None:
        """Predict each target to the time at which the rays met it, update it, and take it to the stamp."""
        scene, stamp = self.scene, observation.view.stamp
        prior = self._predict(observation)
        components, is_poisson = prior.components, prior.is_poisson
        components.visibility = scene.detection_probability(observation, prior)
        no_points = rate.chance_of_none(components.rate_shape, components.rate_inverse_scale)
        missed = 1 - components.visibility * (1 - no_points)

        cells = scene.partition(observation, prior)
        hypothesis = best_hypothesis(scene, prior, missed, cells)
        detected, *born = update(scene, prior, cells, hypothesis)
        coast(components.mean, components.covariance, -prior.time)
        components.weight = weight_after_miss(components.weight, is_poisson, missed)

        # Undetected targets stay in the Poisson intensity, and their cells start Bernoullis beside it.
        known = detected.targets.id != 0
        rows, first_born = hypothesis.target[known], len(components)
        if not known.all():
            new, cell = detected.rows(np.flatnonzero(~known)), hypothesis.cell[~known]
            born.append(new.rows(run_starts(cell))._replace(targets=new.targets.collapsed(cell)))
            detected = detected.rows(np.flatnonzero(known))
        self.updated = [detected, *born]
        for targets, _, _ in self.updated:
            targets.weight = np.minimum(targets.weight, scene.detected_existence)
        components[rows], is_poisson[rows] = detected.targets, False

        if born:
            components = Components.join([components, *(each.targets for each in born)])
            is_poisson = np.append(is_poisson, np.zeros(len(components) - first_born, bool))
        assign_ids(components, is_poisson, self.name, stamp)
        rows = np.append(rows, np.arange(first_born, len(components)))
        self.updated_ids = components.id[rows], components.local_id[rows]
        self.bernoullis, self.poisson = recycle(scene, components, is_poisson)
        self.stamp = stamp

    def _predict(self, observation: Observation) -> Prior:
        """Scans of several lidars at one stamp share one prediction, and so one birth."""
        stamp = observation.view.stamp
        since = stamp if self.stamp is None else self.stamp
        components = predict(self.scene, Components.join([self.bernoullis, self.poisson]), since, stamp)
        if stamp != self.stamp:
            self.scene.predict_rate(components)
            if len(born := self.scene.birth_intensity()):
                components = Components.join([components, born])
        time = observation.time_towards(components.mean[:, POSITION])
        coast(components.mean, components.covariance, time)
        footprints = self.scene.model.footprints(components.mean, components.covariance)
        return Prior(components, np.arange(len(components)) >= len(self.bernoullis), footprints, time)
