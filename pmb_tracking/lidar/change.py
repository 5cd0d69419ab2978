"""Which points show motion.

A still thing seems to move whenever the view of it changes, so a shifting cluster proves nothing. Motion
is proved by free space: a point where an earlier ray passed, or a ray that passes where a point was.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from pmb_tracking.arrays import Array, norm
from pmb_tracking.lidar.columns import Columns
from pmb_tracking.lidar.depth_image import DepthImage

AGES = (0.3, 1.0)  # s: the scans compared with. The first shows a fast vehicle, the second a walker.
MIN_AGE = 0.25  # s: in less time even traffic seems unchanged
KEEP_EVERY = 0.09  # s: a faster lidar's scans are not all remembered
MARGIN = 0.25  # m: ranges to one still surface differ by less
MARGIN_PER_METRE = 0.004  # more with range, for the error in a pose's angles
TOP_SPEED = 45.0  # m/s
STEADY_SENSOR = 0.1  # m: a lidar that has moved less repeats its rays
UNSAMPLED_TRUST = 0.3  # weight of a place that seemed open, but may have lain between a moving lidar's rings


@dataclass(frozen=True, eq=False)
class _PastScan:
    stamp: float
    image: DepthImage
    columns: Columns


class ChangeDetector:
    """Compares each scan of one lidar with those of the last second."""

    def __init__(self, noise: float) -> None:
        self._margin = MARGIN + 3 * noise
        self._past: deque[_PastScan] = deque()

    def compare(
        self, stamp: float, image: DepthImage, columns: Columns, xy: Array, z: Array
    ) -> dict[str, Array]:
        """The fields of `Points` that tell of motion, for world points of this scan, which it remembers."""
        appeared, occupied_for, retreat_time = np.zeros((3, len(xy)))
        retreat = np.zeros((len(xy), 2))
        for past in self._references(stamp):
            pixel, distance = past.image.locate(xy, z)
            margin = self._margin + MARGIN_PER_METRE * distance
            behind = distance - past.image.free.take(pixel)
            surely_behind = distance - past.image.surely_free.take(pixel)
            same = (surely_behind > -margin) & (behind < margin) & (surely_behind < distance)
            age = stamp - past.stamp

            new = np.flatnonzero(surely_behind < -margin)
            old_neighbour = past.columns.any_near(*past.image.frame.from_world(xy[new]))
            # A low thing passes for ground in one scan and not in the next.
            old_neighbour |= np.abs(past.image.reach.take(pixel[new]) - distance[new]) < 2 * margin[new]
            same[new[old_neighbour]] = True
            if age > MIN_AGE:
                occupied_for = np.maximum(occupied_for, age * same)
            new = new[~old_neighbour]
            steady = norm(image.frame.origin - past.image.frame.origin) < STEADY_SENSOR
            sampled = steady | (past.image.reach.take(pixel[new]) > distance[new])
            appeared[new] = np.maximum(appeared[new], np.where(sampled, 1.0, UNSAMPLED_TRUST))

            hid = np.flatnonzero((behind > margin) & (behind < np.minimum(TOP_SPEED * age, 0.9 * distance)))
            share, origin = behind[hid] / distance[hid], past.image.frame.origin
            way = (xy[hid] - origin[:2]) * share[:, None]
            pixel, distance = image.locate(xy[hid] - way, z[hid] - (z[hid] - origin[2]) * share)
            emptied = image.surely_free.take(pixel) > distance + margin[hid]
            emptied[emptied] = ~columns.any_near(*image.frame.from_world((xy[hid] - way)[emptied]))
            retreat[hid[emptied]], retreat_time[hid[emptied]] = way[emptied], age
        self._remember(_PastScan(stamp, image, columns))
        return {
            "appeared": appeared,
            "occupied_for": occupied_for,
            "retreat": retreat,
            "retreat_time": retreat_time,
        }

    def _references(self, stamp: float) -> list[_PastScan]:
        """The remembered scans nearest to AGES, oldest first, so that the newer has the last word."""
        earlier = [past for past in self._past if past.stamp < stamp]
        if not earlier:
            return []
        nearest = {min(earlier, key=lambda past: abs(stamp - past.stamp - age)) for age in AGES}
        return sorted(nearest, key=lambda past: past.stamp)

    def _remember(self, scan: _PastScan) -> None:
        if not self._past or abs(scan.stamp - self._past[-1].stamp) >= KEEP_EVERY:
            self._past.append(scan)
        while abs(scan.stamp - self._past[0].stamp) > max(AGES):
            self._past.popleft()
