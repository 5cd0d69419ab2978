"""Scans that a program gives to a tracker with no pose. They are placed as those of a bag with no TF are."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pmb_tracking.core.limits import FARTHEST_POINT, MAX_POINTS
from pmb_tracking.core.movers import Movers
from pmb_tracking.core.scan import AT_ORIGIN, Scan, Sweep
from pmb_tracking.ingest.placer import Base, Placer
from pmb_tracking.ingest.tf_buffer import TransformBuffer
from pmb_tracking.settings import TrackerSettings

_log = logging.getLogger(__name__)


class UnplacedScans:
    """Finds one lidar's tilt and motion, unless a scan or a setting has given it a place.

    Attributes:
        movers: As in `Placer`.
    """

    def __init__(self, sensor: str, settings: TrackerSettings) -> None:
        self.movers: Callable[[], Movers | None] = lambda: None
        self._has_pose = bool(settings.sensor_pose or settings.world_frame) or not settings.find_pose
        self._has_pose |= settings.scene != "road"
        own = replace(settings, mount_frame="", frame_pose=(), ray_order="forward")
        self._placer = Placer(sensor, own, TransformBuffer(), True, Base("lidar", is_free=True))
        self._told: set[str] = set()

    def placed(self, scan: Scan) -> Scan:
        """The next scan, with a pose."""
        self._has_pose |= scan.pose is AT_ORIGIN or not np.array_equal(scan.pose, AT_ORIGIN)
        if self._has_pose or len(scan.points) > MAX_POINTS:
            return scan
        with np.errstate(over="ignore", invalid="ignore"):
            points = np.asarray(scan.points, np.float32)
            valid = np.einsum("ij,ij->i", points, points) < FARTHEST_POINT**2
        times = None if scan.times is None else np.asarray(scan.times, np.float32)[valid]
        self._placer.movers = self.movers
        found = self._placer.place(Sweep(scan.stamp, "lidar", points[valid], scan.fan, lambda: times), True)
        for kind, concern in self._placer.concerns().items():
            if kind not in self._told:
                self._told.add(kind)
                _log.warning("%s: %s", scan.sensor, concern)
        given = np.asarray(scan.intensity)
        intensity = given[valid] if given.shape == valid.shape else None
        return replace(
            scan,
            points=found.points,
            pose=found.pose,
            times=times,
            measured=found.measured,
            intensity=intensity,
        )
