"""From the updated components to the posterior that is kept: recycling, pruning and merging."""

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.limits import MAX_TRACKS
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.estimate import existence
from pmb_tracking.tracking.pmb.scene_model import SceneModel

RECYCLE_BELOW = 0.1  # existence under which a Bernoulli returns to the Poisson intensity
PRUNE_BELOW = 0.005  # weight under which a lost target is given up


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
