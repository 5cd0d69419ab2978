"""The fused posterior as a tracker's next prior."""

import numpy as np

from pmb_tracking.core.arrays import Array, norm
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.fusion.fused_ids import make_unique
from pmb_tracking.fusion.fusion_map import Features
from pmb_tracking.fusion.states import merge_states
from pmb_tracking.tracking.pmb.density import STALE, Components
from pmb_tracking.tracking.targets import rate
from pmb_tracking.tracking.targets.motion import POSITION
from pmb_tracking.tracking.targets.target_model import TargetModel

APPROACH = 20.0  # m outside the reach of a sensor's view at which it starts to expect others' targets


def is_of_help(fused: Components) -> Array:
    """Which fused targets a tracker heeds. The others are too young."""
    return fused.road_user > 0


def feed_back(
    model: TargetModel,
    own: Components,
    fused: Components,
    views: list[FieldOfView],
    is_current: bool,
    stamp: float,
) -> Components:
    """A tracker's Bernoullis, given the fused ones predicted to the same stamp.

    Targets that only other sensors have detected are adopted with no local id, and are not published until
    this one detects them too. Existence stays each tracker's own. So no track can live on in a loop.

    Args:
        is_current: Whether `fused` holds all that the tracker knows, so that it may replace the states. If
            not, the two are averaged, and scans that the tracker has taken since are not lost.
    """
    own = own[own.local_id != 0]
    fused = fused[is_of_help(fused)]
    both = Components.join([own, fused])
    mine, theirs = Features(model, both).match(np.arange(len(own)), len(own) + np.arange(len(fused)))
    pairs = both[np.stack([mine, theirs], axis=1).ravel()]
    lost = both.last_seen[theirs] > both.last_seen[mine] + STALE
    fusion_weight = np.stack([~lost & (not is_current), np.ones(len(mine))], axis=1).ravel()
    merged = merge_states(model, pairs, np.repeat(np.arange(len(mine)), 2), fusion_weight)
    for name in ("weight", "rate_shape", "rate_inverse_scale", "local_id", "last_seen", "visibility"):
        setattr(merged, name, getattr(own, name)[mine])
    # Evidence that came back from fusion would be counted again and again, and could never fade.
    for name in ("moving", "road_user", "shape_log_odds", "motion_llr", "shape_weight", "outline_sums"):
        setattr(merged, name, getattr(own, name)[mine])
    merged.side_slant, merged.recent_mean = own.side_slant[mine], own.recent_mean[mine]
    own[mine] = merged
    stays = np.ones(len(both), bool)
    stays[theirs[~lost]] = stays[mine[lost]] = False

    adopted = fused[stays[len(own) :] & ~np.isin(fused.id, own.id[stays[: len(own)]])]
    in_reach = np.zeros(len(adopted), bool)
    for view in views:
        in_reach |= norm(adopted.mean[:, POSITION] - view.origin[:2]) < view.far.max() + APPROACH
    adopted = adopted[in_reach]
    adopted.local_id[:] = 0
    adopted.rate_shape[:], adopted.rate_inverse_scale[:] = rate.PRIOR_SHAPE, rate.PRIOR_INVERSE_SCALE
    prior = Components.join([own[stays[: len(own)]], adopted])
    make_unique(prior, stamp, np.ones(len(prior), bool))
    return prior
