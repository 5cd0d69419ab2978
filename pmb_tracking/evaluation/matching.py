"""Lines tracks up with the truth: in time, and then one to one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from shapely.geometry import Point, Polygon

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.track import Track, TrackList
from pmb_tracking.evaluation.truth import TruthFrame, TruthObject, merge_simultaneous

MAX_LAG = 0.11  # s; an output farther from a truth frame than one 10 Hz period says nothing about it
GATE = 3.0  # m; a track this near a vehicle's centre (or within half its length) is on that vehicle
UNMATCHED = 1e3  # m; a cost above any gate, so that the most pairs win

Regions = Mapping[float, Array]
"""For each stamp, the (n, 2) polygon that is labelled. A stamp with no entry is labelled everywhere."""


@dataclass(frozen=True)
class Comparison:
    """One truth frame, and the tracks moved to its stamp.

    Attributes:
        pairs: Index of the track on each object that has one.
        labelled: Whether each track is where an object would have had a label.
    """

    stamp: float
    objects: list[TruthObject]
    tracks: list[Track]
    pairs: dict[int, int]
    labelled: list[bool]


def compare(
    outputs: Iterable[TrackList], truth: Iterable[TruthFrame], regions: Regions, gate: float = GATE
) -> Iterator[Comparison]:
    """Each truth frame, in order of time, against the output nearest to it."""
    lists = list(outputs)
    stamps = np.array([output.stamp for output in lists] or [np.inf])
    areas = {round(stamp, 3): corners for stamp, corners in regions.items()}
    for frame in merge_simultaneous(sorted(truth, key=lambda frame: frame.stamp)):
        nearest = int(np.abs(stamps - frame.stamp).argmin())
        lag = frame.stamp - stamps[nearest]
        tracks = [_moved(track, lag) for track in lists[nearest].tracks] if abs(lag) <= MAX_LAG else []
        labelled = _inside(areas.get(round(frame.stamp, 3)), tracks)
        yield Comparison(frame.stamp, frame.objects, tracks, _match(frame.objects, tracks, gate), labelled)


def require_overlap(stamps: Sequence[float], truth: Sequence[TruthFrame]) -> None:
    """Raise InputError if tracks at these stamps cannot be from the same recording as the truth."""
    if not (stamps and truth):
        raise InputError(f"there is nothing to score: the {'truth' if stamps else 'track file'} is empty")
    first, last = min(frame.stamp for frame in truth), max(frame.stamp for frame in truth)
    if max(stamps) < first - MAX_LAG or min(stamps) > last + MAX_LAG:
        raise InputError(
            f"the tracks run from {min(stamps):.1f} to {max(stamps):.1f} s and the truth from {first:.1f} to "
            f"{last:.1f} s; they are not of one recording, or not on one clock"
        )


def centres(things: Iterable[Track | TruthObject]) -> Array:
    """(n, 2) centres."""
    return np.reshape([(thing.x, thing.y) for thing in things], (-1, 2))


def _moved(track: Track, time: float) -> Track:
    dx, dy = time * track.vx, time * track.vy
    return replace(track, x=track.x + dx, y=track.y + dy, polygon=track.polygon + (dx, dy)) if time else track


def _inside(corners: Array | None, tracks: list[Track]) -> list[bool]:
    if corners is None:
        return [True] * len(tracks)
    area = Polygon(corners)
    return [area.contains(Point(track.x, track.y)) for track in tracks]


def _match(objects: list[TruthObject], tracks: list[Track], gate: float) -> dict[int, int]:
    gap = cdist(centres(objects), centres(tracks))
    near = gap < np.reshape([max(gate, item.length / 2) for item in objects], (-1, 1))
    best = zip(*linear_sum_assignment(np.where(near, gap, UNMATCHED)))
    return {int(i): int(j) for i, j in best if near[i, j]}


def iou(first: Array, second: Array) -> float:
    """Intersection over union of two (n, 2) polygons. One with no area overlaps nothing."""
    if min(len(first), len(second)) < 3:
        return 0.0
    # buffer(0) mends an outline that crosses itself.
    a, b = Polygon(first).buffer(0), Polygon(second).buffer(0)
    shared = a.intersection(b).area
    return shared / (a.area + b.area - shared) if shared else 0.0
