"""From the updated components to the posterior that is kept: naming, recycling, pruning and merging."""

from hashlib import blake2s

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.limits import MAX_TRACKS
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.estimate import existence, is_reported
from pmb_tracking.tracking.pmb.scene_model import SceneModel

RECYCLE_BELOW = 0.1  # existence under which a Bernoulli returns to the Poisson intensity
PRUNE_BELOW = 0.005  # weight under which a lost target is given up


def name_targets(components: Components, is_poisson: Array, source: str, stamp: float) -> None:
    """Give ids, in place, to the targets that this source has first detected, and note first reports."""
    unnamed = (components.local_id == 0) & (components.last_seen >= stamp) & ~is_poisson
    for row in np.flatnonzero(unnamed).tolist():
        components.local_id[row] = new_identity(source, stamp, row)
    components.id = np.where(components.id == 0, components.local_id, components.id)
    components.confirmed[is_reported(components) & np.isinf(components.confirmed) & ~is_poisson] = stamp


def recycle(scene: SceneModel, components: Components, is_poisson: Array) -> tuple[Components, Components]:
    """The Bernoullis and the Poisson components that are kept."""
    is_poisson = is_poisson | (components.weight < RECYCLE_BELOW)
    wanted = scene.prune(components, is_poisson)
    if len(components) > MAX_TRACKS:
        wanted[np.argsort(-existence(components))[MAX_TRACKS:]] = False
    components, is_poisson = components[wanted], is_poisson[wanted]
    kept = scene.merge(components)
    is_poisson &= (components.weight < RECYCLE_BELOW) | (components.id == 0)  # merging may revive a target
    return components[kept & ~is_poisson], components[kept & is_poisson]


def new_identity(*origin: object) -> int:
    """An id from 1 to 2**31 - 1 that follows from its origin alone, so that nodes need not agree on one."""
    return int.from_bytes(blake2s(repr(origin).encode(), digest_size=8).digest(), "big") % (2**31 - 1) + 1
