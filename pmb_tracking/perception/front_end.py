"""From a scan to an observation: ground, columns, clusters, visibility and change."""

import math

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import MAX_POINTS
from pmb_tracking.core.scan import FLAT_CLOUD, Fan, Scan
from pmb_tracking.core.sizes import BODY_HEIGHT
from pmb_tracking.perception.airborne import haze_at, is_airborne
from pmb_tracking.perception.change import ChangeDetector, Snapshot
from pmb_tracking.perception.clustering import link
from pmb_tracking.perception.columns import (
    CEILING,
    COLUMN_WIDTH,
    MAX_REACH,
    PLANAR_COLUMN_WIDTH,
    gather_columns,
)
from pmb_tracking.perception.ego_filter import EgoFilter
from pmb_tracking.perception.ground_cache import GroundCache
from pmb_tracking.perception.level_frame import LevelledScan, azimuth_of, level
from pmb_tracking.perception.observation import Observation, Points, Samples
from pmb_tracking.perception.range_image import RangeImage
from pmb_tracking.perception.sensor_estimator import SensorEstimator
from pmb_tracking.settings import TrackerSettings

CLEARANCE = 0.25  # m above the ground at which obstacles begin: over a kerb, under a bumper
CLEARANCE_PER_METRE = 0.001  # more with range, where the ground is less certain
KNEE, WELL_SEEN = 0.45, 30.0  # m: what is lower within this range is grass, which would join a parked car
LOOKED_AT = 0.5  # m above its lowest return, at most, at which a column is compared with earlier scans
COVER = 0.5  # m within which a bag, a hand or caked snow lies
STRAYS = 0.01  # share of the returns of a covered lidar that may lie beyond that
GUST = 1.0  # s over which precipitation is averaged
RAY_SPACINGS = (np.radians(0.05), np.radians(1.0))  # the range of planar scanners, for such a cloud


class FrontEnd:
    """Prepares the scans of one lidar for the filter. Its lengths are the world's divided by `scale`.

    Attributes:
        precipitation: The share of the latest scans' returns that came from the air; None before a 3-D scan.
    """

    def __init__(self, settings: TrackerSettings) -> None:
        self._settings = settings
        self._estimator = SensorEstimator(settings.point_noise / settings.scale, settings.scale)
        self._change = ChangeDetector(settings.position_uncertainty, settings.yaw_uncertainty)
        self._ego, self._ground = EgoFilter(), GroundCache()
        self.precipitation: float | None = None

    def observe(self, scan: Scan) -> Observation:
        """The observation of the next scan."""
        settings = self._settings
        levelled, fan, reach = levelled_scan(scan, settings)
        frame, x, y = levelled.frame, levelled.x, levelled.y
        sensor = self._estimator.measure(scan, fan, float(levelled.distance.max(initial=1.0)))
        if fan:
            ground = None
            image = RangeImage.of_fan(levelled, fan, reach)
            columns = gather_columns(x, y, np.zeros_like(x), PLANAR_COLUMN_WIDTH, 0.0)
        else:
            ground, height = self._ground.find(levelled, scan.stamp)
            is_obstacle = height > CLEARANCE + CLEARANCE_PER_METRE * levelled.distance
            rows = np.flatnonzero(is_obstacle & (height < CEILING))
            is_air = is_airborne(levelled, rows, sensor)
            air, rows = rows[is_air], rows[~is_air]
            image = RangeImage.of_cloud(levelled, is_obstacle, air, sensor)
            self._note_precipitation(len(air) / max(len(height), 1), sensor.period)
            columns = gather_columns(
                x.take(rows), y.take(rows), height.take(rows), COLUMN_WIDTH, sensor.ring_gap
            )

        wanted = ~self._ego.covers(frame, columns.x, columns.y)
        if ground:
            wanted &= (columns.top > KNEE) | (columns.x**2 + columns.y**2 > WELL_SEEN**2)
        rows = np.flatnonzero(wanted)
        radius = settings.cluster_distance + 2 * sensor.noise + columns.width / 4
        cluster = link(np.c_[columns.x[rows], columns.y[rows]], columns.bottom[rows], radius, sensor.step)
        order = np.argsort(cluster, kind="stable")
        rows = rows[order]
        x, y, bottom, top = columns.x[rows], columns.y[rows], columns.bottom[rows], columns.top[rows]
        xy = frame.to_world(x, y)
        floor = np.full(len(rows), frame.origin[2])
        if ground:
            floor += ground.z_at(np.sqrt(x * x + y * y), azimuth_of(x, y))
        looked_at = floor + np.minimum((bottom + top) / 2, bottom + LOOKED_AT)
        points = Points.unchanged(xy, floor, bottom, top, columns.returns[rows])
        snapshot = Snapshot(scan.stamp, image, columns, sensor.noise)
        self._change.compare(snapshot, points, looked_at, bottom >= BODY_HEIGHT)
        samples, turn = columns.samples, np.complex64(np.exp(1j * frame.heading))
        view = image.field_of_view(scan.sensor, scan.stamp, ground)
        reached = view.far if fan else levelled.distance
        return Observation(
            view=view if np.count_nonzero(reached > COVER) > STRAYS * len(reached) else view.covered(),
            free_space=image,
            points=points,
            cluster=cluster[order],
            noise=sensor.noise,
            ray_spacing=abs(fan.angle_increment) if fan else 0.0,
            on_rays=settings.noise_on_rays,
            sensor=sensor,
            heading=frame.heading,
            haze=haze_at(x, y, levelled[air]) if ground else None,
            samples=Samples(
                samples.starts[rows], samples.counts[rows], samples.offset * turn, samples.height
            ),
        )

    def _note_precipitation(self, share: float, seconds: float) -> None:
        before = share if self.precipitation is None else self.precipitation
        self.precipitation = share + (before - share) * math.exp(-seconds / GUST)


def levelled_scan(scan: Scan, settings: TrackerSettings) -> tuple[LevelledScan, Fan | None, float]:
    """The returns that are in range, the rays if the scan is planar, and that range in units of `scale`."""
    if len(scan.points) > MAX_POINTS:
        raise InputError(
            f"{scan.sensor}: a scan has {len(scan.points):,} points; the limit is {MAX_POINTS:,}"
        )
    fan = scan.fan or _fan_of_flat_cloud(np.asarray(scan.points))
    max_range = min(settings.max_range, fan.range_max if fan else np.inf, MAX_REACH * settings.scale)
    return level(scan, settings.scale, settings.min_range, max_range), fan, max_range / settings.scale


def _fan_of_flat_cloud(points: Array) -> Fan | None:
    """The rays of a planar scanner that publishes clouds, taken to look all around; None for a 3-D cloud."""
    # A few returns rule out nearly every 3-D cloud, with no pass over all of it.
    heights = np.abs(points[:: len(points) // 16 + 1, 2])
    if (np.isfinite(heights) & (heights > FLAT_CLOUD)).any():
        return None
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) < 2 or np.abs(points[:, 2]).max() > FLAT_CLOUD:
        return None
    angles = np.sort(np.arctan2(points[:, 1], points[:, 0]))
    spacing = float(np.clip(np.median(np.diff(angles)), *RAY_SPACINGS))
    return Fan(float(angles[0]), spacing, int(np.ceil(2 * np.pi / spacing)), np.inf)
