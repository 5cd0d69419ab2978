"""Fusion and feedback as printed: the Poisson split, the map by divergence, equal weights, and C."""

from collections.abc import Sequence

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import MAX_PRINTED_PARTS
from pmb_tracking.fusion import kla
from pmb_tracking.fusion.adaptive_rule import at_newest_stamp, fused_posterior
from pmb_tracking.fusion.fused_ids import make_unique
from pmb_tracking.fusion.fusion_map import Features
from pmb_tracking.tracking.pmb.density import PMB, Components
from pmb_tracking.tracking.pmb.life_cycle import LifeCycle
from pmb_tracking.tracking.pmb.prediction import LEAST_WEIGHT
from pmb_tracking.tracking.pmb.recycling import RECYCLE_BELOW
from pmb_tracking.tracking.targets import rate
from pmb_tracking.tracking.targets.target_model import TargetModel


def check_fusable(local: PMB, others: Sequence[PMB]) -> None:
    """Raise InputError if the printed rule cannot fuse a posterior with the others."""
    if not len(local.poisson) or not local.poisson.weight.any():
        raise InputError(
            f"{local.source}: the printed fusion needs a Gaussian Poisson part, and its posterior has none; "
            "set the same `fusion_rule` everywhere"
        )
    parts = (len(others) + 1) * sum(len(pmb.bernoullis) for pmb in (local, *others))
    if parts > MAX_PRINTED_PARTS:
        raise InputError(
            f"{local.source}: the printed fusion would have {parts:,} parts, and the limit is "
            f"{MAX_PRINTED_PARTS:,}; set `fusion_rule` to adaptive"
        )


def fuse_as_printed(life_cycle: LifeCycle, posteriors: Sequence[PMB]) -> PMB:
    """Fuse posteriors of one frame, model and scale, at the newest of their stamps."""
    stamp, everything, sensor, _ = at_newest_stamp(life_cycle, posteriors)
    sensors = [everything[sensor == index] for index in range(len(posteriors))]
    counts = [len(pmb.bernoullis) for pmb in posteriors]
    # K parts let every Bernoulli meet a Poisson part of each other sensor. No sensor may be left with none.
    size = max(sum(counts), max(counts) + 1)
    sensors = [_split(components, count, size) for components, count in zip(sensors, counts)]
    rows = _best_fusion_map(sensors, size)
    first_rows = np.cumsum([0, *map(len, sensors[:-1])])
    members, is_poisson = Components.join(sensors)[(rows + first_rows).ravel()], (rows == counts).ravel()

    starts, weight = np.arange(size) * len(sensors), np.full(len(members), 1 / len(sensors))
    gaussians = (members.mean, members.covariance, weight, starts)
    log_c, mass = kla.log_agreement(*gaussians), np.maximum(members.weight, LEAST_WEIGHT)
    all_poisson = np.logical_and.reduceat(is_poisson, starts)
    # Of the Bernoullis in a part, the one that was reported first gives its id, and all that is not fused.
    fused = members[
        np.lexsort((members.id, members.confirmed, is_poisson, starts.repeat(len(sensors))))[starts]
    ]
    fused.mean, fused.covariance = kla.fuse_gaussians(*gaussians)
    fused.last_seen = np.maximum.reduceat(members.last_seen, starts)
    existence = kla.fuse_existence(mass, is_poisson, weight, starts, log_c)
    fused.weight = np.where(all_poisson, kla.fuse_masses(mass, weight, starts, log_c), existence)
    fused.weight = np.maximum(fused.weight, LEAST_WEIGHT)

    is_target = ~all_poisson & (fused.weight >= RECYCLE_BELOW)
    make_unique(fused, stamp, is_target)
    return fused_posterior(
        life_cycle.model, posteriors, fused[is_target], _one_intensity(fused[~is_target]), 0.0
    )


def as_prior(model: TargetModel, own: Components, fused: Components) -> Components:
    """The fused Bernoullis as a tracker's own. A rate depends on the sensor, so each keeps the one it had."""
    both, prior = Components.join([own, fused]), fused.copy()
    mine, theirs = Features(model, both).match(np.arange(len(own)), len(own) + np.arange(len(fused)))
    unknown = {"local_id": 0, "rate_shape": rate.PRIOR_SHAPE, "rate_inverse_scale": rate.PRIOR_INVERSE_SCALE}
    for name, value in unknown.items():
        getattr(prior, name)[:] = value
        getattr(prior, name)[theirs - len(own)] = getattr(own, name)[mine]
    return prior


def _split(components: Components, count: int, size: int) -> Components:
    """A sensor's `count` Bernoullis, and then one of the equal Poisson parts that bring them to `size`."""
    part = _one_intensity(components[np.arange(count, len(components))])
    part.weight /= size - count
    return Components.join([components[np.arange(count)], part])


def _one_intensity(poisson: Components) -> Components:
    """The sum of Poisson components as one Gaussian, for which the divergence and C have closed forms."""
    poisson.weight = np.maximum(poisson.weight, LEAST_WEIGHT)
    one = poisson.collapsed(np.zeros(len(poisson), int))
    one.id[:], one.local_id[:], one.confirmed[:] = 0, 0, np.inf
    one.rate_shape[:], one.rate_inverse_scale[:] = rate.PRIOR_SHAPE, rate.PRIOR_INVERSE_SCALE
    return one


def _best_fusion_map(sensors: Sequence[Components], size: int) -> Array:
    """(size, sensors) the row of each sensor in each fused part. A sensor's last row is its Poisson part."""
    rows = np.minimum(np.arange(size)[:, None], [len(components) - 1 for components in sensors])
    first, leaders = sensors[0][rows[:, 0]], sensors[0][rows[:, 0]]
    spare = np.arange(len(sensors[0]) - 1, size)
    for index, other in enumerate(sensors[1:], start=1):
        column = rows[:, index]
        column[:] = column[_assign(first, other, column)]
        # The first sensor's Poisson parts are all alike, so that map is as good with them in any order.
        # The order that is taken brings together what only the other sensors have detected.
        column[spare] = column[spare][_assign(leaders[spare], other, column[spare])]
        new = spare[(leaders.id[spare] == 0) & (column[spare] < len(other) - 1)]
        leaders[new] = other[column[new]]
    return rows


def _assign(parts: Components, other: Components, rows: Array) -> Array:
    """For each part, the index of the one of the other's `rows` that gives the least divergence in all."""
    from scipy.optimize import linear_sum_assignment  # slow to load, and the default rule has no use for it

    cost = kla.symmetric_divergence((parts.mean, parts.covariance), (other.mean, other.covariance))
    return linear_sum_assignment(cost[:, rows])[1]
