"""When and where road users were missed, and tracks were false, by the pairs of `hota.pair_up`."""

from collections.abc import Sequence
from dataclasses import dataclass

from pmb_tracking.core.track import Track
from pmb_tracking.evaluation.hota import Sightings
from pmb_tracking.evaluation.truth import IN_VIEW, TruthObject


@dataclass
class Mistake:
    """One road user that has no track, or one track on nothing, for as long as that lasts.

    Attributes:
        id, kind: Those of the true object if it `is_miss`, else the track's id and class.
        x, y: Where it starts.
        start, end: Stamps of the first and the last frame of the truth in which it counts.
        frames: In how many it counts.
    """

    is_miss: bool
    id: str | int
    kind: str
    x: float
    y: float
    start: float
    end: float
    frames: int = 0


def find_mistakes(frames: Sequence[Sightings], pairings: Sequence[dict[int, int]]) -> list[Mistake]:
    """In order of their starts. One outlasts frames in which it does not count, such as another lidar's."""
    found: list[Mistake] = []
    latest: dict[tuple[bool, str | int], Mistake] = {}
    for frame, pairs in zip(frames, pairings):
        matched = set(pairs.values())
        judged: list[tuple[TruthObject | Track, str, bool]] = [
            *((item, item.kind, i in pairs) for i, item in enumerate(frame.objects)),
            *((track, track.object_class, j in matched) for j, track in enumerate(frame.tracks)),
        ]
        for thing, kind, is_right in judged:
            is_miss = isinstance(thing, TruthObject)
            mistake = latest.pop((is_miss, thing.id), None)
            if is_right:
                continue
            if mistake is None or frame.stamp - mistake.end > IN_VIEW:
                mistake = Mistake(is_miss, thing.id, kind, thing.x, thing.y, frame.stamp, frame.stamp)
                found.append(mistake)
            mistake.end, mistake.frames = frame.stamp, mistake.frames + 1
            latest[is_miss, thing.id] = mistake
    return found
