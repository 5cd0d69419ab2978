"""What a run gives: a step for each scan, and outputs."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.region import EVERYWHERE, Region
from pmb_tracking.core.scan import Scan
from pmb_tracking.core.track import TrackList
from pmb_tracking.offline.rig_check import RigCheck
from pmb_tracking.tracking.extraction import extract_tracks
from pmb_tracking.tracking.pmb.density import PMB


class Output(NamedTuple):
    """The tracks at one time, a posterior with the views and solids then, and the region of interest."""

    tracks: TrackList
    posterior: PMB
    region: Region


@dataclass(frozen=True, eq=False)
class Step:
    """What came of one scan.

    Attributes:
        local: The posterior of the tracker that took the scan.
        output: The system's posterior, or None if this scan goes into a later one.
        alone: If asked for, tracks to compare the outputs with, such as this lidar's with no help.
        region: The region of interest.
        check: What has been found of the lidars' mounts and clocks. The centralised mode compares none.
        detections: If asked for, what the scan has shown of each target.
        clock_offset: Seconds that take the scan's stamp to the clock of the outputs.
    """

    scan: Scan
    local: PMB
    output: PMB | None
    alone: TrackList | None = None
    region: Region = EVERYWHERE
    check: RigCheck | None = None
    detections: Array | None = None
    clock_offset: float = 0.0

    @cached_property
    def tracks(self) -> TrackList | None:
        """The tracks of `output`."""
        return None if self.output is None else extract_tracks(self.output, self.region)
