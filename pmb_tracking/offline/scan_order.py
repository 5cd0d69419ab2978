"""Scans that come in order of their stamps, in the order in which they were really taken."""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from pmb_tracking.calibration.clocks import Clocks
from pmb_tracking.core.scan import Scan


def on_one_clock(scans: Iterable[Scan], given: Mapping[str, float], clocks: Clocks) -> Iterator[Scan]:
    """The scans with the `given` seconds added to their stamps, ordered as fusion will time them by `clocks`.

    While all clocks are right, none waits.
    """
    waiting: list[tuple[float, int, Scan]] = []
    latest: dict[str, tuple[float, float]] = {}  # each lidar's own stamp, and its place in the order
    for number, scan in enumerate(scans):
        stamp, place = latest.get(scan.sensor, (-math.inf, -math.inf))
        if scan.stamp < stamp:  # time starts again
            yield from (heapq.heappop(waiting)[-1] for _ in range(len(waiting)))
            latest, place = {}, -math.inf
        offsets = {name: given.get(name, 0.0) + clocks.offsets.get(name, 0.0) for name in (*latest, *given)}
        place = max(place, scan.stamp + offsets.get(scan.sensor, 0.0))
        latest[scan.sensor], earliest = (scan.stamp, place), scan.stamp + min([0.0, *offsets.values()])
        if seconds := given.get(scan.sensor):
            delay = None if scan.delay is None else scan.delay - seconds
            scan = replace(scan, stamp=scan.stamp + seconds, delay=delay)
        heapq.heappush(waiting, (place, number, scan))
        while waiting and (waiting[0][0] <= earliest or not any(offsets.values())):
            yield heapq.heappop(waiting)[-1]
    yield from (heapq.heappop(waiting)[-1] for _ in range(len(waiting)))
