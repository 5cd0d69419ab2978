"""Each tracker's share of the fused posterior, which is bounded by its own view and not by the rig."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, norm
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
    places = fused.bernoullis.mean[rows, POSITION]
    origins = np.array([view.origin[:2] for view in fused.views]).reshape(-1, 2)
    ranges = np.array([view.far.max() for view in fused.views])
    found = []
    for local in posteriors:
        centre, reach = _reach(local)
        beyond = norm(origins - centre) - ranges - reach
        # The nearest other lidar counts at any distance, as it may hand over a target across a gap.
        nearest = np.sort(beyond)[: len(local.views) + 1].max(initial=0.0)
        near = rows[norm(places - centre) < reach]
        found.append(Share(near, rows[:0], np.flatnonzero(beyond <= nearest)))
    return found


def _reach(local: PMB) -> tuple[Array, float]:
    """A circle around all that a tracker may adopt, or match with a target of its own."""
    centre = local.views[0].origin[:2] if local.views else np.zeros(2)
    own = norm(local.bernoullis.mean[:, POSITION] - centre).max(initial=0.0) + MAX_REACH * local.scale
    seen = (norm(view.origin[:2] - centre) + view.far.max() + APPROACH * local.scale for view in local.views)
    return centre, float(max([own, *seen]))
