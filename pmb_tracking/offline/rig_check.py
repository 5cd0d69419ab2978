"""Whether the lidars of a recording agree on the time and the place of its traffic."""

import logging
import math
from collections.abc import Iterator, Mapping

from pmb_tracking.calibration.monitor import MEMORY, RigMonitor, describe_offset

FIRST_CHECK = 2.0  # s of scans. The wait then doubles, up to half of the monitor's memory

_log = logging.getLogger(__name__)


class RigCheck:
    """Checks as the fusion node does, all through a recording, and remembers each fault that it has seen."""

    def __init__(self, given: Mapping[str, float] | None = None) -> None:
        """`given` are the seconds that have been added to some lidars' stamps before they come here."""
        self._given = given or {}
        self.monitor = RigMonitor(self._given)
        self._checked, self._wait = math.nan, FIRST_CHECK
        self._faults: dict[str, str] = {}

    def keep_going(self, stamp: float) -> None:
        """Compare the lidars, if that is due at the stamp of the latest scan."""
        if math.isnan(self._checked):
            self._checked = stamp
        elif abs(stamp - self._checked) >= self._wait:
            self.compare()
            is_calm = self.is_settled(self.monitor.lidars) and not (
                self._given or self.monitor.clocks.offsets
            )
            self._checked, self._wait = stamp, MEMORY if is_calm else min(2 * self._wait, MEMORY / 2)

    def compare(self) -> None:
        """Compare the lidars now."""
        self.monitor.check()
        self._faults |= self.monitor.faults()

    def is_settled(self, lidars: int) -> bool:
        """Whether each of so many lidars has been compared with some other."""
        return self.monitor.compared >= lidars

    def findings(self) -> Iterator[str]:
        """A line on each lidar whose stamps were changed."""
        clocks = self.monitor.clocks
        for name in sorted(self._given.keys() | clocks.offsets.keys()):
            first = self._given.get(name, 0.0)
            last = first + clocks.offsets.get(name, 0.0)
            text = describe_offset(
                last, clocks.reference.get(name, "the others"), self.monitor.is_doubted(name)
            )
            yield f"{name}: {text}" + f"; at the start it was {first:+.3f} s" * (
                f"{first:.2f}" != f"{last:.2f}"
            )

    def warn(self) -> list[str]:
        """Warn of each lidar whose mount was at fault, and return their names."""
        for name, fault in self._faults.items():
            _log.warning("%s: %s", name, fault)
        return list(self._faults)
