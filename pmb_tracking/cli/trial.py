"""The trial run of `pmb inspect`, and its verdict."""

from collections.abc import Iterator

from pmb_tracking.cli.summary import advice_on_scale
from pmb_tracking.cli.terminal import counted, progress
from pmb_tracking.cli.visibility import VisibilityMeter
from pmb_tracking.core.scan import Scan
from pmb_tracking.offline import track_scans, track_steps
from pmb_tracking.offline.rig_check import RigCheck
from pmb_tracking.offline.scans.inspection import Facts
from pmb_tracking.offline.scans.scan_reader import ScanReader

COMPARED = 30.0  # s for which several lidars are tracked, to see whether they agree
MOST_DROPPED = 0.5  # of a lidar's scans
MENDED = ("units", "ground")  # kinds of concern with which tracking still works


class Trial:
    """Reads all of a reader's scans, and tracks enough of them to see whether the lidars agree."""

    def __init__(self, reader: ScanReader, facts: Facts) -> None:
        self._reader, self._facts = reader, facts
        self._first_scans: dict[str, Scan] = {}
        self._visibility = VisibilityMeter(reader.rig)

    def lines(self) -> Iterator[str]:
        """What is found, and last the verdict. What would stop tracking raises InputError."""
        reader, causes = self._reader, []
        for lidar in reader.lidars:
            facts = self._facts.lidars[lidar.topic]
            faults = list(facts.faults(lidar.plan.settings))
            yield from (f"Note: {lidar.topic}: {note}" for note in (*faults, *facts.notes()))
            causes += [f"{lidar.name} gives no usable returns"] * bool(faults)
        check = RigCheck()
        for step in track_steps(self._to_compare(), "independent", reader.rig):
            check = step.check or check
        check.compare()
        # Settings that fusion refuses show here.
        list(track_scans(self._first_scans.values(), rig=reader.rig))
        causes += [f"{name} disagrees with the others" for name in check.warn()]
        for lidar in reader.lidars:
            if lidar.used < (1 - MOST_DROPPED) * max(lidar.fed, 1):
                causes.append(f"most scans of {lidar.name} are dropped")
            concerns = lidar.assembler.placer.concerns(ever=True)
            causes += [f"the pose of {lidar.name} is in doubt"] * bool(concerns.keys() - MENDED)
        yield from (f"Found out: {finding}" for finding in (*reader.findings(), *check.findings()))
        if advice := advice_on_scale(self._first_scans.values(), reader.rig):
            yield f"Note: {advice}"
        yield from (f"Note: {concern}" for concern in self._visibility.concerns())
        causes += [f"{name} is partly covered" for name in self._visibility.obstructed]
        used = sum(lidar.used for lidar in reader.lidars)
        dropped = sum(lidar.assembler.drops.total() for lidar in reader.lidars)
        counts = f"{counted(used, 'scan')} usable, {dropped} dropped"
        if causes:
            yield f"Tracking would run, but may go wrong: {'; '.join(causes)} (see above). {counts}."
        else:
            names = ", ".join(lidar.name for lidar in reader.lidars)
            yield f"Ready to track {names} in {reader.world}: {counts}."

    def _to_compare(self) -> Iterator[Scan]:
        reader = self._reader
        for scan in progress(reader, unit=" scans"):
            self._first_scans.setdefault(scan.sensor, scan)
            self._visibility.look_at(scan)
            if len(reader.lidars) > 1 and reader.position < reader.start + COMPARED:
                yield scan
