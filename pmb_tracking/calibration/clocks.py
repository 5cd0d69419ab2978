"""The seconds to add to each lidar's stamps, from what has been measured between pairs of lidars."""

from collections import deque
from collections.abc import Collection
from statistics import median

import numpy as np

from pmb_tracking.calibration.disagreement import LATE, Disagreement
from pmb_tracking.calibration.search import WIDEST_OFFSET
from pmb_tracking.core.arrays import component_labels

FOLLOWED = 0.5  # of a remainder that is too small to be sure of, once two clocks are known to differ
ARRIVALS = 15  # of a lidar, from which its delay is told
STEADY = 0.5  # s by which those delays may vary. What is held up on its way does not arrive steadily

Pair = tuple[str, str]


class Clocks:
    """Puts all lidars on the clock of one, which is left as it is.

    Its scans do not arrive before their stamps, and it is one of the most that agree. Of as many, it is the
    one whose scans arrive soonest; else one that moves, since it has TF to answer to; else the first by name.

    Attributes:
        offsets: For each lidar whose stamps are off, the seconds to add to them.
        first: Those among them that were off from the first comparison on, with what that measured.
        reference: For each of `offsets`, the lidar whose clock it is put on.
    """

    def __init__(self, known_to_differ: Collection[str] = ()) -> None:
        self.offsets: dict[str, float] = {}
        self.first: dict[str, float] = {}
        self.reference: dict[str, str] = {}
        self._differences: dict[Pair, float] = {}  # to add to the second's stamps, for the first's clock
        self._compared: set[str] = set()
        self._differing = set(known_to_differ)
        self._delays: dict[str, deque[float]] = {}
        self._stamps: dict[str, float] = {}

    def difference(self, pair: Pair) -> float:
        """What is now added to the second's stamps, less what is added to the first's."""
        return self.offsets.get(pair[1], 0.0) - self.offsets.get(pair[0], 0.0)

    def arrived(self, lidar: str, stamp: float, delay: float) -> None:
        """Note how long after its stamp a scan came. That tells a clock too far off for traffic to match."""
        delays = self._delays.setdefault(lidar, deque(maxlen=ARRIVALS))
        is_new, self._stamps[lidar] = len(delays) == ARRIVALS - 1, stamp
        delays.append(delay)
        if not (is_new and self._is_steady(lidar)):
            return
        for other in filter(self._is_steady, self._delays):
            later = median(delays) - median(self._delays[other])
            least, most = sorted((median(delays), median(self._delays[other])))
            is_early = least < -STEADY and -LATE / 2 < most < STEADY  # no scan comes before it was taken
            if is_early or min(abs(later), abs(stamp - self._stamps[other])) > WIDEST_OFFSET:
                self._differences[min(other, lidar), max(other, lidar)] = later if other < lidar else -later
                self._solve(())
            elif other != lidar and other in self.offsets:
                self._differences[min(other, lidar), max(other, lidar)] = 0.0
                self._solve(())

    def note(self, pair: Pair, applied: float, verdict: Disagreement, moving: Collection[str]) -> None:
        """Take in a comparison, at which the pair's `difference` was `applied`."""
        follows = bool(applied) or not self._differing.isdisjoint(pair)
        self._differences[pair] = applied + (verdict.clock or FOLLOWED * verdict.remainder * follows)
        self._solve(moving)
        self.first |= {name: self.offsets[name] for name in self.offsets.keys() - self._compared}
        self._compared.update(pair)

    def _is_steady(self, lidar: str) -> bool:
        delays = self._delays[lidar]
        return len(delays) == ARRIVALS and max(delays) - min(delays) < STEADY

    def _solve(self, moving: Collection[str]) -> None:
        names = sorted({name for pair in self._differences for name in pair})
        links = np.array([[(name == b) - (name == a) for name in names] for a, b in self._differences], float)
        solved = np.linalg.lstsq(links, list(self._differences.values()), rcond=None)[0]
        group = component_labels(np.argwhere(links.T @ links), len(names))
        offsets, self.reference = {}, {}
        for label in np.unique(group):
            own = {name: float(x) for name, x, g in zip(names, solved, group) if g == label}
            reference = self._best_clock(own, moving)
            for name, offset in own.items():
                least = 0.0 if name in self._differing else LATE / 2
                if abs(offset - own[reference]) > least:
                    offsets[name], self.reference[name] = offset - own[reference], reference
        self.offsets = offsets

    def _best_clock(self, offsets: dict[str, float], moving: Collection[str]) -> str:
        delay = {name: median(self._delays.get(name) or [0.0]) for name in offsets}
        # The delays tell only if they show the offsets. A converted data set has none.
        tells = np.ptp([delay[name] - offsets[name] for name in offsets]) < np.ptp(list(delay.values())) / 2

        def rank(name: str) -> tuple[object, ...]:
            agreeing = sum(abs(offset - offsets[name]) < LATE for offset in offsets.values())
            is_early, wait = (delay[name] < -LATE / 2, abs(delay[name])) if tells else (False, 0.0)
            return name in self._differing, is_early, -agreeing, wait, name not in moving, name

        return min(offsets, key=rank)
