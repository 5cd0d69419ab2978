"""The road's answers to what the filter asks of a scene. Each comes from the module of its job."""

import numpy as np

from pmb_tracking.arrays import Array, norm
from pmb_tracking.field_of_view import FieldOfView
from pmb_tracking.filter.density import CERTAIN, Components
from pmb_tracking.filter.recycling import PRUNE_BELOW
from pmb_tracking.filter.scene_model import Clutter, Prior, SceneModel
from pmb_tracking.filter.update import face_forwards
from pmb_tracking.model import rate
from pmb_tracking.model.box_fit import SeenBox
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.motion import VELOCITY
from pmb_tracking.observation import Observation
from pmb_tracking.traffic.birth import BIRTH_DENSITY, give_birth, worth_a_look
from pmb_tracking.traffic.classification import classify, is_moving
from pmb_tracking.traffic.clutter import clutter
from pmb_tracking.traffic.gating import possible_pairs
from pmb_tracking.traffic.merging import resolve_duplicates
from pmb_tracking.traffic.occlusion import detection_probability
from pmb_tracking.traffic.partition import Guides, partition

GRACE = 0.3  # s after a detection in which a target is sure to survive
WALKING_PACE = 0.7  # m/s: a slower target is taken to wait where it is
STILL_LIFETIME_FACTOR = 10.0  # what stood still when it was hidden is likely to be there still
MIN_DETECTION = 0.4  # a target thought hidden may show all the same, through windows or a fence
SCENERY = -2.5  # log-odds of being a road user under which a still target is left to the clutter


class Road(SceneModel):
    """Road users among walls and plants, which hide them and may pass for them."""

    name = "road"
    detected_existence = CERTAIN

    def survival(self, components: Components, since: float, until: float) -> Array:
        """It falls with the time since any sensor detected the target, as no miss ends one out of view."""
        at_risk = np.maximum(until - np.maximum(components.last_seen + GRACE, since), 0.0)
        stays = (norm(components.mean[:, VELOCITY]) < WALKING_PACE) & (components.road_user > 1)
        return np.exp(
            -at_risk / (self.settings.hidden_lifetime * np.where(stays, STILL_LIFETIME_FACTOR, 1.0))
        )

    def undetected_density(self, view: FieldOfView) -> float:
        return BIRTH_DENSITY

    def detection_probability(self, observation: Observation, prior: Prior) -> Array:
        targets = prior.components
        return detection_probability(observation, prior.footprints, targets.ground, targets.height)

    def partition(self, observation: Observation, prior: Prior) -> Cells:
        return partition(observation, Guides.of(prior))

    def gate(self, prior: Prior, cells: Cells) -> tuple[Array, Array]:
        return possible_pairs(prior.components, prior.footprints, cells)

    def count(self, cells: Cells) -> Array:
        return cells.count

    def log_detection(self, prior: Prior, target: Array, cells: Cells) -> Array:
        targets = prior.components
        count = rate.count_log_ratio(
            targets.rate_shape[target], targets.rate_inverse_scale[target], cells.count
        )
        # Half the time a target is partly hidden, and then its count says as little as a new target's.
        count = np.logaddexp(count, 0.0) - np.log(2)
        return np.log(np.maximum(targets.visibility[target], MIN_DETECTION)) + count

    def clutter(self, prior: Prior, target: Array, cells: Cells) -> Clutter:
        return clutter(prior.components, target, cells)

    def birth_candidates(self, cells: Cells) -> Array:
        return np.logical_or(*worth_a_look(cells))

    def birth(self, cells: Cells, boxes: SeenBox) -> tuple[Components, Array]:
        born, rows = give_birth(self.model, cells, boxes)
        _forget_rate(born)
        return born, rows

    def classify(self, targets: Components, cells: Cells, boxes: SeenBox, evidence: Array) -> None:
        classify(self.model, targets, cells, boxes, evidence)
        face_forwards(self.model, targets, is_moving(targets), cells.observation.view.stamp)
        _forget_rate(targets)

    def prune(self, components: Components, is_poisson: Array) -> Array:
        may_return = (components.weight > PRUNE_BELOW) & (components.road_user > 0)
        return (components.road_user > SCENERY) & (~is_poisson | may_return)

    def merge(self, components: Components) -> Array:
        return resolve_duplicates(self.model, components)


def _forget_rate(detected: Components) -> None:
    """Only a detection ages a rate here, so that a target comes out of a shadow with the one that it had."""
    detected.rate_shape, detected.rate_inverse_scale = rate.forget(
        detected.rate_shape, detected.rate_inverse_scale
    )
