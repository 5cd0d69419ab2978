"""What a cell is by its shape: scenery, a road user of some class, a piece of one, or several things at once.

Small networks answer: a pair for 3-D lidars and a pair for planar scanners. `python -m training` fits them to
simulated scans alone. Where real streets are unlike those, the two of a pair disagree, and their mean doubts.
"""

from functools import cache
from pathlib import Path

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.sizes import CLASS_SHARE
from pmb_tracking.core.track import BUS, CAR, CLASSES, PERSON, TRUCK, TWO_WHEELER, UNKNOWN
from pmb_tracking.perception.ground import ROUGHNESS
from pmb_tracking.tracking.road.class_prior import ClassPrior
from pmb_tracking.tracking.road.shape_features import shape_features
from pmb_tracking.tracking.road.traffic_map import Roadway
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import CLEAR_SPEED
from pmb_tracking.tracking.targets.shape_scores import ShapeScores

WEIGHTS = Path(__file__).with_name("shape_likelihood.npz")
# The outputs of a network. Each of the last two stands for one output for each class.
SCENERY, MIXED, PEOPLE, WHOLE = range(4)
PART = WHOLE + len(CLASSES)
OUTPUTS = PART + len(CLASSES)
# Shape alone must vouch only for what stands still. These are the odds of that for each class, against the
# training scenes', in which real streets' unknown junk is reckoned with too.
STANDING = np.array([0.22, 0.1, 1.0, 1.0, 0.15, 0.22, 0.01])
# A lidar that passes a vehicle sees side after side, and each is new evidence. A post looks alike from all.
PASSING = 1.3  # times the odds for a car; those for a person are divided by its root
AT_THE_KERB = 3.0  # the odds of a rider who waits beside a lane, as at the lights
RARER = 30.0  # times that scenery is in a lane
PIECES = 0.3  # of the pieces among all candidates, the share that a partition is left with
LEAST_PROBABILITY = 1e-3  # of anything, as real streets hold much that the simulator lacks
PROMISING = -1.5  # log-odds from which a cell is worth cutting out of its cluster, and starting a track
UNRECOGNISED = -2.5  # those under which its shape is of no known class: it is scenery, unless it moves
DISMISSED = -3.0  # those under which it is not worth scoring again soon
KNOWN = 1.0  # those from which it is believed to be a road user
SURE_VEHICLE = 2.0  # those from which it is no stretch of a rail, and holds nobody else
SHAPELESS = -4.0  # log-odds that a cell with no shape to score is of a road user


def shapeless(count: int) -> ShapeScores:
    """The scores of specks, and of what is too large for the network."""
    odds = np.full(count, SHAPELESS)
    return ShapeScores(
        odds, odds.copy(), np.zeros(count), np.log(CLASS_SHARE)[None].repeat(count, axis=0), np.zeros(count)
    )


def score_shapes(cells: Cells, surroundings: Array, roadway: Roadway, site: ClassPrior) -> ShapeScores:
    """The scores of cells that have a shape. `surroundings` is that of `Groupings`."""
    if not len(cells):
        return shapeless(0)
    planar = cells.observation.planar
    p = probabilities(_layers("planar" if planar else "cloud"), shape_features(cells, surroundings))
    in_lane = _in_lane(cells, roadway)
    p[:, SCENERY] /= RARER**in_lane
    p /= p.sum(axis=1, keepdims=True)
    whole, by_class = p[:, WHOLE:PART].sum(axis=1), p[:, WHOLE:PART] + PIECES * p[:, PART:]
    by_class[:, PERSON] += p[:, PEOPLE]
    user = by_class.sum(axis=1)
    classes = by_class / (user[:, None] + 1e-30) + LEAST_PROBABILITY
    passing = min(cells.observation.sensor.speed / CLEAR_SPEED, 1.0) * (not planar)
    each = np.arange(len(CLASSES))
    standing = STANDING * PASSING ** (passing * ((each == CAR) - (each == PERSON) / 2))
    if planar:  # a scan plane cannot tell one vehicle's face from another's
        standing[[BUS, TRUCK]] = STANDING[CAR]
    # In a lane every road user waits now and then.
    standing = standing + in_lane[:, None] * np.maximum((each != UNKNOWN) - standing, 0.0)
    standing[(cells.total_of(roadway.by_lane) > 0) & (in_lane == 0), TWO_WHEELER] = AT_THE_KERB
    # What looks like a class that does not occur is furniture, though worth a track once it moves.
    scenery = p[:, SCENERY] + p[:, MIXED] + by_class @ ~site.occurs
    standing = np.where(site.occurs, standing, np.exp(PROMISING))
    return ShapeScores(
        np.log((whole + LEAST_PROBABILITY) / (1 - whole + LEAST_PROBABILITY)),
        np.log(((by_class * standing).sum(axis=1) + LEAST_PROBABILITY) / (scenery + LEAST_PROBABILITY)),
        p[:, PEOPLE],
        np.log(classes / classes.sum(axis=1, keepdims=True)),
        np.zeros(len(cells)),
    )


def _in_lane(cells: Cells, roadway: Roadway) -> Array:
    """From 0 to 1, how surely each cell stands in a lane. One ring on a swell in the road does not."""
    rise, share = cells.top - cells.bottom, cells.mean_of(roadway.in_lane & ~cells.observation.points.changed)
    return np.minimum(2 * share, 1.0) * (cells.observation.planar | (rise > ROUGHNESS))


def probabilities(layers: list[Array], features: Array) -> Array:
    """(m, OUTPUTS) the mean of networks whose layers are stacked. The first holds the scaling.

    The last row of each other layer is its bias.
    """
    (middle, spread), *hidden, last = layers
    values = features - middle
    values /= spread
    for layer in hidden:
        values = values @ layer[:, :-1]
        values += layer[:, -1:]
        np.maximum(values, 0, out=values)
    # With the outputs before the cells, each sum over outputs runs along whole rows.
    odds = last[:, :-1].swapaxes(1, 2) @ values.swapaxes(1, 2) + last[:, -1, :, None]
    odds = np.exp(odds - odds.max(axis=1, keepdims=True), dtype=float)
    return (odds / odds.sum(axis=1, keepdims=True)).mean(axis=0).T


@cache
def _layers(network: str) -> list[Array]:
    with np.load(WEIGHTS, allow_pickle=False) as file:
        return [file[name].astype(np.float32) for name in sorted(file.files) if name.startswith(network)]
