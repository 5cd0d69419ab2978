"""The recursion of the extended-target PMB filter."""

import numpy as np

from pmb_tracking.arrays import Array
from pmb_tracking.filter import street
from pmb_tracking.filter.association import (
    weight_after_detection,
    weight_after_miss,
)
from pmb_tracking.filter.density import Components
from pmb_tracking.filter.detection import detection_probability
from pmb_tracking.filter.duplicates import resolve_duplicates
from pmb_tracking.filter.estimate import REPORTED_EXISTENCE, existence
from pmb_tracking.filter.identity import new_identity
from pmb_tracking.filter.pairing import best_pairs
from pmb_tracking.filter.partition import Claimants, partition
from pmb_tracking.filter.prediction import predict
from pmb_tracking.filter.target_update import update_targets
from pmb_tracking.limits import MAX_TRACKS
from pmb_tracking.model import rate
from pmb_tracking.model.interface import Footprints, TargetModel
from pmb_tracking.model.motion import VELOCITY
from pmb_tracking.observation import Observation

CLAIMING = 0.25  # existence from which a target that seems to move helps to partition the points
RECYCLE_BELOW = 0.1  # existence under which a Bernoulli returns to the Poisson intensity
PRUNE_BELOW = 0.005  # weight under which a Poisson component is dropped
STRUCTURE = -2.5  # log-odds of being a road user under which a still target is left to the clutter


class PmbFilter:
    """Tracks the targets of a series of observations.

    Attributes:
        stamp: Time at which the components hold; None before the first observation.
        bernoullis: The detected targets.
        poisson: Recycled targets. With the uniform birth density they are the intensity of the undetected.
    """

    def __init__(self, name: str, model: TargetModel) -> None:
        self.name = name
        self.model = model
        self.stamp: float | None = None
        self.bernoullis = Components.empty(model.dimension)
        self.poisson = Components.empty(model.dimension)

    def step(self, observation: Observation) -> None:
        """Predict to the observation's stamp, and update with it."""
        stamp = observation.view.stamp
        since = stamp if self.stamp is None else self.stamp
        prior = predict(self.model, Components.join([self.bernoullis, self.poisson]), since, stamp)
        is_poisson = np.arange(len(prior)) >= len(self.bernoullis)
        footprints = self.model.footprints(prior.mean, prior.covariance)
        prior.visibility = detection_probability(observation, footprints, prior.ground, prior.height)
        missed = 1 - prior.visibility * (1 - rate.chance_of_none(prior.rate_shape, prior.rate_inverse_scale))

        cells = partition(observation, self._claimants(prior, is_poisson, footprints))
        pairs = best_pairs(self.model, prior, is_poisson, missed, footprints, cells)
        detected, born = update_targets(self.model, prior[pairs.target], cells, pairs.cell, pairs.motion)
        detected.weight = weight_after_detection(is_poisson[pairs.target], pairs.gain)

        prior.weight = weight_after_miss(prior.weight, is_poisson, missed)
        prior[pairs.target] = detected
        is_poisson[pairs.target] = False
        self._keep(Components.join([prior, born]), np.r_[is_poisson, np.zeros(len(born), bool)], stamp)

    @staticmethod
    def _claimants(prior: Components, is_poisson: Array, footprints: Footprints) -> Claimants:
        """The targets that are sure enough to guide the partition."""
        likely = np.where(prior.moving > 0, prior.weight > CLAIMING, prior.road_user > 0)
        lost = (prior.weight <= REPORTED_EXISTENCE) & np.isfinite(prior.confirmed)
        rows = np.flatnonzero(likely & ~lost & ~is_poisson)
        velocity = prior.mean[:, VELOCITY] * street.is_moving(prior)[:, None]
        has_moved = street.has_moved(prior) | (prior.moving > 0)
        return Claimants(footprints[rows], prior.height[rows], velocity[rows], has_moved[rows])

    def _keep(self, components: Components, is_poisson: Array, stamp: float) -> None:
        """Name, recycle and prune, and store what is left as the posterior."""
        for row in np.flatnonzero((components.local_id == 0) & (components.last_seen >= stamp)).tolist():
            components.local_id[row] = new_identity(self.name, stamp, row)
        components.id = np.where(components.id == 0, components.local_id, components.id)
        reported = existence(components) > REPORTED_EXISTENCE
        components.confirmed[reported & np.isinf(components.confirmed)] = stamp
        wanted = components.road_user > STRUCTURE
        if len(components) > MAX_TRACKS:
            wanted[np.argsort(-existence(components))[MAX_TRACKS:]] = False
        is_poisson = is_poisson | (components.weight < RECYCLE_BELOW)
        wanted &= ~is_poisson | ((components.weight > PRUNE_BELOW) & (components.road_user > 0))
        components, is_poisson = components[wanted], is_poisson[wanted]
        kept = resolve_duplicates(self.model, components)
        is_poisson &= components.weight < RECYCLE_BELOW
        self.bernoullis, self.poisson = components[kept & ~is_poisson], components[kept & is_poisson]
        self.stamp = stamp
