"""Spray behind vehicles. Far away it passes for a follower, but near ones show that the road is wet."""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array, norm, scatter_min, unrotate
from pmb_tracking.core.sizes import FOUR_WHEELS
from pmb_tracking.perception.observation import Observation
from pmb_tracking.tracking.pmb.scene_model import Prior
from pmb_tracking.tracking.road.class_and_motion import has_moved
from pmb_tracking.tracking.targets.motion import VELOCITY

SPRAYING = 4.0  # m/s from which wheels throw up water
PLUME_TIME, LEAST_PLUME, SPREAD = 0.7, 8.0, 0.5  # s and m of its way that a plume covers, and m to each side
WELL_SEEN = 30.0  # m within which the front end finds a plume
THIN = 0.2  # returns in a square metre of haze around a vehicle, from which the road is surely wet
DRYING = 5.0  # s over which that is averaged
PLUME_HAZE = 2.0  # returns in a square metre that a distant plume is then taken to have


class Spray:
    """How wet the road is, as one lidar sees it."""

    def __init__(self) -> None:
        self._wet = self._seen = 0.0

    def added(self, observation: Observation, prior: Prior) -> Observation:
        """The observation, with haze behind each vehicle if the road is wet."""
        targets, haze = prior.components, observation.haze
        speed = norm(targets.mean[:, VELOCITY])
        rows = np.flatnonzero(
            has_moved(targets)
            & (targets.weight > 0.5)
            & (speed > SPRAYING)
            & (prior.footprints.half[:, 1] > FOUR_WHEELS)
        )
        if haze is None or not len(rows):
            return observation
        centre, half = prior.footprints.centre[rows], prior.footprints.half[rows]
        way = targets.mean[rows, VELOCITY] / speed[rows, None]
        length = np.maximum(PLUME_TIME * speed[rows], LEAST_PLUME)
        aside = (way[:, ::-1] * (-1, 1)) @ (observation.points.xy - centre[0]).T
        aside -= unrotate(centre - centre[0], way)[:, 1:]
        target, point = np.nonzero(np.abs(aside) < half[:, 1:] + SPREAD)
        behind = -unrotate(observation.points.xy[point] - centre[target], way[target])[:, 0] - half[target, 0]

        near = norm(centre - observation.view.origin[:2]) < WELL_SEEN
        own = (behind < 0) & (behind > -2 * half[target, 0]) & near[target]
        self._learn(target[own], haze[point[own]], observation.sensor.period)
        plume = point[(behind > 0) & (behind < length[target])]
        haze = haze.copy()
        haze[plume] = np.maximum(haze[plume], PLUME_HAZE * (self._wet / max(self._seen, 1.0)) ** 2)
        return replace(observation, haze=haze)

    def _learn(self, target: Array, haze: Array, seconds: float) -> None:
        if len(target):
            thickest = -scatter_min(target.max() + 1, target, -haze)
            shown, kept = np.minimum(thickest[np.unique(target)] / THIN, 1.0), np.exp(-seconds / DRYING)
            self._wet, self._seen = kept * self._wet + shown.sum(), kept * self._seen + len(shown)
