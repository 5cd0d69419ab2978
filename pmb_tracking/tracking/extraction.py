"""From a posterior to the tracks that users read."""

import numpy as np
from scipy.special import softmax

from pmb_tracking.core.arrays import direction, norm, rotate, wrap
from pmb_tracking.core.movers import Movers
from pmb_tracking.core.region import EVERYWHERE, Region
from pmb_tracking.core.sizes import USUAL_HEIGHT, class_name, classes_by_size
from pmb_tracking.core.track import CLASSES, UNKNOWN, TrackList, tracks_from_columns
from pmb_tracking.tracking.pmb.density import PMB
from pmb_tracking.tracking.pmb.estimate import existence, is_reported
from pmb_tracking.tracking.road.class_and_motion import is_moving
from pmb_tracking.tracking.targets.gp_outline import posterior_outline
from pmb_tracking.tracking.targets.model_registry import model_named
from pmb_tracking.tracking.targets.motion import FORWARDS_SPEED, KINEMATIC, POSITION, VELOCITY, YAW
from pmb_tracking.tracking.uncovered import extract_obstacles

KNOWN_HEADING = 1.0  # m that a target must have travelled for its front to be known


def extract_tracks(pmb: PMB, region: Region = EVERYWHERE) -> TrackList:
    """The targets of a local or a fused posterior that more likely exist than not, in order of id.

    Only those whose centres lie in the `region` are reported. The rest are still tracked, so that one which
    enters has its whole outline and its speed at once. All else in the region that is solid is an obstacle.
    """
    model = model_named(pmb.model)
    reported = np.flatnonzero(is_reported(pmb.bernoullis) & region.contains(pmb.bernoullis.mean[:, POSITION]))
    targets = pmb.bernoullis[reported[np.argsort(pmb.bernoullis.id[reported])]]
    full_size = targets.scaled(1 / pmb.scale, model.is_length)
    moving = is_moving(full_size)
    outline = model.outline(full_size.mean) * pmb.scale
    size = np.ptp(outline.swapaxes(0, 1).copy(), axis=0)  # many times faster than along the middle axis
    classes = full_size.classes.copy()
    unknown = np.ptp(classes, axis=1) == 0  # as on the open plane
    classes[unknown] = classes_by_size(size[unknown] / pmb.scale, full_size.height[unknown])
    classes = softmax(classes, axis=1)
    outline = posterior_outline(outline, targets.mean[:, YAW], targets.outline_sums, classes[:, UNKNOWN])
    polygons = targets.mean[:, None, POSITION] + rotate(outline, direction(targets.mean[:, None, YAW]))
    state = targets.mean[:, :KINEMATIC].copy()
    state[~moving, VELOCITY.start :] = 0.0
    state[:, YAW] = wrap(state[:, YAW])
    heading_known = (full_size.travel > KNOWN_HEADING) | (
        norm(full_size.mean[:, VELOCITY]) * moving > FORWARDS_SPEED
    )
    size_classes = [class_name(length) for length in (size[:, 0] / pmb.scale).tolist()]
    usual_height = np.array([USUAL_HEIGHT[name] for name in size_classes]) * pmb.scale
    columns = {
        "id": targets.id.tolist(),
        "existence": existence(targets).tolist(),
        **dict(zip(("x", "y", "yaw", "vx", "vy", "yaw_rate"), state.T.tolist())),
        **dict(zip(("length", "width"), size.T.tolist())),
        "z": targets.ground.tolist(),
        "height": np.where(targets.height == 0, usual_height, targets.height).tolist(),
        "size_class": size_classes,
        "stationary": (~moving).tolist(),
        "heading_known": heading_known.tolist(),
        "polygon": polygons,
        "covariance": targets.covariance[:, :KINEMATIC, :KINEMATIC],
        "object_class": [CLASSES[index] for index in classes.argmax(axis=1).tolist()],
        "class_probabilities": zip(*classes.T.tolist()),
        **dict(zip(("ax", "ay"), np.where(moving, targets.acceleration.T, 0.0).tolist())),
        "acceleration_variance": targets.acceleration_variance.tolist(),
        "age": np.maximum(pmb.stamp - targets.confirmed, 0.0).tolist(),
        **dict.fromkeys(("smoothed", "filled_in"), [False] * len(targets)),
    }
    boxes = model.footprints(full_size.mean, full_size.covariance)
    obstacles = extract_obstacles(pmb, boxes, full_size.mean[:, VELOCITY], full_size.height, region)
    tracks = tracks_from_columns(columns)
    return TrackList(pmb.stamp, pmb.frame_id, pmb.source, tracks, obstacles, pmb.heard_lidars)


def extract_movers(pmb: PMB) -> Movers:
    """The reported targets that have been seen to travel, and move now."""
    model = model_named(pmb.model)
    targets = pmb.bernoullis[is_reported(pmb.bernoullis) & pmb.bernoullis.has_moved]
    targets = targets.scaled(1 / pmb.scale, model.is_length)
    targets = targets[is_moving(targets)]
    boxes, velocity = model.footprints(targets.mean, targets.covariance), targets.mean[:, VELOCITY]
    return Movers(
        pmb.stamp, boxes.centre * pmb.scale, velocity * pmb.scale, boxes.axis, boxes.half * pmb.scale
    )
