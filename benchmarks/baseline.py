"""The usual pipeline: Patchwork++, scikit-learn's DBSCAN, a box fit and Stone Soup's GNN tracker.

Run as `python -m benchmarks.baseline BAG OUT.jsonl`. Every lidar feeds the one tracker, and nothing in it
is tuned to a recording. It reads bags with our reader, so that only the tracking differs.
"""

import json
import sys
from collections.abc import Iterator
from datetime import datetime, timezone
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pypatchworkpp
import shapely
from sklearn.cluster import DBSCAN
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.measures import Mahalanobis
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, ConstantVelocity
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.types.track import Track
from stonesoup.updater.kalman import KalmanUpdater

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.scan import Scan
from pmb_tracking.offline.scans.scan_reader import read_scans

REACH = 70.0  # m; at 120 m it takes seconds a scan in a city
CONFIRMING_HITS = 4
COAST, TENTATIVE_COAST = 0.55, 0.15  # s without a detection after which a track is deleted
MEASUREMENT = LinearGaussian(4, (0, 2), np.eye(2) * 0.25)
UPDATER = KalmanUpdater(MEASUREMENT)
PREDICTOR = KalmanPredictor(CombinedLinearGaussianTransitionModel([ConstantVelocity(2.0)] * 2))
ASSOCIATOR = GNNWith2DAssignment(DistanceHypothesiser(PREDICTOR, UPDATER, Mahalanobis(), missed_distance=3.5))


def levelled(scan: Scan) -> Array:
    """The returns within REACH, about the sensor and along the world's axes."""
    points = scan.points @ scan.pose[:3, :3].T
    return points[np.hypot(points[:, 0], points[:, 1]) < REACH]


class GroundRemover:
    """Patchwork++ for one lidar, whose height is taken from its first scan."""

    def __init__(self, first: Array) -> None:
        self.height = float(-np.percentile(first[np.hypot(first[:, 0], first[:, 1]) < 20, 2], 20))
        parameters = pypatchworkpp.Parameters()
        parameters.sensor_height, parameters.enable_RNR = self.height, False
        self._patchwork = pypatchworkpp.patchworkpp(parameters)

    def __call__(self, points: Array) -> Array:
        self._patchwork.estimateGround(points)
        return self._patchwork.getNonground()


class Baseline:
    """Takes scans, and returns the confirmed tracks as rows of a track file."""

    def __init__(self) -> None:
        self._grounds: dict[str, GroundRemover] = {}
        self._tracks: list[Any] = []
        self._ids = count(1)

    def process(self, scan: Scan) -> list[dict[str, Any]]:
        points = levelled(scan)
        if scan.fan is None:
            points = self.remove_ground(scan.sensor, points)
        return self.track(scan.stamp, self.fit_boxes(points[:, :2] + scan.pose[:2, 3]))

    def remove_ground(self, sensor: str, points: Array) -> Array:
        if sensor not in self._grounds:
            self._grounds[sensor] = GroundRemover(points)
        rest = self._grounds[sensor](points)
        return rest[rest[:, 2] < 3.0 - self._grounds[sensor].height + 0.04 * np.hypot(rest[:, 0], rest[:, 1])]

    def fit_boxes(self, xy: Array) -> list[Any]:
        cells = np.round(xy / 0.2).astype(np.int64)
        xy = xy[np.unique(cells[:, 0] * 10**8 + cells[:, 1], return_index=True)[1]]
        labels = DBSCAN(eps=1.0, min_samples=3).fit_predict(xy) if len(xy) else np.array([-1])
        return list(self._vehicle_sized(xy[labels == label] for label in range(labels.max() + 1)))

    @staticmethod
    def _vehicle_sized(clusters: Iterator[Array]) -> Iterator[Any]:
        for cluster in clusters:
            box = shapely.minimum_rotated_rectangle(shapely.multipoints(cluster)).buffer(
                0.05, join_style="mitre"
            )
            sides = np.linalg.norm(np.diff(shapely.get_coordinates(box)[:3], axis=0), axis=1)
            if 1.0 < sides.max() < 14 and sides.min() < 3.5:
                yield box

    def track(self, stamp: float, boxes: list[Any]) -> list[dict[str, Any]]:
        now = datetime.fromtimestamp(stamp, timezone.utc)
        seen = {
            Detection(_centre(box).T, timestamp=now, measurement_model=MEASUREMENT, metadata={"box": box})
            for box in boxes
        }
        for track, guess in ASSOCIATOR.associate(set(self._tracks), seen, now).items():
            track.append(UPDATER.update(guess) if guess else guess.prediction)
            if guess:
                track.hits, track.last, track.box = track.hits + 1, stamp, guess.measurement.metadata["box"]
                seen.discard(guess.measurement)
        for detection in seen:
            x, y = np.ravel(detection.state_vector)
            track = Track(
                [GaussianState([x, 0, y, 0], np.diag([0.25, 50, 0.25, 50]), now)], id=next(self._ids)
            )
            track.hits, track.last, track.box = 1, stamp, detection.metadata["box"]
            self._tracks.append(track)
        self._tracks = [
            track
            for track in self._tracks
            if stamp - track.last < (COAST if track.hits >= CONFIRMING_HITS else TENTATIVE_COAST)
        ]
        return [_row(track) for track in self._tracks if track.hits >= CONFIRMING_HITS]


def _centre(box: Any) -> Array:
    return shapely.get_coordinates(box.centroid)


def _row(track: Any) -> dict[str, Any]:
    x, vx, y, vy = np.ravel(track.state_vector).tolist()
    ring = shapely.get_coordinates(track.box) - _centre(track.box) + [x, y]
    covariance = np.asarray(track.covar)[::2, ::2].tolist()
    return {
        "id": track.id,
        "x": x,
        "y": y,
        "vx": vx,
        "vy": vy,
        "polygon": ring.tolist(),
        "position_covariance": covariance,
    }


def track_bag(bag: Path, out: Path) -> None:
    """Write the baseline's tracks of a bag."""
    baseline = Baseline()
    with out.open("w") as file:
        for scan in read_scans(bag):
            file.write(json.dumps({"stamp": scan.stamp, "tracks": baseline.process(scan)}) + "\n")


if __name__ == "__main__":
    track_bag(Path(sys.argv[1]), Path(sys.argv[2]))
