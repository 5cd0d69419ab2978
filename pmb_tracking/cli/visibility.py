"""What spoils the lidars' views in a recording: precipitation, and mud or snow on a lidar."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pmb_tracking.core.scan import Scan
from pmb_tracking.perception.airborne import precipitation_warning
from pmb_tracking.perception.front_end import FrontEnd, levelled_scan
from pmb_tracking.perception.obstruction import Obstruction
from pmb_tracking.settings.rig import Rig

EVERY = 2.0  # s between the scans of one lidar whose precipitation is measured
WORST = 0.75  # quantile of those that is told, so that a shower counts and one odd scan does not


class VisibilityMeter:
    """Measures as a tracker does, for each lidar.

    Attributes:
        obstructed: For each lidar that has lost bearings, the latest word on which.
    """

    def __init__(self, rig: Rig) -> None:
        self.obstructed: dict[str, str] = {}
        self._rig = rig
        self._stamps: dict[str, float] = {}
        self._shares: dict[str, list[float]] = {}
        self._obstructions: dict[str, Obstruction] = defaultdict(Obstruction)

    def look_at(self, scan: Scan) -> None:
        """Take in the next scan."""
        settings, obstruction = self._rig.tracker(scan.sensor), self._obstructions[scan.sensor]
        levelled, fan, _ = levelled_scan(scan, settings)
        obstruction.watch(levelled, fan, scan.stamp)
        if text := obstruction.description():
            self.obstructed[scan.sensor] = text
        if abs(scan.stamp - self._stamps.get(scan.sensor, np.inf)) >= EVERY:
            front_end = FrontEnd(settings)
            front_end.observe(scan)
            self._stamps[scan.sensor] = scan.stamp
            self._shares.setdefault(scan.sensor, []).append(front_end.precipitation or 0.0)

    def concerns(self) -> Iterator[str]:
        """A line for each lidar whose tracks they would spoil."""
        for sensor, shares in self._shares.items():
            if warning := precipitation_warning(float(np.quantile(shares, WORST))):
                yield f"{sensor}: {warning}"
        yield from (f"{sensor}: {text}" for sensor, text in self.obstructed.items())
