"""The adaptive fusion of several sensors' posteriors into one, with weights for each target."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.field_of_view import in_view
from pmb_tracking.core.limits import MAX_TRACKS
from pmb_tracking.fusion.existence import fuse_weights
from pmb_tracking.fusion.fused_ids import IdentityMemory, make_unique
from pmb_tracking.fusion.fusion_map import group_across_sensors
from pmb_tracking.fusion.states import FRESH, merge_states
from pmb_tracking.tracking.pmb.density import PMB, Components
from pmb_tracking.tracking.pmb.life_cycle import LifeCycle
from pmb_tracking.tracking.pmb.prediction import predict
from pmb_tracking.tracking.pmb.recycling import PRUNE_BELOW, RECYCLE_BELOW
from pmb_tracking.tracking.targets.motion import POSITION
from pmb_tracking.tracking.targets.target_model import TargetModel

OVERLOOKED_AREA = 1000.0  # square metres of a sensor's undetected intensity that fuse with a target it lacks
LEAST_OVERLOOKED = 1e-3  # targets, where births have a place: else one miss would erase any detection


def fuse_posteriors(life_cycle: LifeCycle, posteriors: Sequence[PMB], identities: IdentityMemory) -> PMB:
    """Fuse posteriors of one frame, model and scale, at the newest of their stamps."""
    model, scale = life_cycle.model, posteriors[0].scale
    stamp, members, sensor, is_poisson = at_newest_stamp(life_cycle, posteriors)
    # A Gaussian of targets that nobody has detected is no one target, and so matches none.
    if not (is_one := ~is_poisson | (members.id != 0)).all():
        members, sensor, is_poisson = members[is_one], sensor[is_one], is_poisson[is_one]
    identities.recall(members)
    group = group_across_sensors(model, members, sensor)
    order = np.argsort(group, kind="stable")
    members, group, sensor, is_poisson = members[order], group[order], sensor[order], is_poisson[order]

    freshness = np.exp([(pmb.stamp - stamp) / FRESH for pmb in posteriors])
    fusion_weight = members.visibility * freshness[sensor]
    # A sensor that looks and finds nothing counts in the existence, but its old state is of no use.
    detecting = fusion_weight * members.weight * ~is_poisson
    fused = merge_states(model, members, group, detecting)
    looker, seen = _non_detecting(posteriors, fused.mean[:, POSITION] * scale, sensor, group)
    density = float(np.exp(np.log(np.maximum([pmb.undetected_density for pmb in posteriors], 1e-12)).mean()))
    fused.weight, all_poisson = fuse_weights(
        members.weight,
        is_poisson,
        fusion_weight,
        group,
        np.bincount(seen, freshness[looker], len(fused)),
        max(density * scale**2 * OVERLOOKED_AREA, LEAST_OVERLOOKED),
    )
    kept = life_cycle.merge(fused) & (fused.weight > PRUNE_BELOW)
    kept[np.argsort(-fused.weight, kind="stable")[MAX_TRACKS:]] = False
    make_unique(fused, stamp, kept)
    identities.note(members.local_id[kept[group]], fused, group[kept[group]], stamp)

    recycled = all_poisson | (fused.weight < RECYCLE_BELOW)
    return fused_posterior(model, posteriors, fused[kept & ~recycled], fused[kept & recycled], density)


def at_newest_stamp(
    life_cycle: LifeCycle, posteriors: Sequence[PMB]
) -> tuple[float, Components, Array, Array]:
    """That stamp, and all components there in units of `scale`; then each one's sensor, and its kind.

    They lie sensor by sensor, with the Bernoullis before the Poisson components, whose kind is true.
    """
    parts = [part for pmb in posteriors for part in (pmb.bernoullis, pmb.poisson)]
    sensor, is_poisson = np.divmod(np.arange(len(parts)).repeat([len(part) for part in parts]), 2)
    components = Components.join(parts).scaled(1 / posteriors[0].scale, life_cycle.model.is_length)
    stamps = np.array([pmb.stamp for pmb in posteriors], float)
    stamp = float(stamps.max())
    return stamp, predict(life_cycle, components, stamps[sensor], stamp), sensor, is_poisson == 1


def fused_posterior(
    model: TargetModel, posteriors: Sequence[PMB], bernoullis: Components, poisson: Components, density: float
) -> PMB:
    """The PMB that holds fused components, which are in units of `scale`, and the views of all sensors."""
    newest = max(posteriors, key=lambda pmb: pmb.stamp)
    return replace(
        newest,
        source="fused",
        bernoullis=bernoullis.scaled(newest.scale, model.is_length),
        poisson=poisson.scaled(newest.scale, model.is_length),
        undetected_density=density,
        views=tuple(view for pmb in posteriors for view in pmb.views),
        solids=tuple(solids for pmb in posteriors for solids in pmb.solids),
    )


def _non_detecting(
    posteriors: Sequence[PMB], places: Array, sensor: Array, group: Array
) -> tuple[Array, Array]:
    """The pairs of a sensor and a target whose place it sees, but of which it holds no member."""
    if len(posteriors) == 1:  # it holds a member of every target
        return sensor[:0], group[:0]
    of_view = np.arange(len(posteriors)).repeat([len(pmb.views) for pmb in posteriors])
    view, target = in_view([view for pmb in posteriors for view in pmb.views], places)
    pairs = np.setdiff1d(target * len(posteriors) + of_view[view], group * len(posteriors) + sensor)
    return pairs % len(posteriors), pairs // len(posteriors)
