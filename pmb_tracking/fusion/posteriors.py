"""The adaptive fusion of several sensors' posteriors into one, with weights for each target."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pmb_tracking.arrays import Array
from pmb_tracking.filter.density import PMB, Components
from pmb_tracking.filter.prediction import predict
from pmb_tracking.filter.recycling import PRUNE_BELOW, RECYCLE_BELOW
from pmb_tracking.filter.scene_model import SceneModel
from pmb_tracking.fusion.existence import fuse_weights
from pmb_tracking.fusion.fusion_map import group_across_sensors
from pmb_tracking.fusion.identities import IdentityMemory, make_unique
from pmb_tracking.fusion.merge import merge_states
from pmb_tracking.limits import MAX_TRACKS
from pmb_tracking.model.interface import TargetModel
from pmb_tracking.model.motion import POSITION

OVERLOOKED_AREA = 1000.0  # square metres of a sensor's undetected intensity that fuse with a target it lacks
LEAST_OVERLOOKED = 1e-3  # targets, where births have a place: else one miss would erase any detection
FRESH = 0.5  # s in which a posterior's weight falls by a factor e as it ages


@dataclass(frozen=True, eq=False)
class Fusion:
    """A fused posterior, and for each sensor the (n, 2) offsets of its tracks from the other sensors'."""

    posterior: PMB
    offsets: list[Array]


def fuse_posteriors(scene: SceneModel, posteriors: Sequence[PMB], identities: IdentityMemory) -> Fusion:
    """Fuse posteriors of one frame, model and scale, at the newest of their stamps."""
    # A Gaussian of targets that nobody has detected is no one target, and so matches none.
    posteriors = [replace(pmb, poisson=pmb.poisson[pmb.poisson.id != 0]) for pmb in posteriors]
    model, scale = scene.model, posteriors[0].scale
    stamp, parts = at_newest_stamp(scene, posteriors)
    members = Components.join(parts)
    sizes = [len(part) for part in parts]
    sensor = np.repeat(np.arange(len(parts)), sizes)
    is_poisson = np.concatenate(
        [np.arange(size) >= len(pmb.bernoullis) for pmb, size in zip(posteriors, sizes)]
    )
    identities.recall(members)
    group = group_across_sensors(model, members, sizes)
    order = np.argsort(group, kind="stable")
    members, group, sensor, is_poisson = members[order], group[order], sensor[order], is_poisson[order]

    freshness = np.exp([(pmb.stamp - stamp) / FRESH for pmb in posteriors])
    fusion_weight = members.visibility * freshness[sensor]
    # A sensor that looks and finds nothing has a say in existence, but its old state is of no use.
    detecting = fusion_weight * members.weight * ~is_poisson
    fused = merge_states(model, members, group, detecting)
    looks = (
        np.array([_looks_at(pmb, fused.mean[:, POSITION] * scale) for pmb in posteriors]) * freshness[:, None]
    )
    looks[sensor, group] = 0.0
    density = float(np.exp(np.mean([np.log(max(pmb.undetected_density, 1e-12)) for pmb in posteriors])))
    fused.weight, all_poisson = fuse_weights(
        members.weight,
        is_poisson,
        fusion_weight,
        group,
        looks.sum(axis=0),
        max(density * scale**2 * OVERLOOKED_AREA, LEAST_OVERLOOKED),
    )
    kept = scene.merge(fused) & (fused.weight > PRUNE_BELOW)
    kept[np.argsort(-fused.weight, kind="stable")[MAX_TRACKS:]] = False
    make_unique(fused, stamp, kept)
    identities.note(members.local_id[kept[group]], fused, group[kept[group]], stamp)

    sharing = np.bincount(group, detecting > 0.5)[group]
    both = (detecting > 0.5) & (sharing > 1)
    # Each of n sensors has pulled the fused track about 1 / n of the way from the others' to its own.
    offset = (members.mean[:, POSITION] - fused.mean[group][:, POSITION]) * scale
    offset *= (sharing / np.maximum(sharing - 1, 1))[:, None]
    recycled = all_poisson | (fused.weight < RECYCLE_BELOW)
    posterior = fused_posterior(model, posteriors, fused[kept & ~recycled], fused[kept & recycled], density)
    return Fusion(posterior, [offset[both & (sensor == index)] for index in range(len(posteriors))])


def at_newest_stamp(scene: SceneModel, posteriors: Sequence[PMB]) -> tuple[float, list[Components]]:
    """That stamp, and each sensor's Bernoullis and then its Poisson components there, in units of `scale`."""
    stamp, parts = max(pmb.stamp for pmb in posteriors), []
    for pmb in posteriors:
        components = Components.join([pmb.bernoullis, pmb.poisson]).scaled(
            1 / pmb.scale, scene.model.is_length
        )
        parts.append(predict(scene, components, pmb.stamp, stamp))
    return stamp, parts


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
    )


def _looks_at(pmb: PMB, places: Array) -> Array:
    seen = np.zeros(len(places), bool)
    for view in pmb.views:
        seen |= view.contains(places)
    return seen
