"""One reading of a recording by `pmb track`. It starts over when it learns that scans were wrongly timed."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, suppress
from dataclasses import replace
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
from pmb_tracking.offline.steps import Output
from pmb_tracking.offline.system import check_settings, new_hindsight

MOST_STARTS = 4  # one more for each of the order of rays, the lag of TF and the clocks
LIVE = "live"  # what a replay calls the tracks with no hindsight
HELD = 30.0  # s of a recording for which output that cannot be taken back, as to a pipe, may wait


class TrackRun:
    """Tracks a reader's scans.

    Args:
        compares: Whether steps carry tracks to compare the outputs with: each lidar's own or, with
            `hindsight`, the live system's.

    Attributes:
        check: What the latest reading has found of the lidars' mounts and clocks.
    """

    def __init__(self, reader: ScanReader, mode: str, hindsight: bool, compares: bool) -> None:
        for lidar in reader.lidars if mode != "independent" else ():
            check_settings(mode, reader.rig, reader.lidars[0].name, lidar.name)
        self.check = RigCheck()
        self._reader, self._mode, self._hindsight, self._compares = reader, mode, hindsight, compares
        self._clock_offsets: dict[str, float] = {}
        self._starts = 1
        self._has_compared = mode != "centralized" or len(reader.lidars) == 1

    def until_done(
        self, files: Callable[[], AbstractContextManager[list[Sink]]], streams: Sequence[Sink]
    ) -> Summary:
        """Give every output to the `streams`, and to the sinks that `files` opens anew for each start."""
        set_aside: list[Path] = []
        while True:
            summary = Summary()
            try:
                with files() as sinks:
                    self._feed([Sink(summary.add_output, summary.add_step), *sinks], streams)
            except Discard as discarded:
                set_aside += discarded.set_aside
                click.echo("Starting over, to mend the timing from the first scan on.", err=True)
                continue
            for path in set_aside:
                path.unlink(missing_ok=True)
            return summary

    def _feed(self, files: Sequence[Sink], streams: Sequence[Sink]) -> None:
        reader, held, may_start_over = self._reader, list[Output](), self._starts < MOST_STARTS
        hindsight = new_hindsight(self._mode) if self._hindsight else None
        if not self._has_compared:
            self._compare_clocks()

        def write(outputs: Iterable[Output]) -> None:
            with uninterrupted():
                for output in outputs:
                    _give([output], files)
                    if streams and may_start_over:
                        held.append(output)
                    else:
                        _give([output], streams)

        try:
            with closing(self._steps()) as steps:
                for step in steps:
                    if may_start_over:
                        self._start_over_if_wrong(held)
                    for sink in files:
                        sink.step(step)
                    write(hindsight.add(step) if hindsight else _live(step))
                    if streams and not (reader.position < reader.start + HELD and self._is_open()):
                        may_start_over = False
                        _give(held, streams)
            self.check.compare()
            if may_start_over:
                self._start_over_if_wrong(held)
            may_start_over = False
            _give(held, streams)
            write(hindsight.finish() if hindsight else ())
        except BaseException as error:
            if hindsight and not isinstance(error, Discard):
                _rescue(hindsight.finish(), files, streams, held)
            raise
        finally:
            _give(held, streams)

    def _steps(self) -> Generator[Step, None, None]:
        reader, layout = self._reader, "{l_bar}{bar}| {n:.0f}/{total:.0f} s [{elapsed}<{remaining}]"
        # Feedback tells a tracker what the others saw, so showing it alone takes a second tracker.
        also_alone = self._compares and not self._hindsight and len(reader.lidars) > 1
        with progress(total=reader.end - reader.start, bar_format=layout) as bar:
            for step in track_steps(
                reader, self._mode, reader.rig, also_alone, self._clock_offsets, self._hindsight
            ):
                self.check = step.check or self.check
                reader.note_tracks(step.scan.sensor, step.local)
                if self._compares and self._hindsight and step.tracks:
                    step = replace(step, alone=replace(step.tracks, source=LIVE, obstacles=[]))
                yield step
                bar.update(reader.position - reader.start - bar.n)

    def _is_open(self) -> bool:
        reader = self._reader
        return reader.may_learn or (len(reader.lidars) > 1 and not self.check.is_settled(len(reader.lidars)))

    def _start_over_if_wrong(self, held: list[Output]) -> None:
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


def _live(step: Step) -> list[Output]:
    return [Output(step.tracks, step.output, step.region)] if step.tracks and step.output else []


def _rescue(
    outputs: Iterator[Output], files: Sequence[Sink], streams: Sequence[Sink], held: list[Output]
) -> None:
    """Write what hindsight held back to each sink that still works. The first failure is the one to tell."""
    sinks = [*files, *streams]
    with suppress(Exception), uninterrupted():
        with suppress(OSError):
            _give(held, streams)
        for output in outputs:
            for sink in list(sinks):
                try:
                    sink.output(output)
                except OSError:
                    sinks.remove(sink)


def _give(outputs: list[Output], sinks: Sequence[Sink]) -> None:
    """Empty the list into the sinks."""
    given, outputs[:] = outputs[:], []
    for output in given:
        for sink in sinks:
            sink.output(output)
