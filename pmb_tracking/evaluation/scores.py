"""The figures by which tracks are judged. docs/scoring.md defines each."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.track import Track, TrackList
from pmb_tracking.evaluation.gospa import Gospa, gospa
from pmb_tracking.evaluation.hota import pair_up, road_user_figures, sightings
from pmb_tracking.evaluation.matching import GATE, Comparison, Regions, centres, compare, iou
from pmb_tracking.evaluation.mistakes import Mistake, find_mistakes
from pmb_tracking.evaluation.truth import IN_VIEW, MIN_POINTS, MOVING, TruthFrame, TruthObject

CREEPING = 0.5  # m/s; an object faster than this excuses a fast track
WARM_UP = 0.5  # s that a tracker gets to confirm a new object
CHI2_95 = 5.991  # 95 % point of chi-square with two degrees of freedom
NOT_VEHICLES = ("ped", "person", "cycl", "motor", "misc", "dontcare", "other")  # parts of class names


@dataclass(frozen=True)
class Scores:
    """How one source's tracks compare with the truth. A mean over nothing is NaN.

    The figures down to `class_right` cover every road user. Most of the others are of moving vehicles alone,
    and so cannot see a parked ghost or a lost walker.

    Attributes:
        hota, idf1, f1_all: How well the road users are found and, for the first two, keep their ids.
        wanted_all: Sightings of road users.
        recall_moving, recall_parked, recall_two_wheelers, recall_people: The share found of each group.
        false: Tracks on nothing, per frame.
        ids: Distinct ids for each road user.
        misshapen: The share of the found whose length is wrong twofold.
        feigned, frozen: The share of standing things said to move, and of movers at under half their speed.
        class_right: The share of the found that have the class of their label, where both have one.
        wanted: Sightings of vehicles that have moved.
        ghosts: Sightings of fast tracks on nothing that moves.
        switches: Times that a wanted vehicle's track changed its id.
        recall, precision, f1: Of the wanted vehicles, against the ghosts.
        centre_m, speed_mps, iou: Mean errors and overlap, over the wanted vehicles that were found.
        inside95: How often their true centre lay in the track's 95 % ellipse.
        parked: Recall of the vehicles that have not moved.
        strays: Slow tracks on nothing labelled, per frame.
        gospa_m: Mean GOSPA over the frames, on every class of object in view.
        gospa_localisation_m2, gospa_missed_m2, gospa_false_m2: Means of the parts of its square.
        gospa_over_time: Stamp and GOSPA of each frame.
        mistakes: Each miss and false track that the figures of every road user count.
    """

    hota: float
    idf1: float
    f1_all: float
    wanted_all: int
    recall_moving: float
    recall_parked: float
    recall_two_wheelers: float
    recall_people: float
    false: float
    ids: float
    misshapen: float
    feigned: float
    frozen: float
    class_right: float
    wanted: int
    ghosts: int
    switches: int
    recall: float
    precision: float
    f1: float
    centre_m: float
    speed_mps: float
    iou: float
    inside95: float
    parked: float
    strays: float
    gospa_m: float
    gospa_localisation_m2: float
    gospa_missed_m2: float
    gospa_false_m2: float
    gospa_over_time: list[tuple[float, float]] = field(repr=False)
    mistakes: list[Mistake] = field(repr=False)

    def figures(self) -> dict[str, float | None]:
        """The single figures by name, rounded to three decimals, with None for NaN."""
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        return {name: None if math.isnan(value) else round(value, 3) for name, value in values.items()}


def score(
    outputs: Iterable[TrackList],
    truth: Iterable[TruthFrame],
    regions: Regions | None = None,
    cutoff: float | None = None,
    scale: float = 1.0,
) -> Scores:
    """Score the outputs of one source.

    Args:
        cutoff: GOSPA's, in metres. By default it is the gate within which a track is on an object.
        scale: Size of the targets against real traffic. The gates and the speed thresholds follow it.
    """
    tally = _Tally(cutoff or GATE * scale, scale)
    frames = list(compare(outputs, truth, regions or {}, GATE * scale))
    for frame in frames:
        tally.add(frame)
    counted = sightings(frames, scale)
    pairings = pair_up(counted)
    figures = road_user_figures(counted, pairings, scale)
    return tally.scores({**figures, "mistakes": find_mistakes(counted, pairings)})


def score_sources(
    outputs: Iterable[TrackList],
    truth: Sequence[TruthFrame],
    regions: Regions | None = None,
    cutoff: float | None = None,
    scale: float = 1.0,
) -> dict[str, Scores]:
    """Score each source by itself, against the whole truth."""
    by_source = defaultdict(list)
    for output in outputs:
        by_source[output.source].append(output)
    return {source: score(lists, truth, regions, cutoff, scale) for source, lists in by_source.items()}


class _Tally:
    def __init__(self, cutoff: float, scale: float) -> None:
        self._moving, self._creeping = MOVING * scale, CREEPING * scale
        self._cutoff = cutoff
        self._wanted = self._ghosts = self._strays = self._switches = 0
        self._first_seen: dict[str, float] = {}
        self._last_seen: dict[str, float] = {}
        self._last_track: dict[str, int] = {}
        self._moved: set[str] = set()
        self._parked: list[bool] = []
        self._errors: list[tuple[float, float, float, bool]] = []
        self._gospa: dict[float, Gospa] = {}

    def add(self, frame: Comparison) -> None:
        self._count_false_tracks(frame)
        for i, item in enumerate(frame.objects):
            if item.points >= MIN_POINTS:
                self._first_seen.setdefault(item.id, frame.stamp)
                self._last_seen[item.id] = frame.stamp
                if self._is_due(item, frame.stamp) and not any(w in item.kind.lower() for w in NOT_VEHICLES):
                    self._count_vehicle(item, frame.tracks[frame.pairs[i]] if i in frame.pairs else None)
        self._gospa[frame.stamp] = self._gospa_in_view(frame)

    def scores(self, of_road_users: dict[str, Any]) -> Scores:
        found = len(self._errors)
        recall, precision = found / max(self._wanted, 1), found / max(found + self._ghosts, 1)
        centre, speed, overlap, inside = map(_mean, np.reshape(self._errors, (-1, 4)).T)
        frames = self._gospa.values()
        return Scores(
            **of_road_users,
            wanted=self._wanted,
            ghosts=self._ghosts,
            switches=self._switches,
            recall=recall,
            precision=precision,
            f1=2 * recall * precision / (recall + precision) if found else 0.0,
            centre_m=centre,
            speed_mps=speed,
            iou=overlap,
            inside95=inside,
            parked=_mean(self._parked),
            strays=self._strays / max(len(frames), 1),
            gospa_m=_mean(frame.distance for frame in frames),
            gospa_localisation_m2=_mean(frame.localisation for frame in frames),
            gospa_missed_m2=_mean(frame.missed for frame in frames),
            gospa_false_m2=_mean(frame.false for frame in frames),
            gospa_over_time=[(stamp, frame.distance) for stamp, frame in self._gospa.items()],
        )

    def _is_due(self, item: TruthObject, stamp: float) -> bool:
        """Whether a tracker should have this object by now."""
        in_view = stamp - self._last_seen.get(item.id, -math.inf) <= IN_VIEW
        return in_view and stamp - self._first_seen[item.id] >= WARM_UP

    def _count_false_tracks(self, frame: Comparison) -> None:
        matched = {j: frame.objects[i] for i, j in frame.pairs.items()}
        for j, track in enumerate(frame.tracks):
            if not frame.labelled[j]:
                continue
            if math.hypot(track.vx, track.vy) > self._moving:
                self._ghosts += not (j in matched and matched[j].speed > self._creeping)
            else:
                self._strays += j not in matched

    def _count_vehicle(self, item: TruthObject, track: Track | None) -> None:
        if item.speed > self._moving:
            self._moved.add(item.id)
        if item.id not in self._moved:
            self._parked.append(track is not None)
            return
        self._wanted += 1
        if track is None:
            return
        self._switches += bool(self._last_track.get(item.id, track.id) != track.id)
        self._last_track[item.id] = track.id
        off = np.array([track.x - item.x, track.y - item.y])
        speed_error = abs(math.hypot(track.vx, track.vy) - item.speed)
        inside = _in_ellipse(off, track)
        self._errors.append((math.hypot(*off), speed_error, iou(item.polygon, track.polygon), inside))

    def _gospa_in_view(self, frame: Comparison) -> Gospa:
        """GOSPA, less the objects that no lidar shows, their tracks, and the tracks beyond the labels."""
        due = [self._is_due(item, frame.stamp) for item in frame.objects]
        on_due = {j: due[i] for i, j in frame.pairs.items()}
        tracks = (track for j, track in enumerate(frame.tracks) if on_due.get(j, frame.labelled[j]))
        objects = (item for item, counts in zip(frame.objects, due) if counts)
        return gospa(centres(objects), centres(tracks), self._cutoff)


def _in_ellipse(offset: Array, track: Track) -> bool:
    try:
        return bool(offset @ np.linalg.solve(track.position_covariance, offset) < CHI2_95)
    except np.linalg.LinAlgError:  # a track that claims to be exact
        return not offset.any()


def _mean(values: Iterable[float]) -> float:
    items = list(values)
    return float(np.mean(items)) if items else math.nan
