"""Tracks, obstacles and fields of view as markers for RViz and Foxglove.

Viewers draw in float32, so a marker's points are relative to its pose, which holds the world coordinates.
"""

import colorsys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.obstacle import Obstacle
from pmb_tracking.core.region import EVERYWHERE, Region
from pmb_tracking.core.sizes import BODY_HEIGHT
from pmb_tracking.core.track import Track, TrackList, short_name
from pmb_tracking.io.messages.definitions import MakeMessage, bag_message
from pmb_tracking.io.messages.standard import header_message, pose_message, xyz_message

ARROW, CUBE, CYLINDER, LINE_STRIP, LINE_LIST, TEXT = 0, 1, 3, 4, 5, 9  # of visualization_msgs/Marker
DELETE_ALL = 3

# Sizes in metres, at the scale of real traffic.
OUTLINE_WIDTH, VIEW_WIDTH, TEXT_HEIGHT, DISC_THICKNESS = 0.15, 0.08, 1.1, 0.02
AREA_WIDTH = 0.18
ARROW_SIZE = np.array([0.15, 0.45, 0.6])  # shaft diameter, head diameter, head length
LIFT = 0.1  # above the ground, so that ground returns do not hide the outline
ARROW_TIME = 1.0  # s; an arrow ends where the track will be this much later
LIFETIME = 2  # s; the picture clears if the output stops
SIGMAS_95 = 2.448  # the radius that holds 95 % of a Gaussian in the plane
GOLDEN_RATIO = 0.618034  # steps round the colour wheel without coming back to a hue
FIRST_HUE = 0.5  # the first views are then blue, orange and violet, like their clouds in the shipped view
# Bright, and unlike the blue and orange of the first two clouds.
CLASS_COLOURS = {
    "person": (1.0, 0.95, 0.2),
    "two_wheeler": (1.0, 0.45, 0.85),
    "car": (0.55, 1.0, 0.3),
    "van": (0.2, 1.0, 0.75),
    "bus": (0.8, 0.65, 1.0),
    "truck": (1.0, 0.6, 0.6),
    "unknown": (1.0, 1.0, 1.0),
}
TEXT_COLOUR, STATIONARY_COLOUR = (1.0, 1.0, 1.0), (0.72, 0.75, 0.8)
KEPT_COLOUR, LEFT_OUT_COLOUR = (0.9, 0.93, 0.96), (0.94, 0.27, 0.27)
OBSTACLE_COLOUR = (1.0, 0.3, 0.25)

Colour = tuple[float, float, float]


def markers_message(
    tracks: TrackList,
    views: Sequence[FieldOfView] = (),
    scale: float = 1.0,
    make: MakeMessage = bag_message,
    region: Region = EVERYWHERE,
) -> Any:
    """A visualization_msgs/MarkerArray that replaces the previous one.

    Its namespaces are "outline", "body", "uncertainty", "velocity", "id", "obstacle", "overhead", "view",
    "sensor" and "region".
    Lines and text follow `scale`, the size of the tracked world against a real street's.
    """
    pen = _Pen(header_message(tracks.stamp, tracks.frame_id, make), scale, make)
    markers = [make("visualization_msgs/msg/Marker", header=pen.header, action=DELETE_ALL)]
    for track in tracks.tracks:
        markers.extend(pen.track(track))
    for name, hangs, alpha in (("obstacle", False, 1.0), ("overhead", True, 0.3)):
        if listed := [each for each in tracks.obstacles if (each.bottom >= BODY_HEIGHT * scale) == hangs]:
            markers.append(pen.obstacles(name, listed, alpha))
    # A view knows only the height of its lidar, and belongs on the road.
    ground = float(np.median([track.z for track in tracks.tracks])) if tracks.tracks else None
    for index, view in enumerate(views):
        markers.extend(pen.view(index, view, view.origin[2] if ground is None else ground))
    areas = [(area, KEPT_COLOUR) for area in region.keep] + [(x, LEFT_OUT_COLOUR) for x in region.leave_out]
    for index, (corners, colour) in enumerate(areas):
        markers.append(pen.area(index, corners, ground or 0.0, colour))
    return make("visualization_msgs/msg/MarkerArray", markers=markers)


def _bright(number: int) -> Colour:
    return colorsys.hsv_to_rgb((FIRST_HUE + number * GOLDEN_RATIO) % 1.0, 0.65, 1.0)


