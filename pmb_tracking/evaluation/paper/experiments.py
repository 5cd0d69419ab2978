"""One Monte-Carlo run of every filter that the paper compares, from scans and a rig as a user has them."""

from collections.abc import Sequence
from copy import deepcopy

from pmb_tracking.core.scan import Scan
from pmb_tracking.evaluation.paper import scenario
from pmb_tracking.evaluation.paper.rigs import rig_of
from pmb_tracking.evaluation.paper.scenario import PAIR, ROW, STEPS
from pmb_tracking.fusion.fuser import Fuser
from pmb_tracking.offline import track_steps
from pmb_tracking.settings.rig import Rig
from pmb_tracking.tracker import Tracker
from pmb_tracking.tracking.pmb.density import PMB

INTERVALS = (15, 30, 50)  # steps between fusions, besides fusion at every step

Scans = Sequence[Sequence[Scan]]  # by step, then by sensor


def run_filters(model: str, run: int) -> dict[str, list[PMB]]:
    """For each filter by name, its posterior at every step."""
    rig = rig_of(model, (*PAIR, *ROW))
    pair, row = (list(zip(*(scenario.scans(sensor, run) for sensor in some))) for some in (PAIR, ROW))
    return {
        **_apart_and_at_intervals(rig, pair),
        "fused": _outputs(rig, "fused", pair),
        "centralized": _outputs(rig, "centralized", pair),
        "sensors_1": _outputs(rig, "independent", [scans[:1] for scans in row]),
        "sensors_2": _outputs(rig, "fused", [scans[:2] for scans in row]),
        "sensors_4": _outputs(rig, "fused", row),
    }


def _outputs(rig: Rig, mode: str, scans: Scans) -> list[PMB]:
    """What `pmb track --mode MODE` makes of the scans."""
    steps = track_steps((scan for step in scans for scan in step), mode, rig)
    return [step.output for step in steps if step.output is not None]


def _apart_and_at_intervals(rig: Rig, scans: Scans) -> dict[str, list[PMB]]:
    """The independent filters, and those that fuse every so many steps.

    Until they first fuse, the second kind are the first, so they start as copies of them.
    """
    trackers = [Tracker(scan.sensor, rig.tracker(scan.sensor)) for scan in scans[0]]
    alone: list[list[PMB]] = []
    histories = {"independent": alone}
    for done, step in enumerate(scans, start=1):
        alone.append(_step(trackers, step))
        if done in INTERVALS:
            histories[f"every_{done}_filter"] = _fuse_at_intervals(
                rig, deepcopy(trackers), list(alone), scans
            )
    return {
        f"{name}_{number}": list(posteriors)
        for name, history in histories.items()
        for number, posteriors in enumerate(zip(*history), start=1)
    }


def _fuse_at_intervals(
    rig: Rig, trackers: list[Tracker], history: list[list[PMB]], scans: Scans
) -> list[list[PMB]]:
    interval = len(history)
    for done in range(interval, STEPS + 1):
        if done > interval:
            history.append(_step(trackers, scans[done - 1]))
        if done % interval == 0:
            # After so long a silence, a fuser that had kept running would start over too.
            history[-1] = [_fuse(Fuser(rig.fusion()), trackers, history[-1])] * len(trackers)
    return history


def _step(trackers: Sequence[Tracker], scans: Sequence[Scan]) -> list[PMB]:
    return [tracker.process(scan) for tracker, scan in zip(trackers, scans)]


def _fuse(fuser: Fuser, trackers: Sequence[Tracker], posteriors: Sequence[PMB]) -> PMB:
    for posterior in posteriors:
        fuser.add(posterior)
    result = fuser.fuse()
    for tracker in trackers:
        tracker.accept_feedback(result)
    return result
