"""What cells tell of single targets: the update of those that have one, and birth from the rest."""

from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, clip, direction, floats, unrotate
from pmb_tracking.core.sizes import FOUR_WHEELS
from pmb_tracking.tracking.pmb.association import Hypothesis
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.scene_model import Prior, SceneModel
from pmb_tracking.tracking.targets import rate
from pmb_tracking.tracking.targets.box_fit import SeenBox, fit_boxes
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import MIN_SPEED, VELOCITY, YAW, coast, telling_speed
from pmb_tracking.tracking.targets.target_model import TargetModel

TRAVEL_MEMORY = 20.0  # m: a target that reverses farther than it has lately gone has turned around
HEIGHT_TIME = (0.15, 5.0)  # s in which a height follows a higher top, and a lower one
ANY_HEADING = 100.0  # rad^2


class Updated(NamedTuple):
    """Targets, each with the cell that it was given and that cell's box."""

    targets: Components
    cells: Cells
    boxes: SeenBox

    def rows(self, which: Array) -> "Updated":
        """Those that an index array selects."""
        return Updated(self.targets[which], self.cells[which], self.boxes[which])


def update(scene: SceneModel, prior: Prior, cells: Cells, hypothesis: Hypothesis) -> list[Updated]:
    """The component of each pair, given its cell; then the Bernoullis that the other cells start, if any.

    Each is updated at the time of its cell, and returned as it is at the stamp.
    """
    targets, is_spare = prior.components[hypothesis.target], scene.birth_candidates(prior, cells)
    time = cells.time
    coast(targets.mean, targets.covariance, time[hypothesis.cell] - prior.time[hypothesis.target])
    is_spare[hypothesis.cell] = False
    # One fit serves both kinds. A new target's heading is sought around the lidar's course, which most
    # traffic shares or crosses, or else around its line of sight.
    both = cells[np.concatenate([hypothesis.cell, np.flatnonzero(is_spare)])]
    old, new = np.arange(len(targets)), np.arange(len(targets), len(both))
    bearing = np.arctan2(both.line_of_sight[new, 1], both.line_of_sight[new, 0])
    if (sensor := cells.observation.sensor).speed > MIN_SPEED:
        bearing[:] = np.arctan2(*sensor.velocity[::-1])
    yaw_variance = np.concatenate([targets.covariance[:, YAW, YAW], np.full(len(new), ANY_HEADING)])
    boxes = fit_boxes(both, np.concatenate([targets.mean[:, YAW], bearing]), yaw_variance)

    own_cells = both[old]
    own_boxes = scene.recognise(targets, own_cells, boxes[old])
    targets.weight = hypothesis.weight
    states = scene.model.update(targets.mean, targets.covariance, own_cells, own_boxes, targets.moving > 0)
    targets.mean, targets.covariance = map(floats, states)
    scene.classify(targets, own_cells, own_boxes, hypothesis.evidence)
    _note_detection(scene, targets, own_cells, own_boxes)
    updated = [Updated(targets, own_cells, own_boxes)]
    if len(new):
        born, rows = scene.birth(prior, both[new], boxes[new])
        updated.append(Updated(born, both[new[rows]], boxes[new[rows]]))
        _note_detection(scene, *updated[-1])
        coast(born.mean, born.covariance, -time[is_spare][rows])
    scene.learn(cells, targets, hypothesis.cell)
    coast(targets.mean, targets.covariance, -time[hypothesis.cell])
    return updated


def newborn(model: TargetModel, cells: Cells, boxes: SeenBox, existence: Array) -> Components:
    """A Bernoulli for each cell, in the state that the model gives a target which may be anywhere."""
    if not len(cells):
        return Components.empty(model.dimension)
    return Components.of(
        existence,
        *model.birth(cells, boxes),
        rate_shape=rate.PRIOR_SHAPE,
        rate_inverse_scale=rate.PRIOR_INVERSE_SCALE,
        height=boxes.top,
        last_seen=cells.observation.view.stamp,
    )


def face_forwards(model: TargetModel, targets: Components, moving: Array, stamp: float) -> None:
    """Turn around, in place, each target that has gone farther backwards than forwards while `moving`."""
    forwards = unrotate(targets.mean[:, VELOCITY], direction(targets.mean[:, YAW]))[:, 0]
    has_wheels = model.half_size(targets.mean, targets.covariance)[0][:, 1] > FOUR_WHEELS
    step = telling_speed(forwards, has_wheels) * moving * clip(stamp - targets.last_seen, 0.0, 1.0)
    travel = np.minimum(targets.travel + step, TRAVEL_MEMORY)
    back = travel < 0
    targets.mean[back], targets.covariance[back] = model.turn_around(
        targets.mean[back], targets.covariance[back]
    )
    targets.travel = np.abs(travel)


def _note_detection(scene: SceneModel, targets: Components, cells: Cells, boxes: SeenBox) -> None:
    observation = cells.observation
    targets.rate_shape, targets.rate_inverse_scale = rate.update_rate(
        targets.rate_shape, targets.rate_inverse_scale, scene.count(cells)
    )
    targets.last_seen = np.maximum(targets.last_seen, observation.view.stamp)
    targets.visibility[:] = 1.0
    if not observation.planar:
        time = np.where(boxes.top > targets.height, *HEIGHT_TIME)
        targets.height -= (boxes.top - targets.height) * np.expm1(-observation.sensor.period / time)
    ground = cells.mean_of(observation.points.ground)
    targets.ground = np.where((targets.height > 0) & observation.planar, targets.ground, ground)
