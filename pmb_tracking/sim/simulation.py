"""Runs a scene: every lidar's scans in order of time, each with the truth at its stamp."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from pmb_tracking.core.scan import Scan
from pmb_tracking.evaluation.truth import TruthFrame, TruthObject
from pmb_tracking.sim.raycast import NO_BODY
from pmb_tracking.sim.scanning import LabelledScan, sweep
from pmb_tracking.sim.scene import Lidar, Scene


def simulate(scene: Scene, seed: int = 0) -> Iterator[tuple[Scan, TruthFrame]]:
    """Each scan with its truth, made as it is asked for. The seed sets noise, clutter and lost returns."""
    streams = [
        _scans_of(lidar, scene, np.random.default_rng([seed, i])) for i, lidar in enumerate(scene.lidars)
    ]
    return heapq.merge(*streams, key=lambda pair: pair[0].stamp)


def scan_count(scene: Scene) -> int:
    """How many scans `simulate` gives."""
    return sum(_count(lidar, scene) for lidar in scene.lidars)


def _count(lidar: Lidar, scene: Scene) -> int:
    return max(math.ceil(round((scene.duration - lidar.delay) * lidar.rate, 6)), 0)


def _scans_of(lidar: Lidar, scene: Scene, rng: np.random.Generator) -> Iterator[tuple[Scan, TruthFrame]]:
    for number in range(_count(lidar, scene)):
        labelled = sweep(scene, lidar, number, rng)
        yield labelled.scan, _truth(labelled, lidar, scene)


def _truth(labelled: LabelledScan, lidar: Lidar, scene: Scene) -> TruthFrame:
    counts = np.bincount(labelled.struck[labelled.struck != NO_BODY], minlength=len(labelled.present))
    objects = [
        TruthObject(
            id=name,
            kind=user.kind,
            x=state.x,
            y=state.y,
            yaw=math.remainder(state.yaw, math.tau),
            length=user.size[0],
            width=user.size[1],
            speed=abs(state.speed),
            points=0 if user is lidar.carrier else int(count),
        )
        for (user, name, state), count in zip(labelled.present, counts)
        # A vehicle that only its own lidars see is no target, so a track on it must count as false.
        if any(other.carrier is not user for other in scene.lidars)
    ]
    return TruthFrame(labelled.scan.stamp, objects)
