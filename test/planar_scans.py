"""Planar scans of boxes for the tests of the mathematics, with shapely to cast the rays."""

from dataclasses import replace

import numpy as np
from hypothesis import settings
from shapely.geometry import LineString, Point, Polygon

from pmb_tracking.core.arrays import direction, rotate
from pmb_tracking.evaluation.paper.rigs import rig_of
from pmb_tracking.evaluation.paper.scenario import RAY_SPACING, Sensor
from pmb_tracking.perception.plain_front_end import PlainFrontEnd
from pmb_tracking.settings import TrackerSettings
from pmb_tracking.tracking.targets.cells import Cells

MODELS = ("paper", "vehicle")
USUAL = ("acceleration_noise", "turn_noise", "position_uncertainty", "yaw_uncertainty")


def seeded(examples):
    """Settings for a hypothesis test that gives the same examples every time."""
    return settings(max_examples=examples, deadline=None, derandomize=True, database=None)


def box(x, y, yaw, length=4.5, width=1.8):
    corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * (length / 2, width / 2)
    return (x, y) + rotate(corners, direction(yaw))


class Scanner(Sensor):
    """One of the paper's, with the settings that go with it."""

    def settings(self, model="vehicle", **changes):
        """As in the experiments, but for the default motion and a lidar's usual error of pose."""
        usual = {name: getattr(TrackerSettings, name) for name in USUAL}
        return replace(rig_of(model, [self]).tracker(self.name), **{**usual, **changes})

    def observe(self, step, xy):
        return PlainFrontEnd(self.settings()).observe(self.scan(step, xy))


def sensor_at(x, y, noise=0.03, name="lidar"):
    """A scanner that looks all around."""
    return Scanner(name, (x, y), 0.0, 2 * np.pi, noise**2)


def returns(place, corners, spacing=RAY_SPACING):
    """Where the rays at whole multiples of `spacing` first meet a polygon that lies clear of due west."""
    bearings = np.arctan2(*(corners - place).T[::-1]) / spacing
    rays = direction(np.arange(np.ceil(bearings.min()), bearings.max()) * spacing)
    shape, origin = Polygon(corners), Point(place)
    ranges = [origin.distance(LineString([place, place + 1e3 * ray]).intersection(shape)) for ray in rays]
    return place + rays * np.array(ranges)[:, None]


def cells_of(observation):
    return Cells.labelled(observation, observation.cluster)
