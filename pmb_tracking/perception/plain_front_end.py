"""From a scan to an observation of the open plane: plain DBSCAN, and a view that nothing blocks."""

from dataclasses import dataclass, replace

import numpy as np

from pmb_tracking.core.arrays import Array, direction, pairs_of, wrap
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.limits import MAX_PLAIN_POINTS
from pmb_tracking.core.scan import Fan, Scan
from pmb_tracking.perception.clustering import dbscan
from pmb_tracking.perception.front_end import FrontEnd, levelled_scan
from pmb_tracking.perception.observation import Observation, Points
from pmb_tracking.settings import TrackerSettings

VIEW_SECTORS = 360


class PlainFrontEnd:
    """Takes a planar scan's returns as they are. A 3-D scan first loses its ground, as on the road."""

    def __init__(self, settings: TrackerSettings) -> None:
        self._settings = settings
        self._for_clouds = FrontEnd(settings)

    def observe(self, scan: Scan) -> Observation:
        """The observation of the next scan."""
        settings = self._settings
        levelled, fan, reach = levelled_scan(scan, settings)
        origin = levelled.frame.origin
        near = np.full(VIEW_SECTORS, settings.min_range / settings.scale)
        view = FieldOfView(scan.sensor, scan.stamp, origin, near, reach * _looks_towards(scan, fan))
        if fan:
            if len(levelled.x) > MAX_PLAIN_POINTS:
                raise InputError(
                    f"{scan.sensor}: a planar scan has {len(levelled.x):,} returns; "
                    f"on the open plane the limit is {MAX_PLAIN_POINTS:,}"
                )
            points = Points.planar(
                levelled.frame.to_world(pairs_of(levelled.x, levelled.y)), origin[2], levelled.times
            )
            noise, spacing = settings.point_noise / settings.scale, abs(fan.angle_increment)
            cluster = np.zeros(len(points), int)
            observation = Observation(
                view, _Unblocked(view), points, cluster, noise, spacing, settings.noise_on_rays
            )
        else:
            observation = self._for_clouds.observe(scan)
        cluster = dbscan(observation.points.xy, settings.cluster_distance, settings.cluster_points)
        # The cells must cover every point, so each that DBSCAN calls noise is one by itself.
        alone = np.flatnonzero(cluster < 0)
        cluster[alone] = cluster.max(initial=-1) + 1 + np.arange(len(alone))
        rows = np.argsort(cluster, kind="stable")
        return replace(
            observation,
            view=view,
            points=observation.points[rows],
            cluster=cluster[rows],
            samples=None,
            haze=None,
            solid=None,
        )


@dataclass(frozen=True)
class _Unblocked:
    view: FieldOfView

    def clearance(self, xy: Array, z: Array) -> tuple[Array, Array]:
        """See `FreeSpace.clearance`."""
        inside = self.view.contains(xy) & np.ones(z.shape, bool)
        return np.where(inside, np.inf, -np.inf), inside


def _looks_towards(scan: Scan, fan: Fan | None) -> Array:
    """Whether the middle of each sector of the world lies among the rays. A 3-D lidar looks all around."""
    if fan is None:
        return np.ones(VIEW_SECTORS, bool)
    x, y = (direction((np.arange(VIEW_SECTORS) + 0.5) * 2 * np.pi / VIEW_SECTORS) @ scan.pose[:2, :2]).T
    middle = fan.angle_min + (fan.count - 1) * fan.angle_increment / 2
    return np.abs(wrap(np.arctan2(y, x) - middle)) <= fan.count * abs(fan.angle_increment) / 2
