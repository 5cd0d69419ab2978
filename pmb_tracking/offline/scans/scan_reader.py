"""The scans of all lidars of a bag, placed in one world, as one stream in order of their stamps."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.scan import Scan
from pmb_tracking.io.source import Source
from pmb_tracking.io.sources.opening import open_source
from pmb_tracking.offline.scans.solo_tracking import Progress
from pmb_tracking.offline.scans.streams import ScanStreams
from pmb_tracking.offline.scans.tracker_topics import tracker_topics
from pmb_tracking.offline.scans.traffic_placement import plan_lidars
from pmb_tracking.settings.rig import Rig, Section
from pmb_tracking.tracking.extraction import extract_movers
from pmb_tracking.tracking.pmb.density import PMB

_log = logging.getLogger(__name__)


class ScanReader:
    """Iterates over the scans of an open bag. Making one raises InputError if tracking cannot start.

    Attributes:
        lidars: Each lidar that is read.
        world_frame: The frame of every scan.
        rig: The given rig, with a section under the name of each of `lidars`. Nodes can play the bag with it.
        start, end: The times of recording that are read, in seconds.
    """

    def __init__(
        self,
        bag: Source,
        rig: Rig | None = None,
        topics: Sequence[str] = (),
        start: float = 0.0,
        end: float = math.inf,
        progress: Progress | None = None,
        intensity: bool = False,
    ) -> None:
        """`start` and `end` count seconds from the start of the bag. With no `topics`, the rig decides.

        With `intensity` the scans have theirs, from which a replay draws the road's markings.
        """
        rig = rig or Rig()
        trackers = tracker_topics(bag, rig, topics)
        self.start, self.end = bag.span(start, end)
        preflight, plans, self._placed = plan_lidars(bag, trackers, self.start, self.end, progress)
        self.world_frame = preflight.world_frame
        self._bag, self._plans, self._intensity = bag, plans, intensity
        self._found: dict[str, dict[str, Any]] = {plan.name: {} for plan in plans}
        self._rewind()

        # A node finds for itself what a named world_frame would have it take for granted.
        are_free = all(plan.base.is_free and not plan.settings.frame_pose for plan in plans)
        is_named = bool(self._placed) or preflight.is_cut_off or not are_free
        named = self.world_frame if is_named else ""
        sections = list(rig.sections)
        for plan in plans:
            frame_pose = plan.settings.frame_pose or (0.0,) * 6 * (is_named and plan.base.is_free)
            settings = replace(plan.settings, world_frame=named, frame_pose=frame_pose)
            sections.append(Section(f"/{plan.name}", asdict(settings)))
        self.rig = Rig((*sections, Section("/**", {"world_frame": named})))

    def _rewind(self) -> None:
        self._streams = ScanStreams(self._bag, self._plans, self.start, self.end, self._intensity)
        self.lidars = self._streams.lidars
        for lidar in self.lidars:
            lidar.assembler.placer.start_with(**self._found[lidar.name])

    @property
    def has_learnt(self) -> bool:
        """Whether the scans have shown something of time by which the earlier ones were placed wrongly."""
        return any(lidar.assembler.placer.learnt().keys() - self._found[lidar.name] for lidar in self.lidars)

    @property
    def may_learn(self) -> bool:
        """Whether they may yet do so."""
        return any(not lidar.used or lidar.assembler.placer.may_learn for lidar in self.lidars)

    def start_again(self) -> None:
        """Read from the start once more, and use from the first scan on what has been learnt."""
        for lidar in self.lidars:
            self._found[lidar.name] |= lidar.assembler.placer.learnt()
        self._rewind()

    def note_tracks(self, sensor: str, posterior: PMB) -> None:
        """Tell a lidar what its tracker has found, so that traffic does not pass for its own motion."""
        lidar = next(lidar for lidar in self.lidars if lidar.name == sensor)
        lidar.assembler.placer.movers = cache(partial(extract_movers, posterior))

    @property
    def position(self) -> float:
        """The time of recording reached so far."""
        return self._streams.position

    @property
    def world(self) -> str:
        """The world frame in words, by the scans so far."""
        own = [lidar.assembler.placer.own for lidar in self.lidars if not lidar.plan.settings.frame_pose]
        levelled, moved = not all(each.was_level for each in own), any(each.is_followed for each in own)
        return (
            f"the frame {self.world_frame!r}{', levelled' * levelled}{' as it was at the first scan' * moved}"
        )

    def __iter__(self) -> Iterator[Scan]:
        yield from self._streams
        self._report()

    def findings(self) -> Iterator[str]:
        """What had to be found out of each lidar, from the scans so far."""
        yield from self._bag.notes
        for lidar in self.lidars:
            found = lidar.assembler.placer.findings()
            found += [self._placed[lidar.name]] if lidar.name in self._placed else []
            yield from (f"{lidar.name}: {finding}" for finding in found)

    def _report(self) -> None:
        lines = [
            f"{lidar.topic}: {count} scan{'s' * (count > 1)} dropped ({reason.value}): "
            + lidar.assembler.details[reason]
            for lidar in self.lidars
            for reason, count in lidar.assembler.drops.most_common()
        ]
        if not any(lidar.used for lidar in self.lidars):
            raise InputError(f"no scan could be used; {lines[0] if lines else 'none lies in the time range'}")
        for line in lines:
            _log.warning(line)
        for lidar in self.lidars:
            for concern in lidar.assembler.placer.concerns(ever=True).values():
                _log.warning("%s: %s", lidar.name, concern)
        if any(tree.refused for tree in self._streams.trees.values()):
            _log.warning("some TF was left out: it is unreadable, or has a NaN, an empty name or no rotation")
        if laps := self._streams.laps:
            _log.warning("the stamps start again %d time(s), and tracking starts afresh with them", laps)


def read_scans(
    path: str | Path,
    rig: Rig | None = None,
    topics: Sequence[str] = (),
    start: float = 0.0,
    end: float = math.inf,
    rate: float | None = None,
    poses: str | Path | None = None,
    intensity: bool = False,
) -> Iterator[Scan]:
    """The scans of a bag, a folder of clouds or a pcap file, in order of time and placed in the world frame.

    See `ScanReader`, and `open_source` for `rate` and `poses`.
    """
    with open_source(path, rate, poses) as bag:
        yield from ScanReader(bag, rig, topics, start, end, intensity=intensity)