@dataclass(frozen=True)
class _Pen:
    """Draws the markers of one array."""

    header: Any
    scale: float
    make: MakeMessage

    def track(self, track: Track) -> Iterator[Any]:
        of_class = CLASS_COLOURS.get(track.object_class, TEXT_COLOUR)
        colour = STATIONARY_COLOUR if track.stationary else of_class
        x, y, z = track.x, track.y, track.z + LIFT * self.scale
        centre = pose_message(x, y, z, 0.0, self.make)
        ring = self._points(np.vstack([track.polygon, track.polygon[:1]]) - (x, y))
        size = (OUTLINE_WIDTH * self.scale, 0, 0)
        yield self._marker("outline", track.id, LINE_STRIP, centre, size, colour, points=ring)
        middle = pose_message(x, y, track.z + track.height / 2, track.yaw, self.make)
        body = (track.length, track.width, track.height)
        yield self._marker("body", track.id, CUBE, middle, body, of_class, 0.25 if track.stationary else 0.55)

        variances, axes = np.linalg.eigh(track.position_covariance)
        thickness = DISC_THICKNESS * self.scale
        diameters = np.maximum(2 * SIGMAS_95 * np.sqrt(np.abs(variances)), thickness)
        turned = pose_message(x, y, z, np.arctan2(axes[1, 0], axes[0, 0]), self.make)
        yield self._marker("uncertainty", track.id, CYLINDER, turned, (*diameters, thickness), colour, 0.4)

        label = short_name(track)
        if speed := np.hypot(track.vx, track.vy):
            label += f"\n{speed:.1f} m/s"
            ends = self._points(np.array([[0.0, 0.0], [track.vx, track.vy]]) * ARROW_TIME)
            arrow = ARROW_SIZE * self.scale
            yield self._marker("velocity", track.id, ARROW, centre, arrow, colour, points=ends)
        ink = STATIONARY_COLOUR if track.stationary else TEXT_COLOUR
        # From a camera that looks down, a label must be this high to clear the far end of the roof.
        yield self._label("id", track.id, label, (x, y, z + track.height + track.width / 2), ink)

    def obstacles(self, ns: str, obstacles: Sequence[Obstacle], alpha: float) -> Any:
        """All outlines in one marker, each at the height of its bottom."""
        (x, y), points = obstacles[0].polygon[0], []
        for each in obstacles:
            z = each.z + max(each.bottom, LIFT * self.scale)
            ring = [
                self.make("geometry_msgs/msg/Point", x=a, y=b, z=z)
                for a, b in (each.polygon - (x, y)).tolist()
            ]
            points += [end for edge in zip(ring, ring[1:] + ring[:1]) for end in edge]
        pose, size = pose_message(x, y, 0.0, 0.0, self.make), (VIEW_WIDTH * self.scale, 0, 0)
        return self._marker(ns, 0, LINE_LIST, pose, size, OBSTACLE_COLOUR, alpha, points=points)

    def view(self, index: int, view: FieldOfView, ground: float) -> Iterator[Any]:
        colour = _bright(index)
        x, y, z = view.origin
        edge = np.where((view.far > view.near)[:, None], view.boundary() - (x, y), 0.0)
        segments = np.stack([edge, np.roll(edge, -1, axis=0)], axis=1)
        lines = self._points(segments[segments.any(axis=(1, 2))].reshape(-1, 2))
        if lines:
            foot, size = pose_message(x, y, ground, 0.0, self.make), (VIEW_WIDTH * self.scale, 0, 0)
            yield self._marker("view", index, LINE_LIST, foot, size, colour, 0.45, points=lines)
        yield self._label("sensor", index, view.sensor, (x, y, z), colour)

    def area(self, index: int, corners: Array, ground: float, colour: Colour) -> Any:
        edges = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1).reshape(-1, 2) - corners[0]
        foot = pose_message(corners[0, 0], corners[0, 1], ground + LIFT * self.scale, 0.0, self.make)
        size = (AREA_WIDTH * self.scale, 0, 0)
        return self._marker("region", index, LINE_LIST, foot, size, colour, points=self._points(edges))

    def _label(self, ns: str, id: int, text: str, over: tuple[float, float, float], colour: Colour) -> Any:
        height = TEXT_HEIGHT * self.scale
        pose = pose_message(over[0], over[1], over[2] + height * (1 + text.count("\n")), 0.0, self.make)
        space_width = height / 3
        return self._marker(ns, id, TEXT, pose, (space_width, 0, height), colour, text=text)

    def _points(self, xy: Array) -> list[Any]:
        return [self.make("geometry_msgs/msg/Point", x=x, y=y) for x, y in xy.tolist()]

    def _marker(
        self,
        ns: str,
        id: int,
        kind: int,
        pose: Any,
        size: Any,
        colour: Colour,
        alpha: float = 1.0,
        **rest: Any,
    ) -> Any:
        return self.make(
            "visualization_msgs/msg/Marker",
            header=self.header,
            ns=ns,
            id=int(id),
            type=kind,
            pose=pose,
            scale=xyz_message("Vector3", size[0], size[1], size[2], self.make),
            color=self.make("std_msgs/msg/ColorRGBA", r=colour[0], g=colour[1], b=colour[2], a=alpha),
            lifetime=self.make("builtin_interfaces/msg/Duration", sec=LIFETIME),
            **rest,
        )
