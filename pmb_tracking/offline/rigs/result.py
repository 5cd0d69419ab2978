"""What a calibration found, for each lidar."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pmb_tracking.calibration.pairing import Refusal
from pmb_tracking.calibration.rig_solver import Placement
from pmb_tracking.calibration.trajectories import Trajectories
from pmb_tracking.core.arrays import Array
from pmb_tracking.settings import TrackerSettings

FIGURES = ("x", "y", "z", "roll", "pitch", "yaw", "clock_offset")


@dataclass(frozen=True, eq=False)
class CalibratedLidar:
    """One lidar of a calibration.

    Attributes:
        settings: Its settings in the new rig.
        was_placed: Whether TF or the settings had it in the world already.
        found: What its traffic showed; None for a lidar that the others were placed against.
        pose: Its x, y, z, roll, pitch and yaw in `frame`; None if nothing places it.
        pose_before, clock_before: The pose that it was given, if any, in that frame; and its clock offset.
        tracks: Its trajectories as they were.
        clouds: (n, 3) points of one scan in the world, before and after; None from posteriors.
    """

    name: str
    settings: TrackerSettings
    was_placed: bool
    found: Placement | Refusal | None
    frame: str
    pose: tuple[float, ...] | None
    pose_before: tuple[float, ...] | None
    clock_before: float
    tracks: Trajectories
    clouds: tuple[Array, Array] | None = None
    note: str = ""

    @property
    def status(self) -> str:
        """`reference`, `placed`, `refined`, `unchecked` (it keeps the pose that it had) or `refused`."""
        if isinstance(self.found, Refusal):
            return "unchecked" if self.pose else "refused"
        return "reference" if self.found is None else "refined" if self.was_placed else "placed"

    @property
    def figures(self) -> dict[str, tuple[float, float | None]]:
        """Each of `FIGURES` in m, rad or s, with its sd if it was measured."""
        deviations = self.found.deviation if isinstance(self.found, Placement) else np.full(7, np.nan)
        values = (*self.pose, self.settings.clock_offset) if self.pose else ()
        return {
            name: (value, None if np.isnan(deviation) else float(deviation))
            for name, value, deviation in zip(FIGURES, values, deviations)
        }


@dataclass(frozen=True, eq=False)
class Calibration:
    """The result for a whole rig. `duration` is that of the data, in seconds."""

    world_frame: str
    lidars: list[CalibratedLidar]
    duration: float

    @property
    def refusal(self) -> str:
        """Why no rig can be written, and what to record; empty if one can."""
        blamed = [lidar for lidar in self.lidars if lidar.status == "refused"]
        if not blamed and not any(isinstance(lidar.found, Placement) for lidar in self.lidars):
            blamed = self.lidars
        causes = (
            f"{x.name} cannot be calibrated: {x.found.value}" for x in blamed if isinstance(x.found, Refusal)
        )
        return ". ".join(causes)

    def rows(self) -> list[tuple[str, ...]]:
        """The figures as a table for people, with its head."""
        head = ("x (m)", "y (m)", "z (m)", "roll (deg)", "pitch (deg)", "yaw (deg)", "clock (ms)")
        rows: list[tuple[str, ...]] = [("lidar", "status", "in", *head)]
        for lidar in self.lidars:
            cells = [
                f"{round(factor * value, digits) + 0:.{digits}f}"
                + (f" +-{factor * sd:.{digits}f}" if sd else "")
                for (value, sd), factor, digits in zip(
                    lidar.figures.values(), (1, 1, 1, *[180 / np.pi] * 3, 1000), (2, 2, 2, 2, 2, 2, 0)
                )
            ]
            rows.append((lidar.name, lidar.status, lidar.frame, *(cells or ["?"] * len(FIGURES))))
        return rows

    def notes(self) -> list[str]:
        """A line on what each figure rests on."""
        notes = []
        for lidar in self.lidars:
            if isinstance(found := lidar.found, Placement):
                partners = ", ".join(self.lidars[i].name for i in found.partners)
                notes.append(
                    f"{lidar.name}: {found.road_users} road users shared with {partners}; "
                    f"held out of the fit, their tracks lie {found.held_out:.2f} m apart"
                )
            elif found and not self.refusal:
                notes.append(f"{lidar.name} keeps its pose, unchecked: {found.value}")
            notes += [f"{lidar.name}: {lidar.note}"] * bool(lidar.note)
        return notes

    def as_json(self) -> dict[str, Any]:
        """The same for a script, in SI units."""
        lidars = {}
        for lidar in self.lidars:
            found = lidar.found if isinstance(lidar.found, Placement) else None
            lidars[lidar.name] = {
                "topic": lidar.settings.topic,
                "status": lidar.status,
                "reason": lidar.found.value if isinstance(lidar.found, Refusal) else None,
                "frame": lidar.frame,
                **{name: lidar.figures.get(name, (None,))[0] for name in FIGURES},
                "sd": {name: lidar.figures.get(name, (None, None))[1] for name in FIGURES},
                "shared_with": [self.lidars[i].name for i in found.partners] if found else [],
                "road_users": found.road_users if found else 0,
                "held_out_m": found.held_out if found else None,
            }
        return {"accepted": not self.refusal, "world_frame": self.world_frame, "lidars": lidars}
