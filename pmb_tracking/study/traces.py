"""One road user's life in view, and the file that holds a day of them."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.sizes import SMALL_LENGTH

MOTOR, RIDER, WALKER = GROUPS = ("motor vehicles", "riders", "people")
TICK = 0.1  # s between the states that are kept of a mover
STOPPED = 0.5  # m/s
LEAST_TRAVEL = {MOTOR: 5.0, RIDER: 5.0, WALKER: 3.0}  # m; the centre of what stands can wander less far
MAX_ROAD_USERS = 500_000


@dataclass(frozen=True, eq=False)
class Trace:
    """One id from first sight to last. Between its times, which are far apart while it stands, it is linear.

    Attributes:
        outline: The corners of its convex outline, counter-clockwise about its centre, with x along `yaw`.
        yaw: Unwrapped.
        is_filled_in: Whether hindsight put each state into a gap.
    """

    id: int
    object_class: str
    outline: Array
    time: Array
    place: Array
    yaw: Array
    velocity: Array
    is_filled_in: Array

    @property
    def group(self) -> str:
        """One of `GROUPS`. An unknown class goes by its size: a tram with vehicles, a dog with people."""
        if self.object_class == "unknown":
            return WALKER if np.ptp(self.outline.real) < SMALL_LENGTH else MOTOR
        return {"person": WALKER, "two_wheeler": RIDER}.get(self.object_class, MOTOR)

    @property
    def has_travelled(self) -> bool:
        return bool(np.abs(self.place - self.place[0]).max() >= LEAST_TRAVEL[self.group])

    def part(self, rows: slice) -> "Trace":
        """Some of its life."""
        states = ("time", "place", "yaw", "velocity", "is_filled_in")
        return replace(self, **{name: getattr(self, name)[rows] for name in states})

    def at(self, times: Array) -> tuple[Array, Array, Array]:
        """Its place, yaw and velocity."""
        place, yaw, velocity = (np.interp(times, self.time, x) for x in (self.place, self.yaw, self.velocity))
        return place, yaw, velocity

    def outlines(self, times: Array) -> Array:
        """(n, corners) in the world frame."""
        place, yaw, _ = self.at(times)
        return place[:, None] + np.exp(1j * yaw)[:, None] * self.outline

    def travelled(self) -> Array:
        """Metres up to each time. They come from the speed, which the wander of a centre does not add to."""
        speed = np.abs(self.velocity)
        return np.r_[0.0, np.cumsum((speed[1:] + speed[:-1]) / 2 * np.diff(self.time))]

    def every_metre(self) -> Array:
        """Its places, evenly spaced along its way."""
        way = self.travelled()
        return np.interp(np.linspace(0, way[-1], min(int(way[-1]), 2_000) + 2), way, self.place)


class Spool:
    """Traces in a scratch file, by their numbers. Only when each lived stays in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._offsets = file, [0]
        self.lives: list[tuple[float, float]] = []
        self._travellers: dict[str, list[int]] = {group: [] for group in GROUPS}

    def __len__(self) -> int:
        return len(self.lives)

    def add(self, trace: Trace) -> None:
        if len(self) == MAX_ROAD_USERS:
            raise InputError(f"there are more road users than the limit of {MAX_ROAD_USERS:,} for one study")
        if trace.has_travelled:
            self._travellers[trace.group].append(len(self))
        self._file.seek(self._offsets[-1])
        pickle.dump(trace, self._file, pickle.HIGHEST_PROTOCOL)
        self._offsets.append(self._file.tell())
        self.lives.append((trace.time[0], trace.time[-1]))

    def __getitem__(self, number: int) -> Trace:
        self._file.seek(self._offsets[number])
        return pickle.load(self._file)

    def __iter__(self) -> Iterator[Trace]:
        return map(self.__getitem__, range(len(self)))

    def sample(self, group: str, most: int) -> Iterator[Trace]:
        """Some of a group that have travelled. At random, since signals make traffic periodic."""
        numbers = np.random.default_rng(0).permutation(self._travellers[group])[:most]
        return map(self.__getitem__, sorted(numbers.tolist()))
