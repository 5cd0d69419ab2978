"""Every driver's message gives the same points."""

import array

import numpy as np
import pytest
from recordings import EPOCH, XYZI, cloud, empty_cloud, laser_scan, layout, nanoseconds

from pmb_tracking.core.errors import InputError
from pmb_tracking.ingest.decode import decode

POINTS = np.random.default_rng(0).uniform(-50, 50, (24, 3)).astype(np.float32)
TIMES = np.linspace(0.0, 0.1, len(POINTS))
XYZ = {"x": ("<f4", 0), "y": ("<f4", 4), "z": ("<f4", 8)}

LAYOUTS = {
    "plain": XYZI,
    "unaligned": layout(22, **XYZ, intensity=("<f4", 12), ring=("<u2", 16)),
    "padded": layout(48, **XYZ, intensity=("<f4", 16)),
    "shuffled": layout(19, ring=("u1", 0), z=("<f4", 1), x=("<f4", 15), y=("<f4", 7)),
    "big-endian": layout(12, x=(">f4", 0), y=(">f4", 4), z=(">f4", 8)),
    "float64": layout(25, x=("<f8", 1), y=("<f8", 9), z=("<f8", 17)),
}


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize(("rows", "padding"), [(1, 0), (4, 0), (4, 10)])
@pytest.mark.parametrize("row_step", [None, 0, 1_000_000])
def test_layouts(name, rows, padding, row_step):
    message = cloud(0.5, "/lidar", POINTS.reshape(rows, -1, 3), LAYOUTS[name], padding)
    if row_step is not None:
        message.row_step = row_step
    sweep = decode(message)
    np.testing.assert_array_equal(sweep.points, POINTS)
    assert (sweep.stamp, sweep.frame, sweep.fan, sweep.times) == (EPOCH + 0.5, "lidar", None, None)
    assert sweep.points.dtype == (np.float64 if name == "float64" else np.float32)
    assert sweep.points.T.flags.c_contiguous


