"""The closing summary of `pmb track`, and the advice that it shares with `pmb inspect`."""

import math
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pmb_tracking.cli.terminal import counted, printable, table

if TYPE_CHECKING:
    from pmb_tracking.core.scan import Scan
    from pmb_tracking.offline.scans.scan_reader import ScanReader
    from pmb_tracking.offline.scans.streams import LidarStream
    from pmb_tracking.offline.steps import Output, Step
    from pmb_tracking.settings.rig import Rig

ROOM = 10.0  # m; lidars that see no farther are not watching a street
MOST_RETURNS = 95  # per cent; the others may have gone through a door


class Summary:
    """Counts what a run gives."""

    def __init__(self) -> None:
        self._outputs = 0
        self._stamp = math.inf
        self._duration = 0.0  # by the stamps, since the times of recording may have strays among them
        self._first_scans: dict[str, Scan] = {}
        self._tracks: set[tuple[str, int]] = set()
        self._moved: set[tuple[str, int]] = set()

    def add_step(self, step: "Step") -> None:
        """Count one step."""
        self._first_scans.setdefault(step.scan.sensor, step.scan)
        self._duration += max(step.scan.stamp - self._stamp, 0.0)
        self._stamp = step.scan.stamp

    def add_output(self, output: "Output") -> None:
        """Count one output."""
        self._outputs += 1
        for track in output.tracks.tracks:
            self._tracks.add((output.tracks.source, track.id))
            if not track.stationary:
                self._moved.add((output.tracks.source, track.id))

    def text(
        self, reader: "ScanReader", of_clocks: Sequence[str], elapsed: float, written: Sequence[Path]
    ) -> str:
        """The summary of a run that took `elapsed` seconds."""
        rows = [(lidar.name, lidar.topic, lidar.used, _dropped(lidar)) for lidar in reader.lidars]
        lines = [
            f"{counted(len(self._tracks), 'track')} ({len(self._moved)} moved) "
            f"in {reader.world}, at {counted(self._outputs, 'time')}",
            f"{self._duration:.1f} s of data in {elapsed:.1f} s: {self._duration / elapsed:.1f} x real time",
        ]
        lines += [f"Found out: {finding}" for finding in (*reader.findings(), *of_clocks)]
        if not self._tracks:
            lines.append("Nothing was tracked. If something moved, see what pmb inspect says of the bag.")
        if advice := advice_on_scale(self._first_scans.values(), reader.rig):
            lines.append(f"Note: {advice}")
        lines += [f"Wrote {path}" for path in written]
        return "\n".join([table([("lidar", "topic", "scans", "dropped"), *rows]), *map(printable, lines)])


def advice_on_scale(scans: Collection["Scan"], rig: "Rig") -> str:
    """What to set if the scans show a room while the trackers expect real traffic; else empty."""
    import numpy as np

    ranges = [np.linalg.norm(scan.points, axis=1) for scan in scans if len(scan.points)]
    reach = max((np.percentile(each, MOST_RETURNS) for each in ranges), default=math.inf)
    if reach > ROOM or any(rig.tracker(scan.sensor).scale != 1 for scan in scans):
        return ""
    return (
        f"most returns lie within {math.ceil(reach)} m; to track model cars or small robots, add "
        "--set scale=0.1, and for people alone --set 'classes=[person]'; see docs/settings.md"
    )


def _dropped(lidar: "LidarStream") -> str:
    drops = lidar.assembler.drops.most_common()
    return ", ".join(f"{count} {reason.value}" for reason, count in drops) or "0"
