"""From the rows of a track file, which come by time, to a trace for each road user."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, compress
from typing import NamedTuple

import numpy as np
from shapely.geometry import MultiPoint
from shapely.geometry.polygon import orient

from pmb_tracking.core.arrays import Array, run_starts
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import FARTHEST_POINT
from pmb_tracking.core.sizes import SLIMMEST, classes_by_size
from pmb_tracking.core.track import CLASSES
from pmb_tracking.io.tracks.batches import OutputHead, TrackBatch
from pmb_tracking.study.coverage import SILENT, Coverage
from pmb_tracking.study.live_smoothing import smoothed
from pmb_tracking.study.traces import STOPPED, TICK, Spool, Trace

LOST = 10.0  # s after which an id that comes back begins another trace
LEAP, SURGE = 15.0, 10.0  # m and m/s beyond its speed: an id that leaps farther has gone to another
STANDING_TICK = 2.0  # s between the states that are kept of what stands; a car may be parked all day
MAX_DAYS = 31
LAST_STAMP = 1e11  # s; a calendar ends soon after
FASTEST = 1e3  # m/s
OUTLINE_ERROR = 0.01  # m by which an outline is simplified
FUSED = "fused"


class _Piece(NamedTuple):
    """What one batch has of one id."""

    time: Array
    rows: Array
    outline: Array


@dataclass
class Gathered:
    """All that a study needs of a track file.

    Attributes:
        live: How many of the traces came from live tracks, and have been smoothed here.
        has_no_empty_times: Whether every output has a track, as in a CSV file.
    """

    traces: Spool
    coverage: Coverage
    frame_id: str = ""
    live: int = 0
    has_no_empty_times: bool = True


def gather(batches: Iterable[TrackBatch], traces: Spool, origin: str, lidars: Iterable[str] = ()) -> Gathered:
    """Read all batches of the file `origin`. Only those in view at one time are in memory.

    `lidars` are known to belong to the site, even if no output names them.
    """
    found, alive = Gathered(traces, Coverage(lidars)), dict[int, list[_Piece]]()

    def close(name: int) -> None:
        pieces = alive.pop(name)
        is_live = not all(piece.rows["smoothed"].all() for piece in pieces)
        if trace := _trace(pieces):
            traces.add(smoothed(trace) if is_live else trace)
            found.live += is_live

    for batch, is_used in _of_one_source(batches, origin):
        outputs = list(compress(batch.outputs, is_used))
        found.has_no_empty_times &= len(np.unique(batch.rows["output"])) == len(batch.outputs)
        found.coverage.add(outputs)
        found.frame_id = outputs[0].frame_id
        for name, piece in _pieces(batch, is_used):
            if name in alive and _is_another(*_joint(alive[name][-1], piece))[0]:
                close(name)
            alive.setdefault(name, []).append(piece)
        for name in [name for name, own in alive.items() if found.coverage.end - own[-1].time[-1] > LOST]:
            close(name)
    for name in list(alive):
        close(name)
    return found


def _of_one_source(batches: Iterable[TrackBatch], origin: str) -> Iterator[tuple[TrackBatch, Array]]:
    """With the outputs to use: the fused, if a bag has each lidar's too. Bad ones are refused."""
    if not (opening := next(batches := iter(batches), None)):
        raise InputError(f"{origin} is empty")
    first = next((output for output in opening.outputs if output.source == FUSED), opening.outputs[0])
    latest = first.stamp
    for batch in chain([opening], batches):
        is_used = np.array([each.source == FUSED or first.source != FUSED for each in batch.outputs])
        for output in compress(batch.outputs, is_used):
            if objection := _objection(output, first, latest):
                raise InputError(f"{origin}: {objection}")
            latest = max(latest, output.stamp)
        if is_used.any():
            yield batch, is_used


def _objection(output: OutputHead, first: OutputHead, latest: float) -> str:
    if output.source != first.source:
        return (
            f"there are tracks of {first.source!r:.40} and of {output.source!r:.40}, so a road user would be "
            "counted twice; track with no --mode, which fuses the lidars"
        )
    if output.frame_id != first.frame_id:
        return (
            f"the frame changes from {first.frame_id!r:.40} to {output.frame_id!r:.40} at the stamp "
            f"{output.stamp:.1f}; a study needs one frame, so set world_frame"
        )
    if not 0 <= output.stamp < LAST_STAMP:
        return f"the stamp {output.stamp:g} is no time in seconds since 1970"
    if output.stamp < latest - SILENT:
        return (
            f"time goes back from the stamp {latest:.1f} to {output.stamp:.1f}; study the parts by themselves"
        )
    if output.stamp - first.stamp > MAX_DAYS * 86_400:
        return (
            f"the stamps go from {first.stamp:.1f} to {output.stamp:.1f}, beyond the limit of {MAX_DAYS} days"
        )
    return ""


