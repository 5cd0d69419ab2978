"""Each tracker's share of the fused posterior, which is bounded by its own view and not by the rig."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, close_pairs, norm, scatter_min
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.fusion.feedback import APPROACH, is_of_help
from pmb_tracking.fusion.fusion_map import MAX_REACH
from pmb_tracking.tracking.pmb.density import PMB
from pmb_tracking.tracking.targets.motion import POSITION


class Share(NamedTuple):
    """Rows of a posterior's Bernoullis, of its Poisson components and of its views."""

    bernoullis: Array
    poisson: Array
    views: Array

    def of(self, fused: PMB) -> PMB:
        """The posterior that holds these alone."""
        return replace(
            fused,
            bernoullis=fused.bernoullis[self.bernoullis],
            poisson=fused.poisson[self.poisson],
            views=tuple(fused.views[row] for row in self.views.tolist()),
            solids=(),
        )


def shares(fused: PMB, posteriors: Sequence[PMB], fusion_rule: str) -> list[Share]:
    """What the tracker of each of the local posteriors can make use of."""
    if fusion_rule == "printed":  # every tracker takes the whole for its prior
        whole = Share(*(np.arange(len(part)) for part in (fused.bernoullis, fused.poisson, fused.views)))
        return [whole] * len(posteriors)
    rows = np.flatnonzero(is_of_help(fused.bernoullis))
    centre, reach = _reaches(posteriors)
    tracker, near = close_pairs(centre, fused.bernoullis.mean[rows, POSITION], reach)
    near = rows[near]
    origins, ranges = _circles(fused.views)
    beyond = norm(origins - centre[:, None]) - ranges - reach[:, None]
    # The nearest other lidar counts at any distance, as it may hand over a target across a gap.
    own = np.array([len(local.views) for local in posteriors], int)[:, None]
    nearest = np.sort(beyond).max(axis=1, where=np.arange(len(ranges)) <= own, initial=0.0)
    ends = np.bincount(tracker, minlength=len(posteriors)).cumsum().tolist()
    return [
        Share(near[start:end], rows[:0], is_near.nonzero()[0])
        for start, end, is_near in zip([0, *ends], ends, beyond <= nearest[:, None])
    ]


def _reaches(posteriors: Sequence[PMB]) -> tuple[Array, Array]:
    """For each tracker, a circle around all that it may adopt, or match with a target of its own."""
    count, scale = len(posteriors), np.array([local.scale for local in posteriors])
    centre = np.array(
        [local.views[0].origin[:2] if local.views else (0.0, 0.0) for local in posteriors]
    ).reshape(-1, 2)
    places = [local.bernoullis.mean[:, POSITION] for local in posteriors]
    tracker = np.arange(count).repeat(list(map(len, places)))
    away = norm(np.concatenate([np.zeros((0, 2)), *places]) - centre[tracker])
    own = np.maximum(-scatter_min(count, tracker, -away), 0.0) + MAX_REACH * scale
    origins, ranges = _circles([view for local in posteriors for view in local.views])
    tracker = np.arange(count).repeat([len(local.views) for local in posteriors])
    seen = norm(origins - centre[tracker]) + ranges + APPROACH * scale[tracker]
    return centre, np.maximum(own, -scatter_min(count, tracker, -seen))


def _circles(views: Sequence[FieldOfView]) -> tuple[Array, Array]:
    """The (n, 2) origins, and the farthest ranges."""
    origins = np.array([view.origin for view in views]).reshape(-1, 3)[:, :2]
    return origins, np.array([view.farthest for view in views])
