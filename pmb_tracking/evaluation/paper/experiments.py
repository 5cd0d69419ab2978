"""One Monte-Carlo run of every filter that the paper compares."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from pmb_tracking.evaluation.paper import scenario
from pmb_tracking.evaluation.paper.scenario import PAIR, PERIOD, ROW, STEPS
from pmb_tracking.filter.density import PMB
from pmb_tracking.fusion.fuser import Fuser
from pmb_tracking.observation import Observation
from pmb_tracking.settings import FusionSettings, TrackerSettings
from pmb_tracking.tracker import Tracker

INTERVALS = (15, 30, 50)  # steps between fusions, besides fusion at every step
SURVIVAL = 0.999  # for each step
MOTION: dict[str, Any] = {
    "acceleration_noise": 0.01**0.5,
    "turn_noise": 0.001**0.5,
    "hidden_lifetime": PERIOD / (1 - SURVIVAL),
}

Scans = Sequence[Sequence[Observation]]  # by step, then by sensor


def scans_of(sensors: Sequence[scenario.Sensor], run: int) -> Scans:
    """What the sensors measure in one run."""
    return list(zip(*(scenario.observations(sensor, run) for sensor in sensors)))


def run_filters(model: str, run: int) -> dict[str, list[PMB]]:
    """For each filter by name, its posterior at every step."""
    pair, row = scans_of(PAIR, run), scans_of(ROW, run)
    return {
        **apart_and_at_intervals(model, pair),
        "fused": fused(model, pair),
        "centralized": centralized(model, pair),
        "sensors_1": centralized(model, [scans[:1] for scans in row]),
        "sensors_2": fused(model, [scans[:2] for scans in row]),
        "sensors_4": fused(model, row),
    }


def centralized(model: str, scans: Scans) -> list[PMB]:
    """One tracker takes every sensor's scan in turn."""
    tracker = _tracker("centralized", model)
    return [[tracker.process_observation(scan) for scan in step][-1] for step in scans]


def fused(model: str, scans: Scans) -> list[PMB]:
    """Each sensor has a tracker. The fusion of their posteriors is the next prior of all."""
    trackers = [_tracker(scan.view.sensor, model) for scan in scans[0]]
    fuser = Fuser(FusionSettings(**MOTION))
    return [_fuse(fuser, trackers, _step(trackers, step)) for step in scans]


def apart_and_at_intervals(model: str, scans: Scans) -> dict[str, list[PMB]]:
    """The independent filters, and those that fuse every so many steps.

    Until they first fuse, the second kind are the first, so they start as copies of them.
    """
    trackers = [_tracker(scan.view.sensor, model) for scan in scans[0]]
    alone: list[list[PMB]] = []
    histories = {"independent": alone}
    for done, step in enumerate(scans, start=1):
        alone.append(_step(trackers, step))
        if done in INTERVALS:
            histories[f"every_{done}_filter"] = _fuse_at_intervals(deepcopy(trackers), list(alone), scans)
    return {
        f"{name}_{number}": list(posteriors)
        for name, history in histories.items()
        for number, posteriors in enumerate(zip(*history), start=1)
    }


def _fuse_at_intervals(trackers: list[Tracker], history: list[list[PMB]], scans: Scans) -> list[list[PMB]]:
    interval = len(history)
    for done in range(interval, STEPS + 1):
        if done > interval:
            history.append(_step(trackers, scans[done - 1]))
        if done % interval == 0:
            # After so long a silence, a fuser that had kept running would start over too.
            history[-1] = [_fuse(Fuser(FusionSettings(**MOTION)), trackers, history[-1])] * len(trackers)
    return history


def _tracker(name: str, model: str) -> Tracker:
    """The paper's sensors know their poses exactly."""
    settings = TrackerSettings(model=model, position_uncertainty=0.0, yaw_uncertainty=0.0, **MOTION)
    return Tracker(name, settings)


def _step(trackers: Sequence[Tracker], scans: Sequence[Observation]) -> list[PMB]:
    return [tracker.process_observation(scan) for tracker, scan in zip(trackers, scans)]


def _fuse(fuser: Fuser, trackers: Sequence[Tracker], posteriors: Sequence[PMB]) -> PMB:
    for posterior in posteriors:
        fuser.add(posterior)
    result = fuser.fuse()
    for tracker in trackers:
        tracker.accept_feedback(result)
    return result
