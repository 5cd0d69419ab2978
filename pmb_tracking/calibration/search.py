"""Rough corrections of one lidar against another, with no first guess.

At each clock offset, any two trajectories of one shape propose a turn and a shift, and the others vote.
"""

from dataclasses import replace

import numpy as np

from pmb_tracking.calibration.correction import Correction
from pmb_tracking.calibration.correspondences import Lanes
from pmb_tracking.calibration.trajectories import STEP, Trajectories
from pmb_tracking.core.arrays import Array, wrap

WIDEST_OFFSET = 4.0  # s; stamps that are farther off show against the times of recording
WINDOW = 30.0  # s: the busiest stretch of this length is searched
MOST_TRACKS, MOST_PAIRS = 50, 300  # that take part; of the tracks, the longest
SHORTEST_SHARED = 10  # steps of two trajectories
LEAST_SPREAD = 0.7  # m (1 sd) of a trajectory's places, for it to show a direction
SAME_SHAPE = (0.4, 0.06)  # m (rms), and the share of that spread, by which two of one road user differ
SAME_PLACE = 2.5  # m (rms) within which a pair votes for a proposal
PROBES = 150  # rows by which the overlap of the views is measured
PER_OFFSET = 5  # different proposals that are kept for each offset


def proposals(first: Trajectories, second: Trajectories, most: int) -> list[Correction]:
    """Corrections of the second, best first, no two of which put its traffic in one place at one time."""
    start = _busiest(first, second)
    steps, widest = round(WINDOW / STEP), round(WIDEST_OFFSET / STEP)
    centres = first.place.mean(), second.place.mean()
    a, in_a = _table(first, centres[0], start, steps)
    b, in_b = _table(second, centres[1], start - widest * STEP, steps + 2 * widest)
    fraction = float(wrap(first.time[0] - second.time[0], STEP))
    inside = np.flatnonzero((first.time >= start) & (first.time < start + WINDOW))
    lanes, some, found = Lanes(second), first[inside[:: len(inside) // PROBES + 1]], []
    for offset in range(-widest, widest + 1):
        window = slice(widest - offset, widest - offset + steps)
        for votes, turn, shift in _voted(a, in_a, b[:, window], in_b[:, window]):
            # Views that are laid on each other win most votes by chance, so the share of those due counts.
            due = lanes.hold((some.place - centres[0] - shift) / turn + centres[1], some.velocity / turn)
            votes *= min(votes / max(due.mean() * in_a.sum(), 1.0), 1.0) ** 2
            pivot = second.pivot[0]
            moved_pivot = centres[0] + shift + turn * (pivot - centres[1])
            found.append(
                (votes, Correction(moved_pivot - pivot, float(np.angle(turn)), offset * STEP + fraction))
            )
    kept: list[Correction] = []
    probe = second[:: len(second) // 50 + 1]
    for _, proposal in sorted(found, key=lambda entry: -entry[0]):
        if all(separation(probe, proposal, other) > 2 * SAME_PLACE for other in kept):
            kept.append(proposal)
        if len(kept) == most:
            break
    return kept


def separation(seen: Trajectories, one: Correction, other: Correction) -> float:
    """Metres (rms) between where two corrections put the traffic, with a clock counting by the speed."""
    places = [replace(each, clock=0.0).applied(seen).place for each in (one, other)]
    return float(
        np.sqrt(
            np.mean(
                np.abs(places[0] - places[1]) ** 2 + np.abs((one.clock - other.clock) * seen.velocity) ** 2
            )
        )
    )


def _busiest(first: Trajectories, second: Trajectories) -> float:
    starts = first.time.min() + np.arange(0, max(np.ptp(first.time) - WINDOW, 0) + 5, 5.0)
    counts = [
        np.diff(np.searchsorted(np.sort(x.time), [starts, starts + WINDOW]), axis=0)[0]
        for x in (first, second)
    ]
    return float(starts[np.minimum(*counts).argmax()])


def _table(seen: Trajectories, centre: complex, start: float, steps: int) -> tuple[Array, Array]:
    """The places of the longest trajectories by track and step, and where there is one."""
    step = np.rint((seen.time - start) / STEP).astype(int)
    inside = (step >= 0) & (step < steps)
    places, present = (
        np.zeros((seen.track.max() + 1, steps), complex),
        np.zeros((seen.track.max() + 1, steps)),
    )
    places[seen.track[inside], step[inside]] = seen.place[inside] - centre
    present[seen.track[inside], step[inside]] = 1.0
    way = np.bincount(seen.track, np.sqrt(np.abs(seen.velocity)) * inside)
    longest = np.argsort(-way)[: min(MOST_TRACKS, np.count_nonzero(way))]
    return places[longest], present[longest]


def _voted(a: Array, in_a: Array, b: Array, in_b: Array) -> list[tuple[float, complex, complex]]:
    """The best turns and shifts of b, with their votes. Sums over shared steps fit all pairs at once."""
    count = in_a @ in_b.T
    pairs = count >= SHORTEST_SHARED
    count = count[pairs]
    mean_a, mean_b = (a @ in_b.T)[pairs] / count, (in_a @ b.T)[pairs] / count
    spread_a = (np.abs(a) ** 2 @ in_b.T)[pairs] / count - np.abs(mean_a) ** 2
    spread_b = (in_a @ np.abs(b.T) ** 2)[pairs] / count - np.abs(mean_b) ** 2
    cross = (a @ b.T.conj())[pairs] / count - mean_a * mean_b.conj()
    size = np.sqrt(np.abs(cross))
    alike = spread_a + spread_b - 2 * size**2 < (SAME_SHAPE[0] + SAME_SHAPE[1] * size) ** 2
    rows = np.flatnonzero(alike & (size > LEAST_SPREAD))
    rows = rows[np.argsort(-count[rows])]
    leading = rows[:: len(rows) // MOST_PAIRS + 1]
    turn = cross[leading] / size[leading] ** 2
    shift = mean_a[leading] - turn * mean_b[leading]
    apart = np.abs(mean_a[rows] - turn[:, None] * mean_b[rows] - shift[:, None]) ** 2
    apart += (spread_a + spread_b)[rows] - 2 * (turn.conj()[:, None] * cross[rows]).real
    votes = np.maximum(1 - apart / SAME_PLACE**2, 0.0)
    best: list[tuple[float, complex, complex]] = []
    while len(best) < PER_OFFSET and votes.any():
        # Each road user has one vote. By steps, a few long matches of chance would bury a short overlap.
        winner = votes.sum(axis=1).argmax()
        best.append((float(votes[winner] @ count[rows]), complex(turn[winner]), complex(shift[winner])))
        votes[:, votes[winner] > 0] = 0.0
    return best
