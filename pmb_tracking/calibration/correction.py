"""The change to a lidar's pose and clock that brings its tracks onto the others'."""

from dataclasses import dataclass, replace

import numpy as np

from pmb_tracking.calibration.trajectories import Trajectories


@dataclass(frozen=True)
class Correction:
    """A turn about the lidar, then a shift, in the frame that its trajectories name.

    Attributes:
        shift: In units of `scale`.
        yaw: In radians.
        clock: Seconds to add to its stamps.
    """

    shift: complex = 0j
    yaw: float = 0.0
    clock: float = 0.0

    def applied(self, seen: Trajectories) -> Trajectories:
        """The trajectories as the corrected lidar would have seen them."""
        turn, pivot = np.exp(1j * self.yaw), seen.pivot + self.shift * seen.facing
        return replace(
            seen,
            time=seen.time + self.clock,
            place=pivot + turn * (seen.place - seen.pivot) + self.clock * seen.drift,
            origin=pivot + turn * (seen.origin - seen.pivot),
            velocity=turn * seen.velocity,
            axis=turn * seen.axis,
            pivot=pivot,
        )

    def then(self, step: "Correction") -> "Correction":
        """This correction, and after it another of the corrected trajectories."""
        return Correction(self.shift + step.shift, self.yaw + step.yaw, self.clock + step.clock)
