"""The conversions give the same bytes with rclpy's types as with those of rosbags."""

import made_up
import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message

from pmb_tracking.io.messages import posterior_message, read_posterior, read_track_array, tracks_message
from pmb_tracking.io.messages.definitions import serialize, typestore
from pmb_tracking.io.messages.markers import markers_message
from ros2_pmb_common.transport import ros_message


@pytest.mark.parametrize(
    "convert",
    [
        lambda **make: posterior_message(made_up.posterior(), **make),
        lambda **make: posterior_message(made_up.posterior(0, 0, 0), **make),
        lambda **make: tracks_message(made_up.track_list(made_up.track()), **make),
        lambda **make: markers_message(
            made_up.track_list(made_up.track()), made_up.posterior().views, **make
        ),
    ],
    ids=["posterior", "empty posterior", "tracks", "markers"],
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


def test_rclpy_messages_are_read_back():
    pmb, tracks = made_up.posterior(), made_up.track_list(made_up.track())
    np.testing.assert_array_equal(
        read_posterior(posterior_message(pmb, ros_message)).bernoullis.mean, pmb.bernoullis.mean
    )
    np.testing.assert_equal(
        vars(read_track_array(tracks_message(tracks, ros_message)).tracks[0]), vars(tracks.tracks[0])
    )


def test_these_tests_run_with_the_fields_checked():
    with pytest.raises(AssertionError, match="'x' field must be of type 'float'"):
        ros_message("geometry_msgs/msg/Point", x=1)
