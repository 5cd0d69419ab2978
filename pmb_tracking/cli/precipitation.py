"""The precipitation in a recording, from a few of its scans."""

from collections.abc import Iterator

import numpy as np

from pmb_tracking.core.scan import Scan
from pmb_tracking.perception.airborne import precipitation_warning
from pmb_tracking.perception.front_end import FrontEnd
from pmb_tracking.settings.rig import Rig

EVERY = 2.0  # s between the scans of one lidar that are looked at
WORST = 0.75  # quantile of those that is told, so that a shower counts and one odd scan does not


class PrecipitationMeter:
    """Measures as a tracker does, for each lidar."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._stamps: dict[str, float] = {}
        self._shares: dict[str, list[float]] = {}

    def look_at(self, scan: Scan) -> None:
        """Take in the next scan."""
        if abs(scan.stamp - self._stamps.get(scan.sensor, np.inf)) >= EVERY:
            front_end = FrontEnd(self._rig.tracker(scan.sensor))
            front_end.observe(scan)
            self._stamps[scan.sensor] = scan.stamp
            self._shares.setdefault(scan.sensor, []).append(front_end.precipitation or 0.0)

    def concerns(self) -> Iterator[str]:
        """A line for each lidar whose tracks it would spoil."""
        for sensor, shares in self._shares.items():
            if warning := precipitation_warning(float(np.quantile(shares, WORST))):
                yield f"{sensor}: {warning}"
