"""From examples to the layers of the networks."""

from functools import partial

import numpy as np
from sklearn.neural_network import MLPClassifier

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.parallel import on_all_cores
from pmb_tracking.tracking.road.shape_likelihood import OUTPUTS, PART, SCENERY

HIDDEN = {"cloud": (128, 64), "planar": (128, 64)}  # units in the layers of each network
MEMBERS = 2  # networks of each kind, which differ in their first weights and in the order of the examples
KEPT = np.where(np.arange(OUTPUTS) == SCENERY, 0.4, np.where(np.arange(OUTPUTS) >= PART, 0.4, 1.0))
RATES = (2e-3,) * 7 + (1e-3,) * 5 + (4e-4,) * 4 + (1e-4,) * 3  # of learning, in each pass over the examples
BITS = 7  # of each weight that are stored: the rest is far below the jitter
JITTER = 0.08  # sd added to each scaled feature, so that no answer hangs on a detail of the simulator


def thinned(features: Array, outputs: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Fewer of the commonest examples. `fit` makes up for them."""
    kept = rng.random(len(outputs)) < KEPT[outputs]
    return features[kept].astype(np.float16), outputs[kept]


def fit(features: Array, outputs: Array, hidden: tuple[int, ...], seed: int) -> list[Array]:
    """The layers that `probabilities` takes, as float16, from examples that have been `thinned`."""
    sample = features[:: len(features) // 100_000 + 1].astype(np.float32)
    scaling = np.array([sample.mean(axis=0), sample.std(axis=0) + 0.05], np.float16)
    seeds = range(seed * MEMBERS, (seed + 1) * MEMBERS)
    members = on_all_cores(partial(_fit_member, features, outputs, scaling, hidden), seeds)
    return [scaling, *(coarse(np.array(layer)) for layer in zip(*members))]


def coarse(weights: Array) -> Array:
    """As float16 with only `BITS` of precision, which the file's compression can use."""
    fraction, exponent = np.frexp(weights.astype(float))
    return np.ldexp(np.rint(fraction * 2**BITS), exponent - BITS).astype(np.float16)


def _fit_member(
    features: Array, outputs: Array, scaling: Array, hidden: tuple[int, ...], seed: int
) -> list[Array]:
    rng = np.random.default_rng(seed)
    network = MLPClassifier(hidden, alpha=0.02, batch_size=512, shuffle=False, random_state=seed)
    for rate in RATES:
        for rows in np.array_split(rng.permutation(len(outputs)), len(outputs) // 50_000 + 1):
            scaled = (features[rows].astype(np.float32) - scaling[0]) / scaling[1]
            scaled += JITTER * rng.standard_normal(scaled.shape, np.float32)
            network.partial_fit(scaled, outputs[rows], classes=np.arange(OUTPUTS))
            network._optimizer.learning_rate_init = rate  # scikit-learn's Adam has no schedule of its own
    layers = [np.vstack(pair) for pair in zip(network.coefs_, network.intercepts_)]
    layers[-1][-1] -= np.log(KEPT)
    return layers
