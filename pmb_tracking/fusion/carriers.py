"""A vehicle that carries a lidar, as the other lidars see it.

Its rack makes it look odd, so they would take it for an obstacle in its own way until they had seen it move.
But what has a travelling lidar on its roof is no scenery.
"""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array, norm, unrotate
from pmb_tracking.core.sizes import TALLEST_RACK
from pmb_tracking.fusion.states import FRESH
from pmb_tracking.tracking.pmb.density import PMB, TRAVELLED
from pmb_tracking.tracking.targets.model_registry import model_named


class Carriers:
    """Knows which trackers' lidars have left the places where they were first heard from."""

    def __init__(self) -> None:
        self._first: dict[str, Array] = {}
        self._travelling: dict[str, tuple[float, Array]] = {}  # each one's stamp and place

    def recognised(self, local: PMB) -> PMB:
        """A tracker's next posterior, in which the carriers of the others' lidars are road users."""
        reach = TALLEST_RACK * local.scale
        if local.views:
            origin = local.views[0].origin
            if norm(origin - self._first.setdefault(local.source, origin)) > reach:
                self._travelling[local.source] = local.stamp, origin
        places = [
            place
            for source, (stamp, place) in self._travelling.items()
            if source != local.source and abs(local.stamp - stamp) < FRESH
        ]
        targets = local.bernoullis
        if not places or not len(targets):
            return local
        model, lidars = model_named(local.model), np.array(places)[:, None]
        full_size = targets.scaled(1 / local.scale, model.is_length)
        boxes = model.footprints(full_size.mean, full_size.covariance)
        carries = (
            np.abs(unrotate(lidars[..., :2] / local.scale - boxes.centre, boxes.axis)) < boxes.half
        ).all(axis=2)
        carries &= np.abs(lidars[..., 2] - targets.ground - targets.height) < reach
        road_user = np.where(carries.any(axis=0), np.maximum(targets.road_user, TRAVELLED), targets.road_user)
        return replace(local, bernoullis=replace(targets, road_user=road_user))
