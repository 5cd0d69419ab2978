"""From a scan to an observation: ground, columns, clusters, visibility and change."""

import math
from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array, norm, run_lengths
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import MAX_POINTS
from pmb_tracking.core.scan import FLAT_CLOUD, Fan, Scan
from pmb_tracking.core.sizes import BODY_HEIGHT, TALLEST_VEHICLE
from pmb_tracking.kernels.groups import group_runs
from pmb_tracking.kernels.neighbours import close_pairs
from pmb_tracking.perception.airborne import haze_at, is_airborne
from pmb_tracking.perception.change import ChangeDetector, Snapshot
from pmb_tracking.perception.clustering import link
from pmb_tracking.perception.columns import (
    CEILING,
    COLUMN_WIDTH,
    MAX_REACH,
    PLANAR_COLUMN_WIDTH,
    Columns,
    gather_columns,
)
from pmb_tracking.perception.ego_filter import EgoFilter
from pmb_tracking.perception.ground_cache import GroundCache
from pmb_tracking.perception.ground_strikes import on_ground
from pmb_tracking.perception.level_frame import LevelledScan, level
from pmb_tracking.perception.low_things import is_high, stands_out
from pmb_tracking.perception.observation import Observation, Points, SensorModel
from pmb_tracking.perception.obstruction import COVER, STRAYS, Obstruction
from pmb_tracking.perception.range_image import RangeImage
from pmb_tracking.perception.sensor_estimator import STEPS, SensorEstimator
from pmb_tracking.perception.support import Support
from pmb_tracking.settings import TrackerSettings

KNEE, WELL_SEEN = 0.45, 30.0  # m: what is lower within this range may be grass
LOOKED_AT = 0.5  # m above its lowest return, at most, at which a column is compared with earlier scans
GUST = 1.0  # s over which precipitation is averaged


