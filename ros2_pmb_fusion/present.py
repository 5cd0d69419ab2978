"""Tracks brought from the time of their scan to the present, which is when a planner takes them to hold."""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import direction, rotate, wrap
from pmb_tracking.core.track import TrackList
from pmb_tracking.settings import FusionSettings
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, YAW, coordinated_turn, process_noise
from ros2_pmb_fusion.validity import OTHER_CLOCK

_STATE = ("x", "y", "yaw", "vx", "vy", "yaw_rate")


def at_present(tracks: TrackList, now: float, settings: FusionSettings, scale: float) -> TrackList:
    """`tracks` predicted towards `now` by at most `max_prediction`, with the stamp that they then hold at."""
    age = now - tracks.stamp
    if age < 0 < now:
        # A reader's time-out counts from the stamp, so one from the future would hide that we have died.
        return replace(tracks, stamp=now)
    if not 0 < age < OTHER_CLOCK or not settings.max_prediction:
        return tracks
    ahead = min(age, settings.max_prediction)
    before = np.array([[getattr(track, name) for name in _STATE] for track in tracks.tracks])
    after, jacobians = coordinated_turn(before := before.reshape(-1, KINEMATIC), ahead)
    turns = direction(after[:, YAW] - before[:, YAW])
    after[:, YAW] = wrap(after[:, YAW])
    noise = process_noise(settings.acceleration_noise * scale, settings.turn_noise, ahead)
    predicted = []
    for track, state, jacobian, turn in zip(tracks.tracks, after, jacobians, turns):
        if not track.stationary:
            track = replace(
                track,
                **dict(zip(_STATE, state.tolist())),
                polygon=state[POSITION] + rotate(track.polygon - (track.x, track.y), turn),
                covariance=jacobian @ track.covariance @ jacobian.T + noise,
            )
        predicted.append(track)
    return replace(tracks, stamp=tracks.stamp + ahead, tracks=predicted)
