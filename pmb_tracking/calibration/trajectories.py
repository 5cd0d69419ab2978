"""What one lidar saw of the moving traffic, on an even grid of time. Vectors are complex numbers."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from pmb_tracking.core.arrays import Array, run_starts
from pmb_tracking.core.lidars import SWEEP
from pmb_tracking.core.scan import SIMULTANEOUS
from pmb_tracking.tracking.pmb.density import PMB, Components
from pmb_tracking.tracking.pmb.estimate import is_reported
from pmb_tracking.tracking.road.class_and_motion import is_moving
from pmb_tracking.tracking.targets.model_registry import model_named
from pmb_tracking.tracking.targets.motion import POSITION, VELOCITY

STEP = SWEEP  # s between two places of a trajectory
LONGEST_GAP = 0.6  # s between two detections that is bridged
SHORTEST = 0.5  # s of a trajectory
PLANAR_HEIGHT = 0.5  # m above the ground at which a planar scanner is taken to be
STANDS = 0.5  # m that a lidar's place may vary by, if it stands


@dataclass(frozen=True, eq=False)
class Trajectories:
    """One row for each road user at each step. Lengths are in units of `scale`.

    Attributes:
        track: Which road user, counted from 0. The rows are ordered by it, and then by time.
        axis, half: The direction of its box, and half of its length and width as one complex number.
        size, size_error: The same at the time when they were best known, and how well that was (1 sd).
        variance: Of its place along and across `axis`, as one complex number.
        ground, has_height: The z under it, and whether that was seen. A planar scanner does not.
        origin: Where the lidar was.
        pivot, facing: The origin and the x axis of the frame that a correction of this lidar is fixed in.
        drift: How fast `place` would change if TF were asked at a later time.
    """

    track: Array
    time: Array
    place: Array
    velocity: Array
    axis: Array
    half: Array
    size: Array
    size_error: Array
    variance: Array
    ground: Array
    has_height: Array
    origin: Array
    pivot: Array
    facing: Array
    drift: Array

    def __len__(self) -> int:
        return len(self.track)

    def __getitem__(self, rows: Array | slice) -> "Trajectories":
        return Trajectories(*(getattr(self, field.name)[rows] for field in fields(self)))

    def mirrored(self) -> "Trajectories":
        """As a planar scanner that hangs upside down would have seen them."""
        flipped = ("place", "velocity", "axis", "origin", "pivot")
        return replace(self, **{name: getattr(self, name).conj() for name in flipped})


class TrackHistory:
    """Gathers the moving targets of one tracker's posteriors.

    Attributes:
        scale, frame: Those of the posteriors.
    """

    def __init__(self, memory: float = np.inf) -> None:
        """It keeps the last `memory` seconds."""
        self.scale, self.frame = 1.0, ""
        self._memory = memory
        self._rows: deque[Array] = deque()
        self._path: deque[tuple[float, complex, float]] = deque()

    def __len__(self) -> int:
        return len(self._path)

    @property
    def stands(self) -> bool:
        """Whether the lidar has kept its place."""
        return all(abs(place - self._path[0][1]) < STANDS for _, place, _ in self._path)

    def shares_frame(self, other: "TrackHistory") -> bool:
        """Whether their tracks can be compared as they are."""
        return (self.frame, self.scale) == (other.frame, other.scale)

    def add(self, pmb: PMB, heading: float = 0.0, movers: Array | None = None) -> None:
        """Take in the next posterior, with the lidar's `heading` if that is known. Time may start again.

        Args:
            movers: Its part of the result of `movers_of`, if that has been worked out.
        """
        if self._path and (pmb.stamp <= self._path[-1][0] or pmb.scale != self.scale):
            self._rows.clear()
            self._path.clear()
        if not pmb.views:
            return
        self.scale, self.frame = pmb.scale, pmb.frame_id
        self._rows.append(movers_of([pmb])[0] if movers is None else movers)
        self._path.append((pmb.stamp, complex(*pmb.views[0].origin[:2]) / pmb.scale, heading))
        while self._path[0][0] < pmb.stamp - self._memory:
            self._rows.popleft()
            self._path.popleft()

    def trajectories(self, is_carried: bool = False, clock: float = 0.0) -> Trajectories:
        """What has been gathered, with `clock` seconds added to its stamps.

        If the lidar `is_carried` by a vehicle, only its mount is in question.
        """
        rows = np.concatenate([np.zeros((0, 9), complex), *self._rows])
        rows[:, 1] += clock
        rows = rows[np.lexsort((rows[:, 1].real, rows[:, 0].real))]
        identity, time = rows[:, 0].real, rows[:, 1].real
        breaks = (np.diff(identity) != 0) | (np.diff(time) > LONGEST_GAP)
        starts = run_starts(np.cumsum(np.r_[0, breaks]))
        pieces = [
            piece
            for piece in np.split(rows, starts[1:])
            if len(piece) and np.ptp(piece[:, 1].real) >= SHORTEST
        ]
        grid = np.concatenate([np.zeros((0, 10), complex), *map(_on_grid, pieces)])
        track = np.unique(grid[:, 0].real, return_inverse=True)[1]
        time = grid[:, 1].real
        place, velocity, axis, half, variance, ground, size_error, size = grid[:, 2:].T
        stamps, origins, headings = map(np.array, zip(*self._path or [(0.0, 0j, 0.0)]))
        stamps = stamps + clock
        origin, headings = np.interp(time, stamps, origins), np.unwrap(headings)
        pivot, facing, drift = np.full(len(time), origins[0]), np.ones(len(time), complex), 0 * place
        if is_carried and len(stamps) > 1:
            pivot, facing = origin, np.exp(1j * np.interp(time, stamps, headings))
            speed, turn = (
                (np.interp(time + STEP, stamps, path) - np.interp(time - STEP, stamps, path)) / (2 * STEP)
                for path in (origins, headings)
            )
            drift = speed + 1j * turn * (place - origin)
        axis = np.exp(0.5j * np.angle(axis))
        boxes, lidar = (axis, half, size, size_error, variance), (origin, pivot, facing, drift)
        return Trajectories(track, time, place, velocity, *boxes, ground.real, ground.imag > 0, *lidar)


def movers_of(posteriors: Sequence[PMB]) -> list[Array]:
    """For each of some posteriors of one model and scale, a row for each mover that its scan has detected."""
    model, parts = model_named(posteriors[0].model), [pmb.bernoullis for pmb in posteriors]
    targets = Components.join(parts).scaled(1 / posteriors[0].scale, model.is_length)
    source = np.arange(len(parts)).repeat([len(part) for part in parts])
    stamp = np.array([pmb.stamp for pmb in posteriors])[source]
    # A row of parked cars would fit in many places.
    rows = np.flatnonzero(
        is_reported(targets) & (targets.last_seen > stamp - SIMULTANEOUS) & is_moving(targets)
    )
    mean, covariance = targets.mean[rows], targets.covariance[rows]
    boxes = model.footprints(mean, covariance)
    spread = covariance[:, POSITION, POSITION]
    along = np.einsum("ni,nij,nj->n", boxes.axis, spread, boxes.axis)
    movers = np.c_[
        targets.local_id[rows],
        stamp[rows],
        boxes.centre @ [1, 1j],
        mean[:, VELOCITY] @ [1, 1j],
        (boxes.axis @ [1, 1j]) ** 2,  # squared, since a box has no front
        boxes.half @ [1, 1j],
        along + 1j * (np.trace(spread, axis1=1, axis2=2) - along),
        targets.ground[rows] + np.where(targets.height[rows] > 0, 1j, -PLANAR_HEIGHT),
        boxes.side_error @ [1, 1j],
    ]
    # Copies, so that a lidar which falls silent does not keep the others' rows alive.
    return [part.copy() for part in np.split(movers, source[rows].searchsorted(np.arange(1, len(parts))))]


def _on_grid(piece: Array) -> Array:
    time = piece[:, 1].real
    steps = np.arange(np.ceil(time[0] / STEP), np.floor(time[-1] / STEP) + 1) * STEP
    length, width = piece[:, 8].real.argmin(), piece[:, 8].imag.argmin()
    best = [complex(piece[length, column].real, piece[width, column].imag) for column in (8, 5)]
    varying = (np.interp(steps, time, column) for column in piece[:, 2:8].T)
    return np.stack(np.broadcast_arrays(piece[0, 0], steps, *varying, *best), axis=1)
