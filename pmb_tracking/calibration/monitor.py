"""A running check that a rig's lidars agree: what to add to their stamps, and whose mount has shifted."""

from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import combinations, groupby

from pmb_tracking.calibration.clocks import Clocks, Pair
from pmb_tracking.calibration.disagreement import Disagreement, compare
from pmb_tracking.calibration.trajectories import TrackHistory, movers_of
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.tracking.pmb.density import PMB

MEMORY = 15.0  # s of each lidar's tracks that are compared
BATCH = 16  # posteriors that are read together, at least


class RigMonitor:
    """Keeps each tracker's recent tracks, and compares those of neighbours when it is asked to.

    Attributes:
        clocks: What the comparisons have shown of the lidars' clocks.
    """

    def __init__(self, clocks_known_to_differ: Collection[str] = ()) -> None:
        self.clocks = Clocks(clocks_known_to_differ)
        self._applied: dict[Pair, float] = {}  # the difference of the clocks in each pair's latest comparison
        self._doubted: set[Pair] = set()  # those whose clocks were measured on traffic that goes one way
        self._histories: dict[str, TrackHistory] = {}
        self._reach: dict[str, tuple[complex, float]] = {}  # each lidar's place, and how far it sees
        self._verdicts: dict[Pair, Disagreement] = {}
        self._waiting: deque[Pair] = deque()
        self._unread: list[PMB] = []  # many are read in about the time that one alone takes

    def add(self, local: PMB, delay: float | None = None) -> None:
        """Take in a tracker's posterior, even one that fusion refuses, and the seconds since its stamp."""
        if local.views and (local.source in self._histories or len(self._histories) < MAX_SENSORS):
            if local.source not in self._histories:
                self._histories[local.source] = TrackHistory(MEMORY)
            if delay is not None:
                self.clocks.arrived(local.source, local.stamp, delay)
            self._unread.append(local)
            if len(self._unread) >= max(len(self._histories), BATCH):
                self._read()

    def check(self) -> None:
        """Compare all neighbours now."""
        for pair in self._neighbours():
            self.note(pair, self._comparison(pair)())

    def next_comparison(self) -> tuple[Pair, Callable[[], Disagreement | None]] | None:
        """The pair whose turn it is, and work that another thread may do. Give its result to `note`."""
        self._read()
        self._waiting = self._waiting or deque(self._neighbours())
        if not self._waiting:
            return None
        pair = self._waiting.popleft()
        return pair, self._comparison(pair)

    def note(self, pair: Pair, verdict: Disagreement | None) -> None:
        """Take in the result of a comparison. While the traffic tells nothing, the last one holds."""
        if verdict is None:
            return
        self._verdicts[pair] = verdict
        self._read()
        moving = [name for name, history in self._histories.items() if not history.stands]
        self.clocks.note(pair, self._applied[pair], verdict, moving)
        if not verdict.may_be_mount:
            self._doubted.discard(pair)
        elif verdict.clock:
            self._doubted.add(pair)

    @property
    def compared(self) -> int:
        """How many lidars have been compared with some other."""
        return len({name for pair in self._verdicts for name in pair})

    @property
    def lidars(self) -> int:
        """How many have been heard."""
        return len(self._histories)

    def clock_findings(self) -> dict[str, str]:
        """For each lidar whose stamps are off, what is added to them."""
        found = {}
        for name, offset in self.clocks.offsets.items():
            found[name] = describe_offset(offset, self.clocks.reference[name], self.is_doubted(name))
        return found

    def is_doubted(self, lidar: str) -> bool:
        """Whether a shift of its mount along the road would explain its traffic as well as its clock does."""
        return any(lidar in pair for pair in self._doubted)

    def faults(self) -> dict[str, str]:
        """For each lidar whose mount is to blame, the size of its error and the remedy.

        That is the one which disagrees with most others. Of two, it is the one that stands, since a vehicle's
        lidar has TF to answer to; else the second by name.
        """
        self._read()
        faults, open_pairs = {}, {pair: found for pair, found in self._verdicts.items() if found.shift}
        agreeing = Counter(name for pair in self._verdicts.keys() - open_pairs.keys() for name in pair)
        while open_pairs:
            counts = Counter(name for pair in open_pairs for name in pair)
            worst = max(
                counts, key=lambda name: (counts[name], -agreeing[name], self._histories[name].stands, name)
            )
            (first, second), verdict = min((pair, v) for pair, v in open_pairs.items() if worst in pair)
            faults[worst] = verdict.described(first if worst == second else second)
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
                self._reach[local.source] = complex(*view.origin[:2]), view.farthest

    def _neighbours(self) -> Iterator[Pair]:
        self._read()
        for first, second in combinations(sorted(self._histories), 2):
            (here, reach), (there, other_reach) = self._reach[first], self._reach[second]
            if abs(here - there) < reach + other_reach and self._histories[first].shares_frame(
                self._histories[second]
            ):
                yield first, second

    def _comparison(self, pair: Pair) -> Callable[[], Disagreement | None]:
        self._applied[pair] = self.clocks.difference(pair)
        first, second = (self._histories[name] for name in pair)
        return partial(
            compare, first.trajectories(), second.trajectories(clock=self._applied[pair]), first.scale
        )


def describe_offset(seconds: float, reference: str, is_doubted: bool) -> str:
    """What is added to a lidar's stamps, in a few words."""
    doubt = "; the traffic goes one way, so its mount may have shifted along the road instead" * is_doubted
    return f"{seconds:+.3f} s is added to its stamps, to put it on the clock of {reference}{doubt}"
