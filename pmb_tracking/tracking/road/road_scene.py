"""The road's answers to what the filter asks of a scene. Each comes from the module of its job."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from pmb_tracking.core.arrays import Array, close_pairs, norm
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.lidars import SWEEP
from pmb_tracking.core.sizes import BODY_HEIGHT
from pmb_tracking.core.track import UNKNOWN
from pmb_tracking.perception.observation import Observation
from pmb_tracking.settings import TrackerSettings
from pmb_tracking.tracking.pmb.density import CERTAIN, Components
from pmb_tracking.tracking.pmb.gating import near_pairs
from pmb_tracking.tracking.pmb.recycling import PRUNE_BELOW
from pmb_tracking.tracking.pmb.scene_model import Clutter, Prior, SceneModel
from pmb_tracking.tracking.pmb.update import face_forwards
from pmb_tracking.tracking.road import class_and_motion
from pmb_tracking.tracking.road.background_map import BackgroundMap, with_background
from pmb_tracking.tracking.road.birth import give_birth, worth_tracking
from pmb_tracking.tracking.road.claims import HEIGHT_MARGIN, MARGIN, ON_OUTLINE
from pmb_tracking.tracking.road.class_prior import ClassPrior
from pmb_tracking.tracking.road.clutter import clutter, continued_share
from pmb_tracking.tracking.road.occlusion import detection_probability
from pmb_tracking.tracking.road.partition import partition, trimmed
from pmb_tracking.tracking.road.scenery_cache import SceneryCache
from pmb_tracking.tracking.road.shape_likelihood import UNRECOGNISED
from pmb_tracking.tracking.road.survival import RoadLifeCycle
from pmb_tracking.tracking.road.traffic_map import TrafficMap
from pmb_tracking.tracking.road.undetected import IN_VIEW, Undetected
from pmb_tracking.tracking.targets import rate
from pmb_tracking.tracking.targets.box_fit import SeenBox
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.gp_outline import update_outline
from pmb_tracking.tracking.targets.motion import CLEAR_SPEED, VELOCITY
from pmb_tracking.tracking.targets.side_slant import straightened
from pmb_tracking.tracking.targets.target_model import TargetModel

GATE = 3.5  # sd around a predicted outline in which cells are scored
GATE_RANGE = (0.5, 14.0)  # m that the gate always has, and at most gains with uncertainty


class _Place(NamedTuple):
    """What one lidar has learnt of its surroundings."""

    background_map: BackgroundMap
    scenery_cache: SceneryCache
    traffic_map: TrafficMap


class Road(RoadLifeCycle, SceneModel):
    """Road users among walls and plants, which hide them and may pass for them."""

    name = "road"
    detected_existence = CERTAIN

    def __init__(self, model: TargetModel, settings: TrackerSettings) -> None:
        super().__init__(model, settings)
        self._places: dict[str, _Place] = {}
        self._site = ClassPrior(settings.classes)
        self._undetected = Undetected()
        self._is_scenery = np.zeros(0, bool)  # of the points of the latest scan, by the shapes of their cells

    def undetected_density(self, view: FieldOfView) -> float:
        return IN_VIEW

    def detection_probability(self, observation: Observation, prior: Prior) -> Array:
        targets = prior.components
        unseen = observation.view.stamp - targets.last_seen
        return detection_probability(observation, prior.footprints, targets.ground, targets.height, unseen)

    def partition(self, observation: Observation, prior: Prior) -> Cells:
        sensor = observation.view.sensor
        if sensor not in self._places:
            self._places[sensor] = _Place(
                BackgroundMap(observation), SceneryCache(observation), TrafficMap(observation)
            )
        place = self._places[sensor]
        background, roadway = (
            place.background_map.probability(observation),
            place.traffic_map.roadway(observation),
        )
        cells = partition(
            with_background(observation, background),
            prior,
            background,
            roadway,
            place.scenery_cache,
            self._site,
        )
        self._is_scenery = np.zeros(len(background), bool)
        self._is_scenery[cells.rows] = cells.spread(cells.scores.road_user < UNRECOGNISED)
        return cells

    def gate(self, prior: Prior, cells: Cells) -> tuple[Array, Array]:
        least, most = GATE_RANGE
        margin = np.minimum(GATE * prior.footprints.side_error, most) + least + 2 * cells.observation.noise
        target, cell = near_pairs(cells, prior.footprints, margin)
        under = cells.bottom[cell] < np.maximum(prior.components.height[target] + HEIGHT_MARGIN, BODY_HEIGHT)
        return target[under], cell[under]

    def count(self, cells: Cells) -> Array:
        return cells.count

    def log_detection(self, prior: Prior, target: Array, cells: Cells) -> Array:
        targets = prior.components
        count = rate.count_log_ratio(
            targets.rate_shape[target], targets.rate_inverse_scale[target], cells.count
        )
        # Half the time a target is partly hidden, and then its count says as little as a new target's.
        count = np.logaddexp(count, 0.0) - np.log(2)
        return np.log(targets.visibility[target]) + count

    def clutter(self, prior: Prior, target: Array, cells: Cells) -> Clutter:
        return clutter(prior, target, cells)

    def birth_candidates(self, prior: Prior, cells: Cells) -> Array:
        return worth_tracking(cells)

    def birth(self, prior: Prior, cells: Cells, boxes: SeenBox) -> tuple[Components, Array]:
        intensity = self._undetected.intensity(cells.centroid, cells.observation.view.stamp)
        classes = class_and_motion.seen_classes(cells, boxes, self._site)
        born = give_birth(self.model, cells, replace(boxes, classes=classes), intensity)
        _forget_rate(born, cells)
        return born, np.arange(len(cells))

    def recognise(self, targets: Components, cells: Cells, boxes: SeenBox) -> SeenBox:
        class_and_motion.weigh_shape(targets, cells, boxes, self._site)
        if self.model.is_boxlike:
            if not cells.observation.planar:
                drives = (targets.moving > 0) & (norm(targets.mean[:, VELOCITY]) > CLEAR_SPEED)
                seconds = (cells.observation.view.stamp - targets.last_seen) * drives
                boxes = straightened(
                    targets.side_slant, targets.mean, targets.covariance, seconds, cells, boxes
                )
            boxes = trimmed(targets, self.model.footprints(targets.mean, targets.covariance), cells, boxes)
        return replace(boxes, classes=targets.classes)

    def classify(self, targets: Components, cells: Cells, boxes: SeenBox, evidence: Array) -> None:
        half, _ = self.model.half_size(targets.mean, targets.covariance)
        continued = continued_share(cells, targets.mean[:, VELOCITY], self._is_scenery)
        class_and_motion.weigh_motion(targets, cells, boxes, half[:, 0], evidence, continued)
        if self.model.is_boxlike and not cells.observation.planar:  # a scan plane may pass under a body
            footprints = self.model.footprints(targets.mean, targets.covariance)
            is_unknown = targets.classes.argmax(axis=1) == UNKNOWN
            targets.outline_sums = update_outline(targets.outline_sums, footprints, cells, is_unknown)
        face_forwards(self.model, targets, class_and_motion.is_moving(targets), cells.observation.view.stamp)
        _forget_rate(targets, cells)

    def learn(self, cells: Cells, detected: Components, cell: Array) -> None:
        observation, by_shape = cells.observation, expit(cells.scores.road_user)
        tracked = np.maximum(detected.road_user, detected.moving) > 0
        stands, moves = np.zeros((2, len(cells)), bool)
        stands[cell[tracked]], moves[cell[tracked & class_and_motion.is_moving(detected)]] = True, True
        # Pieces on a road user's outline are no scenery, or one who waits would sink into the map.
        boxes = self.model.footprints(detected.mean, detected.covariance)
        reach = (norm(boxes.half) + MARGIN) * detected.has_moved
        owner, piece = close_pairs(boxes.centre, cells.centroid, reach)
        beyond = np.abs(boxes[owner].local(cells.centroid[piece])) - boxes.half[owner]
        stands[piece[(beyond < MARGIN).all(axis=1)]] = True
        # A mover that looks like a road user shows that what is remembered under it was one too, before it
        # had a track. One that does not may have taken in scenery, whose points then stand still.
        # So do those of its own side, where that has slid along itself.
        still, own = observation.points.still.copy(), cells[cell]
        way = own.spread(detected.mean[:, VELOCITY]) * own.points.occupied_for[:, None]
        bodies = boxes[own.spread(np.arange(len(own)))]
        still[own.rows] &= (np.abs(bodies.local(own.xy + way)) > bodies.half + ON_OUTLINE).any(axis=1)
        scenery = cells.spread(1 - by_shape) * np.where(
            cells.spread(moves), still[cells.rows], ~cells.spread(stands)
        )
        of_points = np.zeros(len(observation.points))
        of_points[cells.rows] = scenery - cells.spread(by_shape * moves)
        place = self._places[observation.view.sensor]
        place.background_map.learn(observation, of_points)
        place.traffic_map.learn(boxes, detected, observation.view.stamp)
        self._undetected.thin(observation.view)

    def prune(self, components: Components, is_poisson: Array) -> Array:
        may_return = (components.weight > PRUNE_BELOW) & (
            np.maximum(components.road_user, components.moving) > 0
        )
        # Scenery that was once reported stays known for what it is, or it would be born and reported again.
        matters = (
            (components.road_user > UNRECOGNISED)
            | (components.moving > 0)
            | np.isfinite(components.confirmed)
        )
        return matters & (~is_poisson | may_return)


def _forget_rate(detected: Components, cells: Cells) -> None:
    """Only a detection ages a rate here, so that a target comes out of a shadow with the one that it had."""
    detected.rate_shape, detected.rate_inverse_scale = rate.forget(
        detected.rate_shape, detected.rate_inverse_scale, cells.observation.sensor.period / SWEEP
    )
