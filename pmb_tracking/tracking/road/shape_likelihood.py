"""What a cell is by its shape: scenery, a road user of some class, a piece of one, or several things at once.

Two small networks answer, one for 3-D lidars and one for planar scanners. `python -m training` fits them to
simulated scans alone.
"""

from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import softmax

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.sizes import CLASS_SHARE
from pmb_tracking.core.track import CLASSES
from pmb_tracking.tracking.road.shape_features import shape_features
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.shape_scores import ShapeScores

WEIGHTS = Path(__file__).with_name("shape_likelihood.npz")
# The outputs of a network. Each of the last two stands for one output for each class.
SCENERY, MIXED, PEOPLE, WHOLE, PART = 0, 1, 2, 3, 3 + len(CLASSES)
OUTPUTS = PART + len(CLASSES)
# Shape alone must vouch only for what stands still. These are the odds of that for each class, against the
# training scenes', in which real streets' unknown junk is reckoned with too.
STANDING = np.array([0.3, 0.06, 0.55, 0.35, 0.15, 0.22])
# A lidar that passes a vehicle sees side after side, and each is new evidence. A post looks alike from all.
PASSING = np.array([0.75, 1.0, 3.5, 1.5, 1.0, 1.0])
PASSING_SPEED = 2.0  # m/s from which that counts in full
PIECES = 0.3  # of the pieces among all candidates, the share that a partition is left with
LEAST_PROBABILITY = 1e-3  # of anything, as real streets hold much that the simulator lacks
SHAPELESS = -4.0  # log-odds that a cell with no shape to score is of a road user


def shapeless(count: int) -> ShapeScores:
    """The scores of specks, and of what is too large for the network."""
    odds = np.full(count, SHAPELESS)
    return ShapeScores(
        odds, odds.copy(), np.zeros(count), np.tile(np.log(CLASS_SHARE), (count, 1)), np.zeros(count)
    )


def score_shapes(cells: Cells, surroundings: Array) -> ShapeScores:
    """The scores of cells that have a shape. `surroundings` is that of `Groupings`."""
    if not len(cells):
        return shapeless(0)
    planar = cells.observation.planar
    p = probabilities(_layers("planar" if planar else "cloud"), shape_features(cells, surroundings))
    whole, by_class = p[:, WHOLE:PART].sum(axis=1), p[:, WHOLE:PART] + PIECES * p[:, PART:]
    by_class[:, CLASSES.index("person")] += p[:, PEOPLE]
    user = by_class.sum(axis=1)
    classes = by_class / (user[:, None] + 1e-30) + LEAST_PROBABILITY
    passing = PASSING ** min(cells.observation.sensor.speed / PASSING_SPEED, 1.0)
    standing = STANDING * (1.0 if planar else passing)
    return ShapeScores(
        np.log((whole + LEAST_PROBABILITY) / (1 - whole + LEAST_PROBABILITY)),
        np.log((by_class @ standing + LEAST_PROBABILITY) / (p[:, SCENERY] + p[:, MIXED] + LEAST_PROBABILITY)),
        p[:, PEOPLE],
        np.log(classes / classes.sum(axis=1, keepdims=True)),
        np.zeros(len(cells)),
    )


def probabilities(layers: list[Array], features: Array) -> Array:
    """(m, OUTPUTS) of a network. The last row of each layer is its bias, and the first holds the scaling."""
    (middle, spread), *hidden, last = layers
    values = (features - middle) / spread
    for layer in hidden:
        values = np.maximum(values @ layer[:-1] + layer[-1], 0)
    return softmax((values @ last[:-1] + last[-1]).astype(float), axis=1)


@cache
def _layers(network: str) -> list[Array]:
    with np.load(WEIGHTS, allow_pickle=False) as file:
        return [file[name].astype(np.float32) for name in sorted(file.files) if name.startswith(network)]
