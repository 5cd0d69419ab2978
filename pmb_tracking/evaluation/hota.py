"""The figures over every road user, moving or not: HOTA, IDF1, F1, and what is wrong with the rest.

HOTA is that of Luiten et al. (2021) at one gate on the centres, and IDF1 that of Ristani et al. (2016).
docs/scoring.md defines each figure.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.track import Track
from pmb_tracking.evaluation.matching import Comparison, centres
from pmb_tracking.evaluation.truth import IN_VIEW, MIN_POINTS, MOVING, TruthObject, class_of

GROUPS = ("moving", "parked", "two_wheelers", "people")
# Parts of class names. The first that matches decides, and the rest are vehicles.
GROUP_OF_WORD = {
    **dict.fromkeys(("misc", "dontcare", "other"), ""),
    **dict.fromkeys(("cycl", "motor", "bike", "rider", "moped"), "two_wheelers"),
    **dict.fromkeys(("ped", "person"), "people"),
}
SMALL_MIN_POINTS = 5  # of a person or a two-wheeler, which show fewer returns than a vehicle
SMALL_GATE = 1.0  # m; wider, and a track could pass for the neighbour's in a crowd
VEHICLE_GATE, GATE_SHARE = 2.0, 0.3  # m, or that share of its length: a hidden end moves a long one's centre
WRONG_LENGTH = 1.0  # m by which a length must be off, as well as twofold: half a person is no wrong size
NEVER_MOVES = 0.3  # m/s; the jitter in the labelled speed of a thing that stands
FEIGNED_SPEED = 0.5  # m/s at which a planner would take a standing thing to move
WALKING = 1.0  # m/s; stands for `MOVING` where the object is a person

Ids = tuple[str, int]  # of an object and a track


@dataclass(frozen=True, eq=False)
class Sightings:
    """The objects that are wanted at one stamp, and the tracks that count there.

    Attributes:
        groups: One of GROUPS for each object.
        top_speeds: The highest that each object ever has.
        closeness: (objects, tracks) from 0, at the gate and beyond, to 1 for equal centres.
    """

    stamp: float
    objects: list[TruthObject]
    groups: list[str]
    top_speeds: list[float]
    tracks: list[Track]
    closeness: Array

    @property
    def ids(self) -> Iterator[tuple[int, int, Ids]]:
        """Row, column and ids of each object and track that lie within the gate."""
        for i, j in zip(*np.nonzero(self.closeness)):
            yield i, j, (self.objects[i].id, self.tracks[j].id)


def sightings(frames: Sequence[Comparison], scale: float = 1.0) -> list[Sightings]:
    """What counts in each frame. Objects that no lidar shows are left out, and so are the tracks on them."""
    top_speed: dict[str, float] = defaultdict(float)
    for item in (item for frame in frames for item in frame.objects):
        top_speed[item.id] = max(top_speed[item.id], item.speed)
    last_seen: dict[str, float] = defaultdict(lambda: -math.inf)
    result = []
    for frame in frames:
        groups = [_group(item.kind, top_speed[item.id] > MOVING * scale) for item in frame.objects]
        gates = []
        for item, group in zip(frame.objects, groups):
            is_small = group in ("two_wheelers", "people")
            if group and item.points >= (SMALL_MIN_POINTS if is_small else MIN_POINTS):
                last_seen[item.id] = frame.stamp
            gates.append(
                SMALL_GATE * scale if is_small else max(VEHICLE_GATE * scale, GATE_SHARE * item.length)
            )
        apart = cdist(centres(frame.objects), centres(frame.tracks))
        closeness = np.maximum(1 - apart / np.reshape(gates, (-1, 1)), 0.0)
        wanted = np.array([frame.stamp - last_seen[item.id] <= IN_VIEW for item in frame.objects], bool)
        counts = np.array(frame.labelled, bool)
        for i, j in _assign(closeness, 1 + closeness).items():
            counts[j] = wanted[i]
        rows = np.flatnonzero(wanted)
        result.append(
            Sightings(
                frame.stamp,
                [frame.objects[i] for i in rows],
                [groups[i] for i in rows],
                [top_speed[frame.objects[i].id] for i in rows],
                [frame.tracks[j] for j in np.flatnonzero(counts)],
                closeness[wanted][:, counts],
            )
        )
    return result


def pair_up(frames: Sequence[Sightings]) -> list[dict[int, int]]:
    """For each frame, the track on each object that has one. As in HOTA, pairs that last are preferred."""
    shares: dict[Ids, float] = defaultdict(float)
    for frame in frames:
        rows, columns = frame.closeness.sum(axis=1), frame.closeness.sum(axis=0)
        for i, j, ids in frame.ids:
            shares[ids] += frame.closeness[i, j] / (rows[i] + columns[j] - frame.closeness[i, j])
    lives = _Lives(frames)
    pairs = []
    for frame in frames:
        preference = np.zeros_like(frame.closeness)
        for i, j, ids in frame.ids:
            preference[i, j] = lives.overlap(ids, shares[ids])
        pairs.append(_assign(frame.closeness, preference * frame.closeness))
    return pairs


def road_user_figures(
    frames: Sequence[Sightings], pairings: Sequence[dict[int, int]], scale: float
) -> dict[str, Any]:
    """The fields of `Scores` that cover every road user, given `pair_up`. A mean over nothing is NaN."""
    lives, paired = _Lives(frames), Counter[Ids]()
    shares: dict[str, list[bool]] = defaultdict(list)
    for frame, pairs in zip(frames, pairings):
        for i, (item, group) in enumerate(zip(frame.objects, frame.groups)):
            shares[f"recall_{group}"].append(i in pairs)
            if i in pairs:
                track = frame.tracks[pairs[i]]
                paired[item.id, track.id] += 1
                for name, is_so in _faults(item, group, frame.top_speeds[i], track, scale):
                    shares[name].append(is_so)
    found, wanted, shown = paired.total(), lives.objects.total(), lives.tracks.total()
    association = sum(count * lives.overlap(ids, count) for ids, count in paired.items()) / max(found, 1)
    names = (*(f"recall_{group}" for group in GROUPS), "misshapen", "feigned", "frozen", "class_right")
    return {
        "hota": math.sqrt(found / max(wanted + shown - found, 1) * association),
        "idf1": 2 * _found_under_one_id(frames, lives) / max(wanted + shown, 1),
        "f1_all": 2 * found / max(wanted + shown, 1),
        "wanted_all": wanted,
        "false": (shown - found) / max(len(frames), 1),
        "ids": len(lives.tracks) / max(len(lives.objects), 1),
        **{name: float(np.mean(shares[name])) if shares[name] else math.nan for name in names},
    }


class _Lives:
    """In how many frames each object is wanted, and each track counts."""

    def __init__(self, frames: Sequence[Sightings]) -> None:
        self.objects = Counter(item.id for frame in frames for item in frame.objects)
        self.tracks = Counter(track.id for frame in frames for track in frame.tracks)

    def overlap(self, ids: Ids, shared: float) -> float:
        """Intersection over union of two lives that share so many frames."""
        return shared / (self.objects[ids[0]] + self.tracks[ids[1]] - shared)


def _found_under_one_id(frames: Sequence[Sightings], lives: _Lives) -> float:
    """The most sightings that can be found when each object keeps one track for all of its life."""
    row, column = ({key: i for i, key in enumerate(keys)} for keys in (lives.objects, lives.tracks))
    together = np.zeros((len(row), len(column)))
    for frame in frames:
        for item, track in {ids for _, _, ids in frame.ids}:  # a file may repeat an id in one frame
            together[row[item], column[track]] += 1
    return float(together[linear_sum_assignment(together, maximize=True)].sum())


def _group(kind: str, ever_moves: bool) -> str:
    """One of GROUPS, or "" for what is labelled but is no road user."""
    named = (group for word, group in GROUP_OF_WORD.items() if word in kind.lower())
    return next(named, "moving" if ever_moves else "parked")


def _assign(closeness: Array, gain: Array) -> dict[int, int]:
    rows, columns = linear_sum_assignment((closeness > 0) * gain, maximize=True)
    return {int(i): int(j) for i, j in zip(rows, columns) if closeness[i, j] > 0}


def _faults(
    item: TruthObject, group: str, top_speed: float, track: Track, scale: float
) -> Iterable[tuple[str, bool]]:
    """Each thing about size, class or speed that the pair could show, and whether it does."""
    short, long = sorted((track.length or _length(track.polygon), item.length))
    yield "misshapen", long > max(2 * short, short + WRONG_LENGTH * scale)
    if track.object_class and class_of(item.kind):
        yield "class_right", track.object_class == class_of(item.kind)
    speed = math.hypot(track.vx, track.vy)
    if top_speed < NEVER_MOVES * scale:
        yield "feigned", speed > FEIGNED_SPEED * scale
    if item.speed > (WALKING if group == "people" else MOVING) * scale:
        yield "frozen", speed < item.speed / 2


def _length(polygon: Array) -> float:
    """For another tracker's file that gives no length: the long side of the least box around the outline."""
    if len(polygon) < 2:
        return 0.0
    edges = polygon - np.roll(polygon, 1, axis=0)
    turned = (polygon @ (1, 1j))[:, None] * np.exp(-1j * np.arctan2(edges[:, 1], edges[:, 0]))
    sides = np.array([np.ptp(turned.real, axis=0), np.ptp(turned.imag, axis=0)])
    return float(sides[:, sides.prod(axis=0).argmin()].max())
