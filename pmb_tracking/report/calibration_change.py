"""How much a calibration changes each lidar, and how much nearer that brings its tracks to the others'."""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.calibration.correspondences import match
from pmb_tracking.calibration.rig_solver import Placement
from pmb_tracking.calibration.trajectories import STEP, Trajectories
from pmb_tracking.core.arrays import Array
from pmb_tracking.core.poses import inverse, pose_from_euler, turn_angle
from pmb_tracking.offline.rigs.result import CalibratedLidar, Calibration


@dataclass(frozen=True)
class Change:
    """From what a lidar was given to what was found, in m, rad and s.

    Attributes:
        shift, turn: None if it had no pose, or has none.
        apart: The median distance between its centres of the shared road users and its partners' at the same
            stamps, before and after. NaN where the two lidars share no stamp.
    """

    shift: float | None
    turn: float | None
    clock: float
    apart: tuple[float, float]

    @classmethod
    def of(cls, lidar: CalibratedLidar, calibration: Calibration) -> "Change":
        """That of one of the calibration's lidars."""
        shift = turn = None
        if lidar.pose and lidar.pose_before:
            step = inverse(pose_from_euler(*lidar.pose_before)) @ pose_from_euler(*lidar.pose)
            shift, turn = float(np.linalg.norm(step[:3, 3])), turn_angle(step)
        partners = lidar.found.partners if isinstance(lidar.found, Placement) else []
        each = (_distances(lidar, calibration.lidars[i]) for i in partners)
        before, after = np.concatenate([np.zeros((2, 0)), *each], axis=1) * lidar.settings.scale
        clock = lidar.settings.clock_offset - lidar.clock_before
        return cls(shift, turn, clock, (_median(before), _median(after)))


def tracks_after(lidar: CalibratedLidar) -> Trajectories:
    """Row for row those of `lidar.tracks`, corrected."""
    return lidar.found.seen if isinstance(lidar.found, Placement) else lidar.tracks


def _distances(lidar: CalibratedLidar, partner: CalibratedLidar) -> Array:
    """(2, n) before and after. Only the corrected tracks tell which are of one road user."""
    ours, theirs = tracks_after(lidar), tracks_after(partner)
    pairs = match(ours, theirs)
    return np.array(
        [
            np.abs(a.place[pairs.first] - _place_at(b, b.track[pairs.second], a.time[pairs.first]))
            for a, b in ((lidar.tracks, partner.tracks), (ours, theirs))
        ]
    )


def _place_at(tracks: Trajectories, track: Array, time: Array) -> Array:
    """Where each of these road users was at each time; NaN if it was not tracked then."""
    places = np.full(len(time), np.nan + 0j)
    for number in np.unique(track):
        own = tracks[tracks.track == number]
        rows = (track == number) & (time > own.time[0] - STEP / 2) & (time < own.time[-1] + STEP / 2)
        places[rows] = np.interp(time[rows], own.time, own.place)
    return places


def _median(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan
