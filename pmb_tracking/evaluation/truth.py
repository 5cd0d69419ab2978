"""What was really there."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from pmb_tracking.core.arrays import Array

MOVING = 2.0  # m/s; clear of the jitter in labelled speeds
MIN_POINTS = 10  # fewer returns show no shape
IN_VIEW = 0.5  # s for which an object stays in view after a scan showed it; spans the other lidars' scans
# Parts of the names that data sets give their classes. The first that matches decides.
CLASS_OF_WORD = {
    **dict.fromkeys(("cycl", "motor", "bike", "rider", "moped", "two_wheel"), "two_wheeler"),
    **dict.fromkeys(("ped", "person", "child", "seated", "lying", "wheelchair", "pram"), "person"),
    **dict.fromkeys(("truck", "lorry", "trailer", "tractor"), "truck"),
    **dict.fromkeys(("tram", "dog", "animal", "forklift", "loader", "unknown"), "unknown"),
    **{name: name for name in ("bus", "van", "car")},
    "trolley": "unknown",
}


def class_of(kind: str) -> str:
    """The class that a track should have, for a label's; empty if the name tells none."""
    return next((name for word, name in CLASS_OF_WORD.items() if word in kind.lower()), "")


@dataclass(frozen=True)
class TruthObject:
    """One labelled box, in SI units in the world frame. `points` counts the scan's returns on it."""

    id: str
    kind: str
    x: float
    y: float
    yaw: float
    length: float
    width: float
    speed: float
    points: int

    @property
    def polygon(self) -> Array:
        """(4, 2) corners, counter-clockwise."""
        corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * [self.length / 2, self.width / 2]
        cos, sin = np.cos(self.yaw), np.sin(self.yaw)
        return corners @ [[cos, sin], [-sin, cos]] + [self.x, self.y]


@dataclass(frozen=True)
class TruthFrame:
    """The objects at the time of one scan."""

    stamp: float
    objects: list[TruthObject]


def merge_simultaneous(frames: Iterable[TruthFrame]) -> Iterator[TruthFrame]:
    """One frame for each stamp, from frames in order of time: lidars that scan together add their points."""
    for stamp, group in groupby(frames, key=lambda frame: frame.stamp):
        objects: dict[str, TruthObject] = {}
        for frame in group:
            for item in frame.objects:
                known = objects.get(item.id)
                objects[item.id] = replace(item, points=item.points + known.points) if known else item
        yield TruthFrame(stamp, list(objects.values()))
