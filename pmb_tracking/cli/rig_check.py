"""Whether the lidars of a recording agree on the time and the place of its traffic."""

import logging
import math

from pmb_tracking.calibration.monitor import MEMORY, RigMonitor
from pmb_tracking.tracking.pmb.density import PMB

_log = logging.getLogger(__name__)


class Agreement:
    """Checks as the fusion node does, all through a recording, and remembers each fault that it has seen."""

    def __init__(self, is_needed: bool) -> None:
        self._watch = RigMonitor() if is_needed else None
        self._checked = math.nan
        self._faults: dict[str, str] = {}

    def add(self, local: PMB) -> None:
        """Take in the next posterior of any tracker."""
        if self._watch is None:
            return
        if not abs(local.stamp - self._checked) < MEMORY:
            self._check()
            self._checked = local.stamp
        self._watch.add(local)

    def warn(self) -> list[str]:
        """Warn of each lidar that was at fault, and return their names."""
        self._check()
        for name, fault in self._faults.items():
            _log.warning("%s: %s", name, fault)
        return list(self._faults)

    def _check(self) -> None:
        if self._watch:
            self._watch.check()
            self._faults |= self._watch.faults()