def _pieces(batch: TrackBatch, is_used: Array) -> Iterator[tuple[int, _Piece]]:
    time = np.array([output.stamp for output in batch.outputs])[batch.rows["output"]]
    order = np.flatnonzero(is_used[batch.rows["output"]])
    order = order[np.lexsort((time[order], batch.rows["id"][order]))]
    time, rows = time[order], batch.rows[order]
    speed = np.hypot(rows["vx"], rows["vy"])
    if (wild := (speed > FASTEST) | (np.hypot(rows["x"], rows["y"]) > FARTHEST_POINT)).any():
        name, stamp = rows["id"][wild][0], time[wild][0]
        raise InputError(f"track {name} has an impossible place or speed at the stamp {stamp:.1f}")
    is_first = np.r_[True, _is_another(time, rows)][: len(rows)]
    is_first[run_starts(rows["id"])] = True
    stands = speed < STOPPED / 2
    stands &= np.roll(stands, 1) & np.roll(stands, -1)
    is_kept = is_first | np.roll(is_first, -1)
    for tick, applies in ((TICK, ~stands), (STANDING_TICK, stands)):
        is_kept |= applies & (np.diff(np.floor(time / tick + 0.01), prepend=0) != 0)
    for flag in (stands, rows["filled_in"]):
        is_kept |= (flag != np.roll(flag, 1)) | (flag != np.roll(flag, -1))
    starts = np.flatnonzero(is_first).tolist()
    for start, end in zip(starts, [*starts[1:], len(rows)]):
        kept = start + np.flatnonzero(is_kept[start:end])
        usual = kept[np.argsort(rows["length"][kept])[len(kept) // 2]]
        yield int(rows["id"][start]), _Piece(time[kept], rows[kept], batch.outline(int(order[usual])))


def _is_another(time: Array, rows: Array) -> Array:
    """Whether each row but the first is too late or too far to go on from the one before."""
    speed, wait = np.hypot(rows["vx"], rows["vy"]), np.diff(time)
    reach = LEAP + np.abs(wait) * (np.maximum(speed[1:], speed[:-1]) + SURGE)
    return (wait > LOST) | (np.hypot(np.diff(rows["x"]), np.diff(rows["y"])) > reach)


def _joint(before: _Piece, after: _Piece) -> tuple[Array, Array]:
    return np.r_[before.time[-1], after.time[0]], np.concatenate([before.rows[-1:], after.rows[:1]])


def _trace(pieces: list[_Piece]) -> Trace | None:
    time, rows = np.concatenate([x.time for x in pieces]), np.concatenate([x.rows for x in pieces])
    is_later = np.diff(np.maximum.accumulate(time), prepend=-np.inf) > TICK / 100
    time, rows = time[is_later], rows[is_later]
    if len(time) < 2:
        return None
    length = np.median(rows["length"])
    outline = _convex(min(pieces, key=lambda x: abs(np.median(x.rows["length"]) - length)).outline)
    votes = np.bincount(rows["object_class"] + 1, minlength=len(CLASSES) + 1)[1:]
    if not votes.any():
        votes = classes_by_size(np.array([[np.ptp(outline.real), np.ptp(outline.imag)]]), np.zeros(1))
    return Trace(
        id=int(rows["id"][0]),
        object_class=CLASSES[votes.argmax()],
        outline=outline,
        time=time,
        place=rows["x"] + 1j * rows["y"],
        yaw=np.unwrap(rows["yaw"], period=np.pi),  # a track's front and back may change places
        velocity=(rows["vx"] + 1j * rows["vy"]).astype(np.complex64),
        is_filled_in=rows["filled_in"].copy(),
    )


def _convex(outline: Array) -> Array:
    hull = MultiPoint(outline.tolist() or [(0, 0)]).convex_hull
    hull = hull if hull.area > OUTLINE_ERROR**2 else hull.buffer(SLIMMEST / 2, 2)
    return np.array(orient(hull.simplify(OUTLINE_ERROR)).exterior.coords)[:-1] @ np.array([1, 1j])
