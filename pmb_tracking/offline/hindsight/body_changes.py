"""Where a track has passed from one body to another: its length changes, or a walker leaps."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from pmb_tracking.core.arrays import Array, norm
from pmb_tracking.core.lidars import SWEEP
from pmb_tracking.core.sizes import ON_FOOT
from pmb_tracking.offline.hindsight.averages import mean, quantile
from pmb_tracking.tracking.detections import seen_sizes

OTHER_BODY = 1.5  # factor between two lengths from which they are not of one
UNSEEN = 1.0  # m more, which a bonnet or a wheel may hide
VIEWS = 15  # that must show each of them
MOSTLY = 0.9  # quantile of the views that stands for the longest
STRAYS = 2.5  # long views that may come too early, or too late
MIXING = 1.5  # s for which a track's cells are of both bodies
SPRINT = 6.0  # m/s
LEAP = 7  # detections around one that is faster, which may be of either body
PACE = 41  # detections around it that show how fast the track usually goes


def leaps(rows: Array, piece: Array) -> Array:
    """Which detections are of a walker's track that, for a moment, goes faster than anyone can run."""
    order = np.lexsort((rows["time"], piece))
    middle, time, piece = rows["middle"][order], rows["time"][order], piece[order]
    early = np.maximum(np.arange(len(order)) - 1, piece.searchsorted(piece))
    late = np.minimum(np.arange(len(order)) + 1, piece.searchsorted(piece, "right") - 1)
    speed = norm(middle[late] - middle[early]) / np.maximum(time[late] - time[early], 2 * SWEEP)
    is_small = mean(rows["half"][order, 0], np.ones(len(order)), piece) < ON_FOOT
    walks = is_small[piece] & (median_filter(speed, PACE, mode="nearest") < SPRINT / 2)
    found = np.empty(len(order), bool)
    found[order] = maximum_filter1d(walks & (speed > SPRINT), LEAP) & walks
    return found


def length_range(rows: Array, group: Array) -> tuple[Array, Array]:
    """The least and the greatest length that each group's detections allow."""
    least, most = _bounds(rows)
    is_whole = np.isfinite(most)
    most = quantile(np.where(is_whole, most, 0.0), is_whole, group, MOSTLY)
    most[np.bincount(group, is_whole) < VIEWS] = np.inf
    return quantile(least, rows["points"], group, 0.5), most


def are_two(longer: Array, shorter: Array) -> Array:
    """Whether what is at least as long as the one cannot be what is at most as long as the other."""
    return longer > OTHER_BODY * shorter + UNSEEN


def split_by_length(rows: Array, group: Array) -> Array:
    """Number the groups anew, with each that changes bodies cut there.

    The detections that may be of both bodies get -1.
    """
    (least, most), time = _bounds(rows), rows["time"]
    longest = quantile(least, np.ones(len(rows)), group, MOSTLY)[group]
    is_short, is_long = are_two(longest, most), OTHER_BODY * least > longest + UNSEEN
    longs = np.bincount(group, is_long)
    strays = STRAYS / np.maximum(longs, VIEWS)
    since, until = (quantile(time, is_long, group, share)[group] for share in (strays, 1 - strays))
    # A part of a long body may pass for a short whole one, but nothing short passes for long.
    before, after = (
        np.bincount(group, is_short & is_apart)[group] >= VIEWS
        for is_apart in (time < since - MIXING, time > until + MIXING)
    )
    part = (longs >= VIEWS)[group] * (1 * (before & (time < since)) + 2 * (after & (time > until)))
    is_clear = (part == 0) | (time < since - MIXING) | (time > until + MIXING)
    numbers = np.full(len(rows), -1)
    numbers[is_clear] = np.unique((3 * group + part)[is_clear], return_inverse=True)[1]
    return numbers


def _bounds(rows: Array) -> tuple[Array, Array]:
    seen = seen_sizes(rows)
    return seen.max(axis=1), (seen + rows["gap"].sum(axis=2)).max(axis=1)
