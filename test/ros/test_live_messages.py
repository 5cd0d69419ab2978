"""The conversions give the same bytes with rclpy's types as with those of rosbags."""

from dataclasses import replace

import made_up
import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from ros2_pmb.msg import ObstacleArray, TrackArray

from pmb_tracking.core.obstacle import Obstacle
from pmb_tracking.io.messages import (
    encode_obstacles,
    encode_tracks,
    posterior_message,
    read_posterior,
    read_track_array,
)
from pmb_tracking.io.messages.definitions import serialize, typestore
from pmb_tracking.io.messages.markers import markers_message
from ros2_pmb_common.transport import ros_message


@pytest.mark.parametrize(
    "convert",
    [
        lambda **make: posterior_message(made_up.posterior(), **make),
        lambda **make: posterior_message(made_up.posterior(0, 0, 0), **make),
        lambda **make: markers_message(
            made_up.track_list(made_up.track()), made_up.posterior().views, **make
        ),
    ],
    ids=["posterior", "empty posterior", "markers"],
)
def test_rclpy_and_rosbags_read_each_other(convert):
    live, recorded = convert(make=ros_message), convert()
    as_sent = deserialize_message(serialize_message(live), type(live))
    from_bag = deserialize_message(serialize(recorded), type(live))
    # serialize_message sizes its buffer by an estimate, which is too large where arrays are empty.
    sent = serialize_message(from_bag)[: len(serialize(recorded))]
    from_wire = typestore().deserialize_cdr(sent, recorded.__msgtype__)
    assert serialize(from_wire) == serialize(recorded)
    if hasattr(live, "markers"):  # the entry that deletes has no pose, and only rclpy gives it w = 1
        del as_sent.markers[0], from_bag.markers[0]
    assert from_bag == as_sent


@pytest.mark.parametrize("source", ["a", "fused"])  # which start the list at each place modulo 8
def test_rclpy_reads_tracks_and_obstacles_as_rosbags_does(source):
    solid = Obstacle(np.arange(6.0).reshape(3, 2), 0.1, 0.2, 0.3)
    tracks = made_up.track_list(made_up.track(), made_up.track(id=7, object_class="van"))
    tracks = replace(tracks, source=source, obstacles=[solid, solid], lidars=("east", "w"))
    for kind, data in ((TrackArray, encode_tracks(tracks)), (ObstacleArray, encode_obstacles(tracks))):
        sent = serialize_message(deserialize_message(data, kind))[: len(data)]
        assert serialize(typestore().deserialize_cdr(sent, f"ros2_pmb/msg/{kind.__name__}")) == data


def test_rclpy_messages_are_read_back():
    pmb, tracks = made_up.posterior(), made_up.track_list(made_up.track())
    np.testing.assert_array_equal(
        read_posterior(posterior_message(pmb, ros_message)).bernoullis.mean, pmb.bernoullis.mean
    )
    np.testing.assert_equal(
        vars(read_track_array(deserialize_message(encode_tracks(tracks), TrackArray)).tracks[0]),
        vars(tracks.tracks[0]),
    )


def test_these_tests_run_with_the_fields_checked():
    with pytest.raises(AssertionError, match="'x' field must be of type 'float'"):
        ros_message("geometry_msgs/msg/Point", x=1)
