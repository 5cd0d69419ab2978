"""The paper's answers to what the filter asks of a scene: targets and stray points on an empty plane."""

from itertools import product

import numpy as np

from pmb_tracking.core.arrays import SIGNS, Array, close_pairs, norm, rotate
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.perception.observation import Observation
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.gating import near_pairs, overlap
from pmb_tracking.tracking.pmb.life_cycle import LifeCycle
from pmb_tracking.tracking.pmb.recycling import PRUNE_BELOW
from pmb_tracking.tracking.pmb.scene_model import Clutter, Prior, SceneModel
from pmb_tracking.tracking.pmb.update import face_forwards, newborn
from pmb_tracking.tracking.targets import rate
from pmb_tracking.tracking.targets.box_fit import SeenBox
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import MIN_SPEED, VELOCITY

SURELY = 20.0  # log-odds that a target is of interest and free to move: the plane holds nothing else
GATE, GATE_MARGIN = 5.0, 10.0  # sd and then m around an outline: it only saves work, and cuts off nothing
MOST_UNDETECTED = 8  # Gaussians of the Poisson intensity; in view, the last has been thinned eight times
_PROBES = np.array([np.zeros(2), *product(SIGNS, SIGNS)])  # a box's centre and corners


class PlaneLifeCycle(LifeCycle):
    """Targets end at a steady rate, and two whose outlines overlap are one."""

    def survival(self, components: Components, since: Array | float, until: float) -> Array:
        return np.exp(-np.maximum(until - since, np.zeros(len(components))) / self.hidden_lifetime)

    def merge(self, components: Components) -> Array:
        kept = np.ones(len(components), bool)
        boxes = self.model.footprints(components.mean, components.covariance)
        first, second = close_pairs(boxes.centre, boxes.centre, 2 * norm(boxes.half))
        a, b = boxes[first], boxes[second]
        overlapping = (first != second) & (np.minimum(overlap(a, b), overlap(b, a)) > 0).all(axis=1)
        for pair in zip(first[overlapping].tolist(), second[overlapping].tolist()):
            if kept[list(pair)].all():
                sharper, other = sorted(pair, key=lambda row: boxes.side_error[row].sum())
                components.unite(sharper, other)
                kept[other] = False
        return kept


class OpenPlane(PlaneLifeCycle, SceneModel):
    """Nothing hides a target, and every cell of several points is one.

    Targets are born in one Gaussian at `birth_place` or, if that is empty, evenly all over the view.
    """

    name = "open_plane"
    detected_existence = 1.0

    def predict_rate(self, components: Components) -> None:
        shape, inverse_scale = rate.forget(components.rate_shape, components.rate_inverse_scale)
        # Out of view this would go on for ever, so it ends where no more is known than of a new target.
        rows = inverse_scale > rate.PRIOR_INVERSE_SCALE
        components.rate_shape[rows], components.rate_inverse_scale[rows] = shape[rows], inverse_scale[rows]

    def birth_intensity(self) -> Components:
        settings, scale = self.settings, self.settings.scale
        if not settings.birth_place:
            return super().birth_intensity()
        place = np.array(settings.birth_place) / scale
        variance, speed = settings.birth_variance / scale**2, settings.birth_speed / scale
        return Components.of(
            np.array([settings.birth_rate]),
            *self.model.birth_prior(place, variance, speed),
            rate_shape=rate.PRIOR_SHAPE,
            rate_inverse_scale=rate.PRIOR_INVERSE_SCALE,
            moving=SURELY,
            road_user=SURELY,
        )

    def undetected_density(self, view: FieldOfView) -> float:
        """Misses thin it as fast as births fill it, so each scan finds as many new targets as are born."""
        return 0.0 if self.settings.birth_place else self.settings.birth_rate / max(view.area(), 1.0)

    def detection_probability(self, observation: Observation, prior: Prior) -> Array:
        boxes = prior.footprints
        places = boxes.centre[:, None] + rotate(_PROBES * boxes.half[:, None], boxes.axis[:, None])
        return np.where(
            observation.view.contains(places).any(axis=1), self.settings.detection_probability, 0.0
        )

    def partition(self, observation: Observation, prior: Prior) -> Cells:
        return Cells.clusters(observation)

    def gate(self, prior: Prior, cells: Cells) -> tuple[Array, Array]:
        margin = GATE * prior.footprints.side_error + GATE_MARGIN
        # However far a cell lies from the place of birth, nothing else may be there to explain it.
        margin[prior.components.id == 0] = 1e9
        target, cell = near_pairs(cells, prior.footprints, margin)
        in_view = prior.components.visibility[target] > 0
        return target[in_view], cell[in_view]

    def count(self, cells: Cells) -> Array:
        return cells.sizes

    def log_detection(self, prior: Prior, target: Array, cells: Cells) -> Array:
        targets = prior.components
        count = rate.count_log_ratio(
            targets.rate_shape[target], targets.rate_inverse_scale[target], cells.sizes
        )
        return np.log(targets.visibility[target]) + count

    def clutter(self, prior: Prior, target: Array, cells: Cells) -> Clutter:
        return Clutter(self._clutter_density(cells), np.zeros(len(cells)))

    def birth_candidates(self, prior: Prior, cells: Cells) -> Array:
        return self._first_existence(cells) > PRUNE_BELOW

    def birth(self, prior: Prior, cells: Cells, boxes: SeenBox) -> tuple[Components, Array]:
        born = newborn(self.model, cells, boxes, self._first_existence(cells))
        born.moving[:] = born.road_user[:] = SURELY
        return born, np.arange(len(cells))

    def classify(self, targets: Components, cells: Cells, boxes: SeenBox, evidence: Array) -> None:
        if self.model.yaw_is_long_axis:  # else the heading is only where an outline's angles start
            moving = norm(targets.mean[:, VELOCITY]) > MIN_SPEED
            face_forwards(self.model, targets, moving, cells.observation.view.stamp)

    def prune(self, components: Components, is_poisson: Array) -> Array:
        if not self.settings.birth_place:
            return components.weight > PRUNE_BELOW
        # Beside a Gaussian birth, a recycled target is one more Gaussian of the undetected.
        components.id[is_poisson] = components.local_id[is_poisson] = 0
        components.confirmed[is_poisson] = np.inf
        kept = ~is_poisson
        kept[np.argsort(-components.weight * is_poisson, kind="stable")[:MOST_UNDETECTED]] = True
        return kept

    def merge(self, components: Components) -> Array:
        """The paper merges nothing. But the adaptive fusion map has a gate, which two views may not pass."""
        return np.ones(len(components), bool) if self.settings.birth_place else super().merge(components)

    def _clutter_density(self, cells: Cells) -> Array:
        """Only a lone point can be clutter. As in `log_detection`, a newborn's count is divided out."""
        one_point = np.exp(rate.count_log_likelihood(rate.PRIOR_SHAPE, rate.PRIOR_INVERSE_SCALE, np.ones(1)))
        return (cells.sizes == 1) * self.settings.clutter_density * self.settings.scale**2 / one_point

    def _first_existence(self, cells: Cells) -> Array:
        born = self.undetected_density(cells.observation.view)
        return born / (born + self._clutter_density(cells)) if born else np.zeros(len(cells))
