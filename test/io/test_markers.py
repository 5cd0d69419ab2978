from dataclasses import replace

import made_up
import numpy as np
import pytest

from pmb_tracking.io.messages.definitions import serialize, typestore
from pmb_tracking.io.messages.markers import markers_message

Marker = typestore().types["visualization_msgs/msg/Marker"]


def drawn(*tracks, views=(), scale=1.0):
    message = markers_message(made_up.track_list(*tracks), views, scale)
    return typestore().deserialize_cdr(serialize(message), message.__msgtype__).markers


def only(markers, ns):
    (marker,) = (marker for marker in markers if marker.ns == ns)
    return marker


def world_points(marker):
    """As a viewer draws them: the points in float32, and then the pose."""
    points = np.array([(point.x, point.y) for point in marker.points], np.float32)
    return points.astype(float) + (marker.pose.position.x, marker.pose.position.y)


def test_an_outline_is_a_closed_strip_that_stays_exact_in_utm_coordinates():
    track = made_up.track()
    markers = drawn(track, views=made_up.posterior().views)
    outline = only(markers, "outline")
    assert [marker.ns for marker in markers if marker.type == Marker.LINE_STRIP] == ["outline"]
    np.testing.assert_allclose(world_points(outline), track.polygon[[0, 1, 2, 3, 0]], atol=1e-5, rtol=0)
    assert (outline.header.stamp.sec, outline.header.stamp.nanosec) == (1750000000, 100_000_000)


def test_the_array_keeps_the_rules_of_rviz():
    markers = drawn(made_up.track(id=1042), made_up.track(id=2042), views=made_up.posterior().views)
    assert markers[0].action == Marker.DELETEALL
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    assert all(marker.header.frame_id == "map" for marker in markers)
    for marker in markers[1:]:
        turn = marker.pose.orientation
        assert turn.z**2 + turn.w**2 == pytest.approx(1)
        assert marker.color.a > 0
        assert marker.scale.x > 0
    assert len(only(markers, "view").points) % 2 == 0


def test_the_disc_is_the_95_percent_ellipse():
    disc = only(drawn(made_up.track()), "uncertainty")
    yaw = 2 * np.arctan2(disc.pose.orientation.z, disc.pose.orientation.w)
    axes = (
        np.array([[np.cos(yaw), -np.sin(yaw)], [np.sin(yaw), np.cos(yaw)]]) * (disc.scale.x, disc.scale.y) / 2
    )
    np.testing.assert_allclose(axes @ axes.T, 5.991 * np.diag([0.04, 0.25]), atol=1e-3)


def test_a_moving_track_shows_its_short_id_and_velocity():
    markers = drawn(made_up.track())
    assert only(markers, "id").text == "42\n10.0 m/s"
    np.testing.assert_allclose(world_points(only(markers, "velocity")) - made_up.UTM, [[0, 0], [0, 10]])


def test_a_track_shows_its_class_and_its_height():
    bus, rider = (drawn(made_up.track(object_class=name, height=3.0)) for name in ("bus", "two_wheeler"))
    body = only(bus, "body")
    assert (body.type, body.scale.x, body.scale.y, body.scale.z) == (Marker.CUBE, 4, 2, 3)
    assert body.pose.position.z == 501.5 and only(bus, "id").pose.position.z > 504
    assert only(rider, "id").text.startswith("42 two-wheeler") and only(rider, "body").color != body.color


def test_a_parked_track_has_no_arrow():
    markers = drawn(made_up.track(vy=0.0, stationary=True))
    assert {marker.ns for marker in markers[1:]} == {"outline", "body", "uncertainty", "id"}


def test_a_blind_lidar_has_a_label_and_no_view():
    (view,) = made_up.posterior().views
    markers = drawn(views=[replace(view, far=view.near)])
    assert [(marker.ns, marker.text) for marker in markers[1:]] == [("sensor", "pole")]


def test_lines_follow_the_scale_of_the_world():
    full, model = (only(drawn(made_up.track(), scale=scale), "outline") for scale in (1.0, 0.1))
    assert model.scale.x == pytest.approx(full.scale.x / 10)
