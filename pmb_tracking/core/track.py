"""A tracked object, as users read it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # the settings need the classes, and must load without NumPy
    from pmb_tracking.core.arrays import Array
    from pmb_tracking.core.obstacle import Obstacle

CLASSES = ("person", "two_wheeler", "car", "van", "bus", "truck", "unknown")
PERSON, TWO_WHEELER, CAR, VAN, BUS, TRUCK, UNKNOWN = range(len(CLASSES))
EARLIER_CLASSES = UNKNOWN  # those in the files and bags of releases 0.1 and 0.2
LABEL_MODULUS = 1000  # ids are 31-bit hashes, whose last three digits tell a scene's tracks apart on screen


@dataclass(frozen=True, eq=False)
class Track:
    """One object, in SI units in the world frame.

    Attributes:
        id: The same from first sight to last, across sensors; from 1 to 2**31 - 1.
        existence: Probability that the object is there and is a road user.
        x, y: Centre of its outline.
        z: Height of the ground under it; for a planar scanner, of the scan plane.
        yaw: Direction of its long axis, towards its front if `heading_known`.
        height: Above the ground. Where only planar scanners see it, the usual height of its size class.
        size_class: "small" (a person or a two-wheeler), "car" or "long".
        stationary: Whether it stands still. Its velocity and yaw rate are then 0.
        heading_known: Whether it has moved far enough to tell its front from its back.
        polygon: (n, 2) star-convex outline, counter-clockwise, with the first point not repeated.
        covariance: (6, 6) of x, y, yaw, vx, vy and yaw rate.
        object_class: The likeliest of `CLASSES`; empty in a file that gives none.
        class_probabilities: One for each of `CLASSES`; empty in a file that gives none.
        ax, ay: Acceleration; 0 if it stands still.
        acceleration_variance: Of each of those; 0 in a file that gives none.
        age: Seconds since it was first reported.
        smoothed: Whether the state was found with hindsight, from later scans too.
        filled_in: Whether hindsight put the state into a gap, in which no lidar detected it.
    """

    id: int
    existence: float
    x: float
    y: float
    z: float
    yaw: float
    vx: float
    vy: float
    yaw_rate: float
    length: float
    width: float
    height: float
    size_class: str
    stationary: bool
    heading_known: bool
    polygon: Array
    covariance: Array
    object_class: str = ""
    class_probabilities: tuple[float, ...] = ()
    ax: float = 0.0
    ay: float = 0.0
    acceleration_variance: float = 0.0
    age: float = 0.0
    smoothed: bool = False
    filled_in: bool = False

    @property
    def position_covariance(self) -> Array:
        """(2, 2) covariance of x and y."""
        return self.covariance[:2, :2]


@dataclass(frozen=True, eq=False)
class TrackList:
    """The tracks at one time, and all else that is solid: one line of a track file.

    Attributes:
        lidars: The sorted names of those that were neither silent nor covered; empty if a file gives none.
    """

    stamp: float
    frame_id: str
    source: str
    tracks: list[Track]
    obstacles: list[Obstacle] = field(default_factory=list)
    lidars: tuple[str, ...] = ()


_FIELDS = [each.name for each in fields(Track)]


def tracks_from_columns(columns: Mapping[str, Any]) -> list[Track]:
    """Tracks from the values of each field. A frozen class's constructor takes four times as long."""
    tracks = [object.__new__(Track) for _ in columns["id"]]
    for track, values in zip(tracks, zip(*(columns[name] for name in _FIELDS))):
        vars(track).update(zip(_FIELDS, values))
    return tracks


def short_name(track: Track) -> str:
    """What a picture calls a track: the last digits of its id, and its class."""
    return f"{track.id % LABEL_MODULUS} {track.object_class.replace('_', '-')}".rstrip()
