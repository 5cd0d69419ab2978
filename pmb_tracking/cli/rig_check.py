"""Whether the lidars of a recording agree on the time and the place of its traffic."""

import logging
import math

from pmb_tracking.calibration.monitor import MEMORY, RigMonitor
from pmb_tracking.offline import Step

_log = logging.getLogger(__name__)


class RigCheck:
    """Checks as the fusion node does, all through a recording, and remembers each fault that it has seen."""

    def __init__(self) -> None:
        self._monitor: RigMonitor | None = None
        self._checked = math.nan
        self._faults: dict[str, str] = {}

    def add(self, step: Step) -> None:
        """Take in the next step."""
        if not abs(step.scan.stamp - self._checked) < MEMORY or step.monitor is not self._monitor:
            self._check()
            self._monitor, self._checked = step.monitor, step.scan.stamp

    def warn(self) -> list[str]:
        """Warn of each lidar that was at fault, and return their names."""
        self._check()
        for name, fault in self._faults.items():
            _log.warning("%s: %s", name, fault)
        return list(self._faults)

    def _check(self) -> None:
        if self._monitor:
            self._monitor.check()
            self._faults |= self._monitor.faults()
