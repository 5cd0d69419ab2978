"""The closing summary of `pmb track`."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pmb_tracking.cli.terminal import printable, table

if TYPE_CHECKING:
    from pmb_tracking.io.scans import LidarStream, ScanReader
    from pmb_tracking.offline import Step


class Summary:
    """Counts what a run gives."""

    def __init__(self) -> None:
        self._outputs = 0
        self._stamp = math.inf
        self._duration = 0.0  # by the stamps, since the times of recording may have strays among them
        self._tracks: set[tuple[str, int]] = set()
        self._moved: set[tuple[str, int]] = set()

    def add(self, step: "Step") -> None:
        """Count one step."""
        self._duration += max(step.scan.stamp - self._stamp, 0.0)
        self._stamp = step.scan.stamp
        if step.tracks:
            self._outputs += 1
            for track in step.tracks.tracks:
                self._tracks.add((step.tracks.source, track.id))
                if not track.stationary:
                    self._moved.add((step.tracks.source, track.id))

    def text(self, reader: "ScanReader", elapsed: float, written: Sequence[Path]) -> str:
        """The summary of a run that took `elapsed` seconds."""
        rows = [(lidar.assembler.sensor, lidar.topic, lidar.used, _dropped(lidar)) for lidar in reader.lidars]
        lines = [
            f"{len(self._tracks)} track{'s' * (len(self._tracks) != 1)} ({len(self._moved)} moved) "
            f"in the frame {reader.world_frame!r}, at {self._outputs} times",
            f"{self._duration:.1f} s of data in {elapsed:.1f} s: {self._duration / elapsed:.1f} x real time",
        ]
        if not self._tracks:
            lines.append("Nothing was tracked. Check the bag with pmb inspect; for small robots, set scale.")
        lines += [f"Wrote {path}" for path in written]
        return "\n".join([table([("lidar", "topic", "scans", "dropped"), *rows]), *map(printable, lines)])


def _dropped(lidar: "LidarStream") -> str:
    return (
        ", ".join(f"{count} {reason.value}" for reason, count in lidar.assembler.drops.most_common()) or "0"
    )
