"""The cells that the tracker would score in a simulated scan, each with what it really is."""

import numpy as np
from scipy.spatial import cKDTree

from pmb_tracking import Cells, TrackerSettings
from pmb_tracking.core.arrays import Array, direction, unrotate
from pmb_tracking.core.poses import moved
from pmb_tracking.core.sizes import BODY_HEIGHT, SIZE, classes_by_size
from pmb_tracking.core.track import CLASSES
from pmb_tracking.evaluation.truth import class_of
from pmb_tracking.perception.front_end import FrontEnd
from pmb_tracking.perception.observation import Observation
from pmb_tracking.sim.scanning import LabelledScan
from pmb_tracking.sim.scene import RoadUser
from pmb_tracking.tracking.road.candidates import Groupings
from pmb_tracking.tracking.road.shape_features import shape_features
from pmb_tracking.tracking.road.shape_likelihood import MIXED, PART, PEOPLE, SCENERY, WHOLE
from training.fit import HIDDEN, thinned
from training.scans import labelled_scans

PURE, COMPLETE = 0.85, 0.8  # shares of a cell that are of one road user, and of that road user in the cell
FOREIGN = 0.25  # share of a cell that may be of road users while it is still scenery
FALSE_TRACKS = 24  # in a scan, so that an outline cut out of a hedge is known for what it is
SAME_RETURN = 0.06  # m


def examples_of(seed: int) -> dict[str, list[tuple[Array, Array]]]:
    """Each network's examples from one place."""
    rng = np.random.default_rng([seed, 1])
    found: dict[str, list[tuple[Array, Array]]] = {name: [] for name in HIDDEN}
    for labelled in labelled_scans(seed):
        features, outputs = examples(labelled, rng)
        if len(outputs):
            found["planar" if labelled.scan.fan else "cloud"].append(thinned(features, outputs, rng))
    return found


def examples(labelled: LabelledScan, rng: np.random.Generator) -> tuple[Array, Array]:
    """The features of the candidate cells, and the output that is right for each."""
    observation = FrontEnd(TrackerSettings(obstacles=False)).observe(labelled.scan)
    if not len(observation.points):
        return np.zeros((0, 0), np.float32), np.zeros(0, int)
    source = _sources(observation, labelled)
    moves = np.append(rng.random(len(labelled.present)) < 0.5, False)[source]
    is_new = rng.random(len(source)) < np.where(moves, 0.85, rng.choice([0.0, 0.02, 0.1]))
    groupings = Groupings.of(Cells.clusters(observation))
    cells = groupings.candidates(_owners(observation, labelled, rng), is_new)
    if not len(cells):
        return np.zeros((0, 0), np.float32), np.zeros(0, int)
    kinds = np.array([_class(user) for user, _, _ in labelled.present], int)
    return shape_features(cells, groupings.surroundings), _outputs(cells, source, kinds)


def _class(user: RoadUser) -> int:
    """Its place in `CLASSES`. A plain block is of the class that its size is."""
    if user.kind == "box":
        return int(classes_by_size(np.array([user.size[:2]]), np.array(user.size[2:])).argmax())
    return CLASSES.index(class_of(user.kind) or "unknown")


def _sources(observation: Observation, labelled: LabelledScan) -> Array:
    """The road user that gave each point's middle return, or -1."""
    points, samples, scan = observation.points, observation.samples, labelled.scan
    assert samples is not None
    middle = samples.starts + samples.counts // 2
    xy = points.xy + np.c_[samples.offset[middle].real, samples.offset[middle].imag]
    world = moved(scan.pose, scan.points)
    # Heights count from a ground that is known only roughly here, so they weigh little.
    squash = (1, 1, 0.1)
    tree = cKDTree(world[labelled.struck >= 0] * squash)
    found = tree.query(
        np.c_[xy, points.ground + samples.height[middle]] * squash, distance_upper_bound=SAME_RETURN
    )
    return np.append(labelled.struck[labelled.struck >= 0], -1)[found[1]]


def _owners(observation: Observation, labelled: LabelledScan, rng: np.random.Generator) -> Array:
    """What rough tracks would claim: on most road users, and on scenery too."""
    points = observation.points
    boxes = [
        (state.x, state.y, state.yaw, *user.size) for user, _, state in labelled.present if rng.random() < 0.7
    ]
    clusters = Cells.clusters(observation)
    # Low things are the likeliest to be mistaken.
    odds = np.where(points.top < BODY_HEIGHT, 1.0, 0.1) / np.sqrt(clusters.spread(clusters.sizes))
    for row in rng.choice(len(points), FALSE_TRACKS, p=odds / odds.sum()):
        length, width = SIZE[rng.choice([0, 1, 2, 2, 2, 4])]
        yaw = rng.choice([0, rng.uniform(0, np.pi)])
        boxes.insert(
            0, (*points.xy[row] + rng.normal(0, width / 3, 2), yaw, length, width, rng.uniform(1.4, 3))
        )
    owner, nearest = np.full(len(points), -1), np.full(len(points), np.inf)
    for track, (x, y, yaw, length, width, height) in enumerate(boxes):
        local = unrotate(points.xy - (x, y) - rng.normal(0, 0.1, 2), direction(np.array(yaw)))
        half = np.array([length * rng.choice([1, 1, 1, rng.uniform(0.5, 1.2)]), width]) / 2
        outside = (np.abs(local) - half).max(axis=1)
        claimed = (outside < np.minimum(nearest, rng.uniform(0.2, 0.6))) & (
            points.bottom < max(height + 0.6, BODY_HEIGHT)
        )
        owner[claimed], nearest[claimed] = track, outside[claimed]
    return owner


def _outputs(cells: Cells, source: Array, kinds: Array) -> Array:
    observation, users = cells.observation, len(kinds) + 1
    assert observation.samples is not None
    mass = np.sqrt(observation.samples.counts)
    cell, user = cells.spread(np.arange(len(cells))), source[cells.rows] + 1

    def held(weight: Array) -> Array:
        return np.bincount(cell * users + user, weight[cells.rows], len(cells) * users).reshape(-1, users)

    every, shares = np.arange(len(cells)), held(mass) / cells.total(mass[cells.rows])[:, None]
    main = np.c_[np.zeros(len(cells)), shares[:, 1:]].argmax(axis=1)
    # A roof clusters by itself, and a road user is whole without it.
    body = mass * np.where(observation.points.bottom < BODY_HEIGHT, 1.0, 0.02)
    complete = held(body)[every, main] >= COMPLETE * np.bincount(source + 1, body, users)[main]
    of_one = np.where(complete, WHOLE, PART) + np.append(0, kinds)[main]
    several = np.where(shares[:, 1:] @ (kinds == CLASSES.index("person")) >= PURE, PEOPLE, MIXED)
    outputs = np.where(shares[every, main] >= PURE, of_one, several)
    return np.where(shares[:, 0] > 1 - FOREIGN, SCENERY, outputs)
