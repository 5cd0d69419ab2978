"""Spot speeds: at each arm's line, and at each count line."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.track import CLASSES
from pmb_tracking.study.table import KMH, Cell, Table, figure
from pmb_tracking.study.traces import MOTOR
from pmb_tracking.study.trips import Trip

PERCENTILE = 85


class Spot(NamedTuple):
    """Where speeds were taken, and of what: one class, or all motor vehicles."""

    kind: str
    name: str
    direction: str
    object_class: str


def spot_speeds(trips: Sequence[Trip]) -> dict[Spot, tuple[Array, Array]]:
    """The km/h of all that passed each spot, and of those that never stopped."""
    found = defaultdict(list)
    for trip in trips:
        spots = [("arm", trip.entry, "in", trip.entered), ("arm", trip.exit, "out", trip.left)]
        spots += [("line", *each) for each in trip.lines]
        for who in (trip.object_class, MOTOR) if trip.group == MOTOR else (trip.object_class,):
            for kind, name, direction, passage in spots:
                if passage:
                    found[Spot(kind, name, direction, who)].append((KMH * abs(passage.velocity), trip.stops))
    order = sorted(found, key=lambda spot: (spot[:-1], (MOTOR, *CLASSES).index(spot.object_class)))
    each = (np.transpose(found[spot]) for spot in order)
    return {spot: (speeds, speeds[stops == 0]) for spot, (speeds, stops) in zip(order, each)}


def speeds_table(speeds: dict[Spot, tuple[Array, Array]]) -> Table:
    def summary(values: Array) -> tuple[Cell, ...]:
        if not len(values):
            return 0, None, None
        return len(values), figure(values.mean()), figure(np.percentile(values, PERCENTILE))

    def rows() -> Iterator[Sequence[Cell]]:
        return ((*spot, *summary(every), *summary(free)) for spot, (every, free) in speeds.items())

    figures = ("count", "mean_kmh", f"p{PERCENTILE}_kmh")
    return Table("Speeds", (*Spot._fields, *figures, *(f"free_{name}" for name in figures)), rows)
