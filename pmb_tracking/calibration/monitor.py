"""A running check that a rig's lidars agree, and which of them is to blame if not."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, groupby

from pmb_tracking.calibration.disagreement import Disagreement, compare
from pmb_tracking.calibration.trajectories import TrackHistory, movers_of
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.tracking.pmb.density import PMB

MEMORY = 15.0  # s of each lidar's tracks that are compared

Pair = tuple[str, str]


class RigMonitor:
    """Keeps each tracker's recent tracks, and compares those of neighbours when it is asked to."""

    def __init__(self) -> None:
        self._histories: dict[str, TrackHistory] = {}
        self._reach: dict[str, tuple[complex, float]] = {}  # each lidar's place, and how far it sees
        self._verdicts: dict[Pair, Disagreement] = {}
        self._waiting: deque[Pair] = deque()
        self._unread: list[PMB] = []  # one of each lidar is read in about the time that one alone takes

    def add(self, local: PMB) -> None:
        """Take in a tracker's posterior, even one that fusion refuses as out of date."""
        if local.views and (local.source in self._histories or len(self._histories) < MAX_SENSORS):
            if local.source not in self._histories:
                self._histories[local.source] = TrackHistory(MEMORY)
            self._unread.append(local)
            if len(self._unread) >= len(self._histories):
                self._read()

    def check(self) -> None:
        """Compare all neighbours now."""
        for pair in self._neighbours():
            self.note(pair, self._comparison(pair)())

    def next_comparison(self) -> tuple[Pair, Callable[[], Disagreement | None]] | None:
        """The pair whose turn it is, and work that another thread may do. Give its result to `note`."""
        self._waiting = self._waiting or deque(self._neighbours())
        if not self._waiting:
            return None
        pair = self._waiting.popleft()
        return pair, self._comparison(pair)

    def note(self, pair: Pair, verdict: Disagreement | None) -> None:
        """Take in the result of a comparison. While the traffic tells nothing, the last one holds."""
        if verdict is not None:
            self._verdicts[pair] = verdict

    def faults(self) -> dict[str, str]:
        """For each lidar that is to blame, the size of its error and the remedy.

        That is the one which disagrees with most others. Of two, it is the one that stands, since a vehicle's
        lidar has TF to answer to; else the second by name.
        """
        faults, open_pairs = {}, {pair: verdict for pair, verdict in self._verdicts.items() if verdict}
        agreeing = Counter(name for pair in self._verdicts.keys() - open_pairs.keys() for name in pair)
        while open_pairs:
            counts = Counter(name for pair in open_pairs for name in pair)
            worst = max(
                counts, key=lambda name: (counts[name], -agreeing[name], self._histories[name].stands, name)
            )
            (first, second), verdict = min((pair, v) for pair, v in open_pairs.items() if worst in pair)
            faults[worst] = (
                verdict.described(first) if worst == second else verdict.reversed().described(second)
            )
            open_pairs = {pair: verdict for pair, verdict in open_pairs.items() if worst not in pair}
        return faults

    def offsets(self) -> dict[str, float]:
        """For each lidar, the metres between its tracks and those of the neighbour that it fits best."""
        best: dict[str, float] = {}
        for pair, found in self._verdicts.items():
            for name in pair:
                best[name] = min(best.get(name, found.apart), found.apart)
        return {name: best.get(name, 0.0) for name in self._histories}

    def _read(self) -> None:
        unread, self._unread = self._unread, []
        for _, run in groupby(unread, key=lambda local: (local.model, local.scale)):
            alike = list(run)
            for local, movers in zip(alike, movers_of(alike)):
                self._histories[local.source].add(local, movers=movers)
                view = local.views[0]
                self._reach[local.source] = complex(*view.origin[:2]), float(view.far.max(initial=0.0))

    def _neighbours(self) -> Iterator[Pair]:
        self._read()
        for first, second in combinations(sorted(self._histories), 2):
            (here, reach), (there, other_reach) = self._reach[first], self._reach[second]
            if abs(here - there) < reach + other_reach and self._histories[first].shares_frame(
                self._histories[second]
            ):
                yield first, second

    def _comparison(self, pair: Pair) -> Callable[[], Disagreement | None]:
        first, second = (self._histories[name] for name in pair)
        return partial(compare, first.trajectories(), second.trajectories(), first.scale)
