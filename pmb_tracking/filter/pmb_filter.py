"""The recursion of the extended-target PMB filter."""

from hashlib import blake2s

import numpy as np

from pmb_tracking.arrays import Array, clip, norm
from pmb_tracking.filter import street
from pmb_tracking.filter.association import (
    best_assignment,
    detection_gain,
    weight_after_detection,
    weight_after_miss,
)
from pmb_tracking.filter.density import Components
from pmb_tracking.filter.detection import detection_probability
from pmb_tracking.filter.duplicates import resolve_duplicates
from pmb_tracking.filter.estimate import REPORTED_EXISTENCE, existence
from pmb_tracking.filter.partition import HEIGHT_MARGIN, MAJORITY, Claimants, near_pairs, partition
from pmb_tracking.filter.prediction import predict
from pmb_tracking.filter.target_update import update_targets
from pmb_tracking.limits import MAX_TRACKS
from pmb_tracking.model import rate
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.interface import Footprints, TargetModel
from pmb_tracking.model.motion import VELOCITY
from pmb_tracking.observation import BODY_HEIGHT, Observation

BIRTH_DENSITY = 1e-4  # undetected targets per square metre, all over the field of view
CLUTTER_DENSITY = 1.5e-3  # cells per square metre of street that pass for a target in one scan
SPECKS = 2.0  # times as many cells of one or two returns: dust and leaves, which come and go
CLAIMING = 0.25  # existence from which a target that seems to move helps to partition the points
OUTGROWN = 1.5  # times its target's size, and a metre, beyond which a still cell is something else
RECYCLE_BELOW = 0.1  # existence under which a Bernoulli returns to the Poisson intensity
PRUNE_BELOW = 0.005  # weight under which a Poisson component is dropped
STRUCTURE = -2.5  # log-odds of being a road user under which a still target is left to the clutter
GATE = 3.5  # sd around a predicted outline in which cells are scored
MAX_GATE = 8.0  # m: a target that is less certain than this is not looked for farther away
MIN_DETECTION = 0.4  # a target thought hidden may show all the same, through windows or a fence


class PmbFilter:
    """Tracks the targets of a series of observations.

    Attributes:
        stamp: Time at which the components hold; None before the first observation.
        bernoullis: The detected targets.
        poisson: Recycled targets. With BIRTH_DENSITY they are the intensity of the undetected.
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

        likely = np.where(prior.moving > 0, prior.weight > CLAIMING, prior.road_user > 0)
        sure = np.flatnonzero(
            ~is_poisson & likely & ((prior.weight > REPORTED_EXISTENCE) | np.isinf(prior.confirmed))
        )
        moving = street.is_moving(prior)
        has_moved = street.has_moved(prior) | (prior.moving > 0)
        velocity = prior.mean[:, VELOCITY] * moving[:, None]
        cells = partition(
            observation, Claimants(footprints[sure], prior.height[sure], velocity[sure], has_moved[sure])
        )
        target, cell, gain, motion = self._associate(prior, is_poisson, missed, footprints, cells)
        detected, born = update_targets(self.model, prior[target], cells, cell, motion)
        detected.weight = weight_after_detection(is_poisson[target], gain)

        prior.weight = weight_after_miss(prior.weight, is_poisson, missed)
        prior[target] = detected
        is_poisson[target] = False
        self._keep(Components.join([prior, born]), np.r_[is_poisson, np.zeros(len(born), bool)], stamp)

    def _associate(
        self, prior: Components, is_poisson: Array, missed: Array, footprints: Footprints, cells: Cells
    ) -> tuple[Array, Array, Array, Array]:
        """The best hypothesis: its targets, their cells, and each pair's gain and evidence of motion."""
        margin = np.minimum(GATE * footprints.side_error, MAX_GATE) + 0.5 + 2 * cells.observation.noise
        target, cell = near_pairs(cells, footprints, margin)
        lowest = cells.least(cells.observation.points.bottom[cells.rows])
        under = lowest[cell] < np.maximum(prior.height[target] + HEIGHT_MARGIN, BODY_HEIGHT)
        # A road user does not turn into a much larger thing that has stood there all along.
        stood = cells.total(cells.observation.points.still[cells.rows]) > MAJORITY * cells.sizes
        larger = cells.diagonal[cell] > OUTGROWN * (2 * norm(footprints.half[target]) + 1.0)
        possible = under & ~(stood[cell] & larger & street.has_moved(prior)[target])
        target, cell = target[possible], cell[possible]
        paired = cells[cell]
        log_detection = self.model.log_likelihood(prior.mean[target], prior.covariance[target], paired)
        log_detection += np.log(np.maximum(prior.visibility[target], MIN_DETECTION))
        # Half the time a target is partly hidden, and then its count says as little as a new target's.
        count = rate.count_log_likelihood(
            prior.rate_shape[target], prior.rate_inverse_scale[target], paired.count
        )
        count -= rate.count_log_likelihood(rate.PRIOR_SHAPE, rate.PRIOR_INVERSE_SCALE, paired.count)
        log_detection += np.logaddexp(count, 0.0) - np.log(2)
        motion = street.motion_evidence(paired, prior.mean[target, VELOCITY])
        # Clutter stands still, so it explains a cell the less, the better the cell moves with the target.
        against_clutter = np.where(street.is_moving(prior)[target], clip(motion, -6.0, 4.0), 0.0)
        against_clutter *= np.minimum(norm(prior.mean[target, VELOCITY]) / 2.0, 1.0)
        is_speck = paired.total(paired.points.returns) < 3
        clutter = CLUTTER_DENSITY * cells.observation.among_structure
        unexplained = np.log(BIRTH_DENSITY + clutter * (np.exp(-against_clutter) + SPECKS * is_speck))
        gain = detection_gain(
            prior.weight[target], is_poisson[target], missed[target], log_detection, unexplained
        )
        chosen = best_assignment(target, cell, gain)
        return target[chosen], cell[chosen], gain[chosen], motion[chosen]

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


def new_identity(*origin: object) -> int:
    """An id from 1 to 2**31 - 1 that follows from its origin alone, so that nodes need not agree on one."""
    return int.from_bytes(blake2s(repr(origin).encode(), digest_size=8).digest(), "big") % (2**31 - 1) + 1