class FrontEnd:
    """Prepares the scans of one lidar for the filter. Its lengths are the world's divided by `scale`.

    Attributes:
        precipitation: The share of the latest scans' returns that came from the air; None before a 3-D scan.
        obstruction: The bearings that it has lost.
    """

    def __init__(self, settings: TrackerSettings) -> None:
        self._settings = settings
        self._estimator = SensorEstimator(settings.point_noise / settings.scale, settings.scale)
        self._change = ChangeDetector(settings.position_uncertainty, settings.yaw_uncertainty)
        self._ego, self._ground = EgoFilter(), GroundCache()
        self._image: RangeImage | None = None  # of the scan before
        self._support, self.obstruction = Support(), Obstruction()
        self.precipitation: float | None = None

    def observe(self, scan: Scan) -> Observation:
        """The observation of the next scan."""
        settings = self._settings
        levelled, fan, reach = levelled_scan(scan, settings)
        on_lidar = levelled.measured or levelled
        sensor = self._estimator.measure(scan, fan, float(on_lidar.distance.max(initial=1.0)))
        self.obstruction.watch(on_lidar, fan, scan.stamp)
        levelled = levelled.from_mid_sweep(sensor.velocity)
        frame = levelled.frame
        if fan:
            ground, height, rows = None, np.zeros_like(levelled.x), np.arange(len(levelled.x))
            image, air = RangeImage.of_fan(levelled, fan, reach), rows[:0]
        else:
            ground, height = self._ground.find(levelled, scan.stamp)
            hides = is_high(height, levelled.distance)
            is_raised = hides.copy()
            is_raised[stands_out(levelled, height, hides)] = True
            rows = np.flatnonzero(is_raised & (height < CEILING))
            is_air = is_airborne(levelled, rows, sensor)
            air, rows = rows[is_air], rows[~is_air]
            image = RangeImage.of_cloud(levelled, hides, air, sensor)
            self._note_precipitation(len(air) / max(len(height), 1), sensor.period)
        image.blind(self.obstruction.hides)
        rows = rows[~self._ego.covers(on_lidar, rows, scan.stamp, ground)]
        width = PLANAR_COLUMN_WIDTH if fan else COLUMN_WIDTH
        every = gather_columns(levelled, height, rows, width, sensor.ring_gap)
        haze, solid = haze_at(every.x, every.y, levelled, air), None
        if settings.obstacles and ground and ground.ceiling:
            whole = _with_ceiling(levelled, rows, height, ground.ceiling, sensor)
            solid = self._support.solid(
                whole, frame, ground, haze_at(whole.x, whole.y, levelled, air), sensor
            )
        elif settings.obstacles:
            solid = self._support.solid(every, frame, ground, haze, sensor)

        is_low = every.bottom < BODY_HEIGHT
        stands = (is_low | (every.top < TALLEST_VEHICLE)) & ~every.is_cover
        rows, cluster = self._clusters(every, np.flatnonzero(stands), image, sensor)
        columns = every[rows]
        x, y, bottom, top = columns.x, columns.y, columns.bottom, columns.top
        floor = frame.origin[2] + (ground.z_under(x, y) if ground else np.zeros(len(x)))
        looked_at = floor + np.minimum((bottom + top) / 2, bottom + LOOKED_AT)
        points = Points.unchanged(
            frame.to_world(columns.xy), floor, bottom, top, columns.returns, columns.time
        )
        snapshot = Snapshot(
            scan.stamp, image, every.plan(frame, stands), every.plan(frame, stands & is_low), sensor.noise
        )
        self._change.compare(snapshot, points, looked_at, np.flatnonzero(bottom >= BODY_HEIGHT))
        samples, turn = columns.samples, np.complex64(np.exp(1j * frame.heading))
        view = image.field_of_view(scan.sensor, scan.stamp, ground)
        reached = view.far if fan else levelled.distance
        return Observation(
            view=view if np.count_nonzero(reached > COVER) > STRAYS * len(reached) else view.covered(),
            free_space=image,
            points=points,
            cluster=cluster,
            noise=sensor.noise,
            ray_spacing=abs(fan.angle_increment) if fan else 0.0,
            on_rays=settings.noise_on_rays,
            sensor=sensor,
            heading=frame.heading,
            haze=haze.take(rows) if ground else None,
            samples=replace(samples, offset=samples.offset * turn),
            solid=solid,
        )

    def _clusters(
        self, columns: Columns, rows: Array, image: RangeImage, sensor: SensorModel
    ) -> tuple[Array, Array]:
        """Those of the columns `rows` that are worth following, cluster by cluster; and their clusters."""
        radius = self._settings.cluster_distance + 2 * sensor.noise + columns.width / 4
        xy, bottom, top = (values.take(rows, axis=0) for values in (columns.xy, columns.bottom, columns.top))
        before, self._image, distance = self._image or image, image, norm(xy)
        high = is_high(top, distance)
        is_short = np.where(distance < WELL_SEEN, top < KNEE, ~high)
        is_ground = on_ground(image, before, xy) if image.planar else _is_grass(xy, bottom, is_short, radius)
        kept = np.flatnonzero(~is_ground)
        cluster = link(xy.take(kept, axis=0), bottom.take(kept), radius, sensor.step)
        if not image.planar:  # what is nowhere higher than a kerb is an obstacle, but has no shape to follow
            has_shape = (np.bincount(cluster, high.take(kept)) > 0).take(cluster)
            kept, cluster = kept[has_shape], cluster[has_shape]
        rows, starts = group_runs(rows.take(kept), cluster)
        return rows, np.arange(len(starts)).repeat(run_lengths(starts, len(rows)))

    def _note_precipitation(self, share: float, seconds: float) -> None:
        before = share if self.precipitation is None else self.precipitation
        self.precipitation = share + (before - share) * math.exp(-seconds / GUST)


def _with_ceiling(
    scan: LevelledScan, rows: Array, height: Array, ceiling: float, sensor: SensorModel
) -> Columns:
    """The columns of the returns `rows`, and of the ceiling, which is an obstacle but no part of a target."""
    rows = np.append(rows, np.flatnonzero(np.isinf(height) & (ceiling < CEILING)))
    height = np.where(np.isinf(height), np.float32(ceiling), height)
    return gather_columns(scan, height, rows, COLUMN_WIDTH, sensor.ring_gap)


def _is_grass(xy: Array, bottom: Array, is_short: Array, radius: float) -> Array:
    """Which columns are short and lie beside a taller one, which they would widen or join to the next."""
    short, taller = np.flatnonzero(is_short), xy.compress(~is_short & (bottom < BODY_HEIGHT), axis=0)
    beside = close_pairs(xy.take(short, axis=0), taller, np.full(len(short), 2 * radius), one_each=True)
    is_grass = np.zeros(len(xy), bool)
    is_grass[short.take(beside[:, 0])] = True
    return is_grass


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
    spacing = float(np.clip(np.median(np.diff(angles)), *STEPS))
    return Fan(float(angles[0]), spacing, int(np.ceil(2 * np.pi / spacing)), np.inf)
