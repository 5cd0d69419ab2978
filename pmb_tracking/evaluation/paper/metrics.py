"""The paper's metrics for one filter in one run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.evaluation.gospa import gospa
from pmb_tracking.evaluation.matching import iou
from pmb_tracking.evaluation.paper.scenario import VEHICLES, present
from pmb_tracking.tracking.extraction import extract_tracks
from pmb_tracking.tracking.pmb.density import PMB

CUTOFF = 20.0  # m
ELLIPSE_95 = -2 * np.log(0.05)  # squared Mahalanobis distance in the plane


@dataclass(frozen=True, eq=False)
class Series:
    """Figures by step and, but for GOSPA, by vehicle. They are NaN before a vehicle appears.

    Attributes:
        iou: 0 for a vehicle that was missed.
        inside95: Whether the true centre lay in the 95 % ellipse; 0 for a vehicle that was missed.
        rate: The expected number of points in a scan; NaN for a vehicle that was missed.
    """

    gospa: Array
    iou: Array
    inside95: Array
    rate: Array


def score_series(posteriors: Sequence[PMB]) -> Series:
    """Compare the tracks of each step's posterior with the truth."""
    series = Series(np.zeros(len(posteriors)), *np.full((3, len(posteriors), len(VEHICLES)), np.nan))
    for step, posterior in enumerate(posteriors):
        vehicles, tracks = present(step), extract_tracks(posterior).tracks
        truth = np.array([vehicle.pose(step)[0] for vehicle in vehicles])
        centres = np.array([(track.x, track.y) for track in tracks])
        result = gospa(truth, centres, CUTOFF)
        series.gospa[step] = result.distance
        series.iou[step, : len(vehicles)] = series.inside95[step, : len(vehicles)] = 0.0
        rates = posterior.bernoullis.rate_shape / posterior.bernoullis.rate_inverse_scale
        for i, j in result.pairs:
            track, error = tracks[j], truth[i] - centres[j]
            series.iou[step, i] = iou(vehicles[i].corners(step), track.polygon)
            series.inside95[step, i] = error @ np.linalg.solve(track.position_covariance, error) <= ELLIPSE_95
            target = np.flatnonzero(posterior.bernoullis.id == track.id)[0]
            series.rate[step, i] = rates[target]
    return series
