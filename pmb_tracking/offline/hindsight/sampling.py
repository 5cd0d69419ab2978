"""From trajectories to the tracks and the obstacles of each output."""

from collections.abc import Iterable

import numpy as np

from pmb_tracking.core.arrays import Array, clip, direction, rotate, wrap
from pmb_tracking.core.lidars import SWEEP
from pmb_tracking.core.region import Region
from pmb_tracking.core.sizes import USUAL_HEIGHT, class_name
from pmb_tracking.core.track import CLASSES, TrackList, tracks_from_columns
from pmb_tracking.offline.hindsight.knots import KNOT
from pmb_tracking.offline.hindsight.smoother import ACCELERATION
from pmb_tracking.offline.hindsight.trajectory import Trajectory
from pmb_tracking.tracking.pmb.density import PMB
from pmb_tracking.tracking.steady_frame import moved_states
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, VELOCITY, YAW
from pmb_tracking.tracking.targets.target_model import Footprints
from pmb_tracking.tracking.uncovered import extract_obstacles

SEEN = 0.6 * SWEEP  # s from a scan that detected it, within which a state is not filled in
SAME_STAMP = 0.003  # s
ACCELERATION_TIME = 0.3  # s over which a smoothed acceleration is a mean


class Sampler:
    """Holds the states of some trajectories end to end, so that each output takes them as one batch."""

    def __init__(self, trajectories: Iterable[Trajectory]) -> None:
        every = sorted(trajectories, key=lambda each: each.body.id)
        self._bodies, self._seen = [each.body for each in every], [each.seen for each in every]
        self._born, self._last = (
            np.array([(each.body.born, each.seen[-1]) for each in every]).reshape(-1, 2).T
        )
        self._first_knot = np.array([each.first_knot for each in every], np.int64)
        self._counts = np.array([len(each.state) for each in every], int)
        self._starts = self._counts.cumsum() - self._counts
        self._state = np.concatenate([np.zeros((0, KINEMATIC)), *(each.state for each in every)])
        self._covariance = np.concatenate(
            [np.zeros((0, KINEMATIC, KINEMATIC)), *(each.covariance for each in every)]
        )
        self._stands = np.concatenate([np.zeros(0, bool), *(each.stands for each in every)])
        self._ground = np.concatenate([np.zeros(0), *(each.ground for each in every)])
        self._half = np.reshape([body.half for body in self._bodies], (-1, 2))
        self._outline = np.array([body.outline for body in self._bodies] or np.zeros((0, 1, 2)))
        self._height = np.array(
            [body.height or USUAL_HEIGHT[class_name(2 * body.half[0])] for body in self._bodies]
        )

    def tracks(self, output: PMB, correction: Array | None, region: Region) -> TrackList:
        """At an output's stamp. `correction` takes the trajectories' frame to the world's, if they differ."""
        stamp, scale = output.stamp, output.scale
        alive = np.flatnonzero((self._born - SAME_STAMP <= stamp) & (stamp <= self._last + SAME_STAMP))
        knot, state, acceleration, stands = self._states(alive, stamp)
        ground, covariance = self._ground[knot], self._covariance[knot]
        units = np.array([scale, scale, 1.0] * 2)
        state, ground, covariance = state * units, ground * scale, covariance * np.outer(units, units)
        if correction is not None:
            state, covariance = moved_states(correction, state, covariance)
            acceleration, ground = acceleration @ correction[:2, :2].T, ground + correction[2, 3]
        shown = region.contains(state[:, POSITION])
        alive, state, acceleration, stands, ground, covariance = (
            values[shown] for values in (alive, state, acceleration, stands, ground, covariance)
        )
        state[:, YAW] = wrap(state[:, YAW])
        axis, half, height = direction(state[:, YAW]), self._half[alive], self._height[alive]
        bodies = [self._bodies[i] for i in alive.tolist()]
        columns = {
            **{
                name: [getattr(body, name) for body in bodies]
                for name in ("id", "existence", "heading_known")
            },
            **dict(zip(("x", "y", "yaw", "vx", "vy", "yaw_rate"), state.T.tolist())),
            **dict(zip(("length", "width"), (2 * scale * half).T.tolist())),
            "z": ground.tolist(),
            "height": (height * scale).tolist(),
            "size_class": [class_name(2 * each) for each in half[:, 0].tolist()],
            "stationary": stands.tolist(),
            "polygon": state[:, None, POSITION] + rotate(self._outline[alive] * scale, axis[:, None]),
            "covariance": covariance,
            "object_class": [CLASSES[body.classes.argmax()] for body in bodies],
            "class_probabilities": [tuple(body.classes.tolist()) for body in bodies],
            **dict(zip(("ax", "ay"), (acceleration * scale).T.tolist())),
            "acceleration_variance": [ACCELERATION**2 * ACCELERATION_TIME * scale**2] * len(alive),
            "age": np.maximum(stamp - self._born[alive], 0.0).tolist(),
            "smoothed": [True] * len(alive),
            "filled_in": [_is_unseen(self._seen[i], stamp) for i in alive.tolist()],
        }
        boxes = Footprints(state[:, POSITION] / scale, axis, half, 0 * half)
        obstacles = extract_obstacles(output, boxes, state[:, VELOCITY] / scale, height, region)
        tracks = tracks_from_columns(columns)
        return TrackList(stamp, output.frame_id, output.source, tracks, obstacles, output.heard_lidars)

    def _states(self, alive: Array, stamp: float) -> tuple[Array, Array, Array, Array]:
        """The knot before the stamp; and the state, its acceleration and whether it stands, on a cubic."""
        at = stamp / KNOT - self._first_knot[alive]
        step = clip(np.floor(at), 0, self._counts[alive] - 2).astype(int)
        knot, beyond = self._starts[alive] + step, (at - step)[:, None]
        share, (pose, rate), (to_pose, to_rate) = (
            clip(beyond, 0.0, 1.0),
            *(np.split(self._state[each], 2, axis=1) for each in (knot, knot + 1)),
        )
        bend = (to_pose - pose) / KNOT - (rate + to_rate) / 2
        now = rate + share * (to_rate - rate)
        way = share * (rate + now) / 2 + share**2 * (3 - 2 * share) * bend + (beyond - share) * now
        stands = self._stands[knot] & self._stands[knot + 1]
        return knot, np.c_[pose + KNOT * way, now], (to_rate - rate)[:, POSITION] / KNOT, stands


def _is_unseen(seen: Array, stamp: float) -> bool:
    after = seen.searchsorted(stamp - SEEN)
    return bool(after == len(seen) or seen[after] > stamp + SEEN)