def test_rclpy_holds_its_numbers_in_arrays_of_the_standard_library():
    message, scan = cloud(0, "lidar", POINTS), laser_scan(0, "lidar", [1, 2, 3, 4])
    message.data, scan.ranges = array.array("B", message.data), array.array("f", scan.ranges)
    np.testing.assert_array_equal(decode(message).points, POINTS)
    np.testing.assert_allclose(decode(scan).points[:, :2], [[-1, 0], [0, -2], [3, 0], [0, 4]], atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("gap", [[np.nan] * 3, [1, np.nan, 1], [np.inf, -np.inf, 0], [0, 0, 0], [3e38] * 3])
def test_no_returns_are_left_out_even_if_the_cloud_claims_to_be_dense(gap):
    np.testing.assert_array_equal(decode(cloud(0, "lidar", np.insert(POINTS, [0, 5], gap, 0))).points, POINTS)


@pytest.mark.parametrize("stamp", [-EPOCH + 0.3, -EPOCH + 4.25, 0.0])
def test_a_time_in_two_words_is_one_number(stamp):
    message = cloud(stamp, "lidar", POINTS, layout(20, **XYZ, timestamp=("<f8", 12)))
    message.data.view(layout(20, time=("<u8", 12)))["time"] = nanoseconds(stamp) + (TIMES * 1e9).astype("u8")
    message.fields[3].datatype, message.fields[3].count = 6, 2
    np.testing.assert_allclose(decode(message).times, TIMES, atol=1e-6)


def test_an_empty_cloud_needs_no_fields():
    sweep = decode(empty_cloud(0, "lidar"))
    assert sweep.points.shape == (0, 3) and sweep.times is None


@pytest.mark.parametrize(
    ("field", "kind", "values", "expected"),
    [
        pytest.param("time", "<f4", TIMES - 0.1, TIMES - 0.1, id="velodyne"),
        pytest.param("t", "<u4", TIMES * 1e9, TIMES, id="ouster"),
        pytest.param("timestamp", "<f8", EPOCH + TIMES, TIMES, id="hesai"),
        pytest.param("timestamp", "<f8", EPOCH + TIMES - 0.1, TIMES - 0.1, id="stamped at its end"),
        pytest.param("timestamp", "<f8", (EPOCH + TIMES) * 1e9, TIMES, id="livox"),
        pytest.param("time_stamp", "<u4", TIMES * 1e9, TIMES, id="nebula"),
        pytest.param("time", "<f4", TIMES * 1e3, TIMES, id="milliseconds"),
        pytest.param("offset_time", "<i4", (TIMES - 0.05) * 1e6, TIMES - 0.05, id="microseconds"),
        pytest.param("timestamp", "<f8", 4321 + TIMES, TIMES, id="the lidar's own clock"),
    ],
)
def test_point_times_in_any_unit(field, kind, values, expected):
    with_gap = {field: np.r_[0, values]}  # a no-return often has no time either
    message = cloud(
        0, "lidar", np.r_[[[0, 0, 0]], POINTS], layout(26, **XYZ, **{field: (kind, 18)}), **with_gap
    )
    np.testing.assert_allclose(decode(message).times, expected, atol=2e-6)


@pytest.mark.parametrize("values", [0 * TIMES, TIMES * np.nan, EPOCH + 128.0 * (TIMES > 0.05), TIMES * 1e15])
def test_useless_point_times_are_ignored(values):
    sweep = decode(cloud(0, "lidar", POINTS, layout(16, **XYZ, time=("<f4", 12)), time=values))
    assert sweep.times is None and len(sweep.points) == len(POINTS)


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda message: message.fields.pop(2), "x, y and z"),
        (lambda message: setattr(message, "data", message.data[:-1]), "bytes"),
        (lambda message: setattr(message, "point_step", 0), "point_step"),
        (lambda message: setattr(message.fields[0], "datatype", 99), "datatype"),
        (lambda message: setattr(message, "width", 2**32 - 1), "limit"),
    ],
)
def test_a_malformed_cloud_is_refused(spoil, named):
    message = cloud(0, "lidar", POINTS)
    spoil(message)
    with pytest.raises(InputError, match=named):
        decode(message)


@pytest.mark.parametrize("no_return", [0.0, np.nan, np.inf, -np.inf, 40.0, 41.0, 0.05])
def test_no_returns_of_a_scanner(no_return):
    sweep = decode(
        laser_scan(0, "lidar", [2.0, no_return, 3.0], start=0.0, step=np.pi / 4, time_increment=0.01)
    )
    np.testing.assert_allclose(sweep.points, [[2, 0, 0], [0, 3, 0]], atol=1e-6)
    np.testing.assert_allclose(sweep.times, [0, 0.02])
    assert (sweep.fan.count, sweep.fan.range_max) == (3, 40.0)


def test_rays_follow_the_increment_whatever_angle_max_says():
    forward = laser_scan(0, "lidar", [1, 2, 3], start=-0.1, step=0.1)
    backward = laser_scan(0, "lidar", [3, 2, 1], start=0.1, step=-0.1)
    backward.angle_max = 0.2
    np.testing.assert_allclose(decode(backward).points[::-1], decode(forward).points, atol=1e-6)


@pytest.mark.parametrize("range_max", [0.0, np.nan, np.inf])
def test_a_scanner_with_no_range_max_reaches_as_far_as_it_saw(range_max):
    sweep = decode(laser_scan(0, "lidar", [1, 7, np.inf], range_max=range_max))
    assert (len(sweep.points), sweep.fan.range_max) == (2, 7.0)


@pytest.mark.parametrize("step", [0.0, np.nan, 1e30, 1e-13, -1e-13])
def test_a_scan_with_no_angles_is_refused(step):
    with pytest.raises(InputError, match="angle_increment"):
        decode(laser_scan(0, "lidar", [1, 2, 3], step=step))
