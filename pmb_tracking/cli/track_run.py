"""One reading of a recording by `pmb track`. It starts over when it learns that scans were wrongly timed."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

import click

from pmb_tracking.cli.outputs import Sink
from pmb_tracking.cli.signals import uninterrupted
from pmb_tracking.cli.summary import Summary
from pmb_tracking.cli.terminal import progress
from pmb_tracking.io.partial import Discard
from pmb_tracking.offline import Step, track_steps
from pmb_tracking.offline.rig_check import RigCheck
from pmb_tracking.offline.scans.scan_reader import ScanReader
from pmb_tracking.offline.system import check_settings

MOST_STARTS = 4  # one more for each of the order of rays, the lag of TF and the clocks
HELD = 30.0  # s of a recording for which output that cannot be taken back, as to a pipe, may wait


class TrackRun:
    """Tracks a reader's scans.

    Attributes:
        check: What the latest reading has found of the lidars' mounts and clocks.
    """

    def __init__(self, reader: ScanReader, mode: str, also_alone: bool) -> None:
        for lidar in reader.lidars if mode != "independent" else ():
            check_settings(mode, reader.rig, reader.lidars[0].name, lidar.name)
        self.check = RigCheck()
        self._reader, self._mode, self._also_alone = reader, mode, also_alone
        self._clock_offsets: dict[str, float] = {}
        self._starts = 1
        self._has_compared = mode != "centralized" or len(reader.lidars) == 1

    def until_done(
        self, files: Callable[[], AbstractContextManager[list[Sink]]], streams: Sequence[Sink]
    ) -> Summary:
        """Give every step to the `streams`, and to the sinks that `files` opens anew for each start."""
        set_aside: list[Path] = []
        while True:
            summary = Summary()
            try:
                with files() as sinks:
                    self._feed([summary.add, *sinks], streams)
            except Discard as discarded:
                set_aside += discarded.set_aside
                click.echo("Starting over, to mend the timing from the first scan on.", err=True)
                continue
            for path in set_aside:
                path.unlink(missing_ok=True)
            return summary

    def _feed(self, files: Sequence[Sink], streams: Sequence[Sink]) -> None:
        reader, held, may_start_over = self._reader, list[Step](), self._starts < MOST_STARTS
        if not self._has_compared:
            self._compare_clocks()
        layout = "{l_bar}{bar}| {n:.0f}/{total:.0f} s [{elapsed}<{remaining}]"
        try:
            with progress(total=reader.end - reader.start, bar_format=layout) as bar:
                for step in track_steps(
                    reader, self._mode, reader.rig, self._also_alone, self._clock_offsets
                ):
                    self.check = step.check or self.check
                    reader.note_tracks(step.scan.sensor, step.local)
                    if may_start_over:
                        self._start_over_if_wrong(held)
                    with uninterrupted():
                        for sink in files:
                            sink(step)
                    if streams:
                        held.append(step.without_points())
                        may_start_over &= reader.position < reader.start + HELD and self._is_open()
                        if not may_start_over:
                            _flush(held, streams)
                    bar.update(reader.position - reader.start - bar.n)
            self.check.compare()
            if may_start_over:
                self._start_over_if_wrong(held)
        finally:
            _flush(held, streams)

    def _is_open(self) -> bool:
        reader = self._reader
        return reader.may_learn or (len(reader.lidars) > 1 and not self.check.is_settled(len(reader.lidars)))

    def _start_over_if_wrong(self, held: list[Step]) -> None:
        new = {
            name: x for name, x in self.check.monitor.clocks.first.items() if name not in self._clock_offsets
        }
        if self._reader.has_learnt:
            self._clock_offsets = {}  # they were measured between tracks that were misplaced
        elif new:
            self._clock_offsets |= new
        else:
            return
        held.clear()
        self._starts += 1
        self._reader.start_again()
        raise Discard

    def _compare_clocks(self) -> None:
        """One filter for all lidars has no two sets of tracks to compare, so each is first tracked alone."""
        reader, check, self._has_compared = self._reader, RigCheck(), True
        for step in track_steps(reader, "independent", reader.rig):
            check = step.check or check
            if check.is_settled(len(reader.lidars)) or reader.position > reader.start + HELD:
                break
        else:
            check.compare()
        self._clock_offsets = dict(check.monitor.clocks.first)
        reader.start_again()


def _flush(held: list[Step], streams: Sequence[Sink]) -> None:
    steps, held[:] = held[:], []
    for step in steps:
        for sink in streams:
            sink(step)
