"""The TF buffer against SciPy's rotations and tf2's rules."""

import numpy as np
import pytest
from recordings import EPOCH, pose, tf
from scipy.spatial.transform import Rotation, Slerp

from pmb_tracking.core.poses import pose_from_euler
from pmb_tracking.ingest.tf_buffer import TransformBuffer, TransformError, TransformTooOld
from pmb_tracking.ingest.world_frame import choose_world_frame


def driving(times, buffer=None, speed=1.0):
    buffer = buffer or TransformBuffer()
    for time in times:
        buffer.add(tf(time, ("map", "base", pose(x=speed * time))))
    return buffer


def x_at(buffer, time, reach=0.0):
    return buffer.lookup("map", "base", EPOCH + time, reach)[0, 3]


def tree(*links):
    buffer = TransformBuffer()
    buffer.add(tf(0, *((*link.split(), pose()) for link in links)), static=True)
    return buffer


def test_roll_pitch_and_yaw_are_those_of_ros():
    np.testing.assert_allclose(
        pose_from_euler(1, 2, 3, 0.3, -0.7, 2.5), pose(1, 2, 3, 0.3, -0.7, 2.5), atol=1e-12
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_lookup_across_branches_interpolates_each_link(seed):
    start, end, mount, other = (pose(*row) for row in np.random.default_rng(seed).uniform(-3, 3, (4, 6)))
    buffer = TransformBuffer()
    buffer.add(tf(1, ("map", "base", end)))
    buffer.add(tf(0, ("/map", "/base", start)))
    buffer.add(tf(99, ("base", "lidar", mount), ("map", "pole", other)), static=True)
    between = 0.75 * start + 0.25 * end
    between[:3, :3] = Slerp([0, 1], Rotation.from_matrix([start[:3, :3], end[:3, :3]]))(0.25).as_matrix()
    expected = np.linalg.inv(other) @ between @ mount
    np.testing.assert_allclose(buffer.lookup("pole", "lidar", EPOCH + 0.25), expected, atol=1e-9)
    assert buffer.is_static("base", "lidar") and not buffer.is_static("pole", "lidar")


def test_nothing_is_extrapolated_unless_asked():
    buffer = driving([1.0, 1.1, 1.2])
    with pytest.raises(TransformTooOld, match="starts 0.10 s after"):
        x_at(buffer, 0.9)
    with pytest.raises(TransformError, match="'map' to 'base' ends 0.30 s before"):
        x_at(buffer, 1.5, reach=0.15)
    assert [x_at(buffer, time, 0.15) for time in (0.9, 1.3)] == pytest.approx([0.9, 1.3], abs=1e-5)


def test_a_mount_that_was_published_once_on_tf_holds():
    assert x_at(driving([2.0]), 500.0, reach=0.15) == 2.0


def test_history_is_ten_seconds_but_a_long_gap_is_bridged():
    buffer = driving(range(30))
    assert x_at(buffer, 19.5) == pytest.approx(19.5)
    with pytest.raises(TransformTooOld):
        x_at(buffer, 15.0)
    assert x_at(driving([60.0], buffer), 45.0) == pytest.approx(45.0)


@pytest.mark.parametrize("stray", [-1e6, 1e6])
def test_a_stray_stamp_does_not_empty_the_history(stray):
    assert x_at(driving([0, 0.1, stray, 0.2, 0.3]), 0.05) == pytest.approx(0.05, abs=1e-5)


def test_a_loop_forgets_the_future_and_keeps_static_links():
    buffer = driving(np.arange(0, 5, 0.1), tree("base lidar"))
    driving([0.0, 0.1], buffer, speed=2.0)
    assert buffer.lookup("map", "lidar", EPOCH + 0.1)[0, 3] == pytest.approx(0.2)
    with pytest.raises(TransformError):
        x_at(buffer, 3.0)


def test_between_two_parents_the_older_sample_holds():
    buffer = TransformBuffer()
    buffer.add(tf(0, ("map", "base", pose(x=1))))
    buffer.add(tf(1, ("ferry", "base", pose(x=5))))
    assert (x_at(buffer, 0.9), buffer.root("base")) == (1.0, "ferry")


def test_malformed_links_are_refused_and_counted():
    far = ("a", "c", pose(x=np.nan)), ("a", "e", pose(x=1e308))
    message = tf(0, ("a", "a", pose()), ("", "b", pose()), *far, ("a", "d", pose()))
    message.transforms[-1].transform.rotation.w = 0.0
    buffer = TransformBuffer()
    buffer.add(message)
    assert (buffer.refused, buffer.frames()) == (5, set())


def test_frames_with_no_link_are_named_and_a_loop_in_the_tree_ends():
    buffer = tree("a b", "b c", "c a", "map pole")
    with pytest.raises(TransformError, match="'b' and 'map'"):
        buffer.lookup("map", "b", 0.0)
    assert {buffer.root(frame) for frame in "abc"} == {"a"}


@pytest.mark.parametrize(
    ("links", "expected"),
    [
        (["earth map", "map odom", "odom lidar"], "map"),
        (["world odom", "odom lidar"], "odom"),
        (["map other", "odom lidar"], "odom"),
        (["site mast", "mast lidar"], "site"),
        ([], "lidar"),
        (["map base"], None),
        (["odom base", "mast lidar"], None),
    ],
)
def test_the_world_frame(links, expected):
    assert choose_world_frame(tree(*links), "lidar") == expected
