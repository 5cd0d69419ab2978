"""Lidar and TF messages as drivers send them, and bags of them. Nothing here uses the product's writers."""

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

STORE = get_typestore(Stores.ROS2_JAZZY)
EPOCH = 1_750_000_000
XYZI = np.dtype([("x", "<f4"), ("y", "<f4"), ("z", "<f4"), ("intensity", "<f4")])
DATATYPES = {"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 8}


def make(kind, *values):
    return STORE.types[kind.replace("/", "/msg/")](*values)


def nanoseconds(time):
    """Times in these helpers count seconds from EPOCH."""
    return EPOCH * 10**9 + round(time * 10**9)


def header(time, frame):
    return make("std_msgs/Header", make("builtin_interfaces/Time", *divmod(nanoseconds(time), 10**9)), frame)


def pose(x=0.0, y=0.0, z=0.0, roll=0.0, pitch=0.0, yaw=0.0):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("xyz", [roll, pitch, yaw]).as_matrix()
    matrix[:3, 3] = x, y, z
    return matrix


def tf(time, *links):
    """A TFMessage of (parent, child, pose) links."""
    transforms = []
    for parent, child, matrix in links:
        shift = make("geometry_msgs/Vector3", *matrix[:3, 3])
        turn = make("geometry_msgs/Quaternion", *Rotation.from_matrix(matrix[:3, :3]).as_quat())
        transform = make("geometry_msgs/Transform", shift, turn)
        transforms.append(make("geometry_msgs/TransformStamped", header(time, parent), child, transform))
    return make("tf2_msgs/TFMessage", transforms)


def layout(size, **fields):
    """A point's dtype, from name=(format, offset)."""
    formats, offsets = zip(*fields.values())
    return np.dtype({"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": size})


def cloud(time, frame, xyz, /, dtype=XYZI, row_padding=0, **columns):
    """A PointCloud2 of (n, 3) points, or an organised one of (rows, n, 3)."""
    grid = np.asarray(xyz) if np.ndim(xyz) == 3 else np.asarray(xyz)[None]
    points = np.zeros(grid.shape[:2], dtype)
    for name, values in {"x": grid[..., 0], "y": grid[..., 1], "z": grid[..., 2], **columns}.items():
        points[name] = values
    data = np.pad(points.view(np.uint8), ((0, 0), (0, row_padding)), constant_values=255)
    fields = [
        make("sensor_msgs/PointField", name, offset, DATATYPES[kind.str[1:]], 1)
        for name, (kind, offset) in dtype.fields.items()
    ]
    is_big = dtype["x"].str[0] == ">"
    sizes = (dtype.itemsize, data.shape[1])
    return make(
        "sensor_msgs/PointCloud2",
        header(time, frame),
        *points.shape,
        fields,
        is_big,
        *sizes,
        data.ravel(),
        True,
    )


def empty_cloud(time, frame):
    return make(
        "sensor_msgs/PointCloud2", header(time, frame), 0, 0, [], False, 0, 0, np.zeros(0, np.uint8), False
    )


def laser_scan(time, frame, ranges, start=-np.pi, step=None, range_max=40.0, time_increment=0.0):
    step = 2 * np.pi / len(ranges) if step is None else step
    angles = (start, start + step * (len(ranges) - 1), step)
    arrays = (np.asarray(ranges, np.float32), np.zeros(0, np.float32))
    return make(
        "sensor_msgs/LaserScan", header(time, frame), *angles, time_increment, 0.1, 0.1, range_max, *arrays
    )


def write_ros2(path, messages, storage="MCAP", compression="NONE"):
    """Write (topic, time of recording, message) to a bag folder. Bytes are written as they are."""
    writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        _write(writer, messages, STORE, lambda message: STORE.serialize_cdr(message, message.__msgtype__))
    return path


def write_ros1(path, messages, compression=None):
    def serialize(message):
        return STORE.cdr_to_ros1(STORE.serialize_cdr(message, message.__msgtype__), message.__msgtype__)

    writer = rosbag1.Writer(path)
    writer.chunk_threshold = 20_000
    if compression:
        writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
    with writer:
        _write(writer, messages, STORE, serialize)
    return path


def _write(writer, messages, store, serialize):
    connections = {}
    for topic, time, message in messages:
        if topic not in connections:
            connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=store)
        data = message if isinstance(message, bytes) else serialize(message)
        writer.write(connections[topic], nanoseconds(time), data)


def box_ranges(sensor_pose, centre, rays=720, size=(4.5, 1.8)):
    """The ranges from a planar scanner, all round from -pi, to a box that is square to the world's axes."""
    angles = -np.pi + 2 * np.pi * np.arange(rays) / rays
    directions = np.c_[np.cos(angles), np.sin(angles)] @ sensor_pose[:2, :2].T
    corners = np.add(centre, np.outer([-0.5, 0.5], size)) - sensor_pose[:2, 3]
    with np.errstate(divide="ignore"):
        crossings = corners[:, None] / directions
    entry, leaving = crossings.min(axis=0).max(axis=1), crossings.max(axis=0).min(axis=1)
    return np.where((entry > 0) & (entry < leaving), entry, np.inf)


MOUNTS = {"north": pose(3, 9, 0.5, yaw=2.0), "south": pose(-2, -8, 0.5, yaw=-1.5)}


def car_at(time):
    return -8.0 + 8.0 * time, 0.0


def passing_car(scans=20, rate=10.0, offset=0.03):
    """Two scanners, whose stamps are `offset` apart, watch one car pass at 8 m/s."""
    messages = [("/tf_static", 0.0, tf(0.0, *(("map", name, mount) for name, mount in MOUNTS.items())))]
    for index in range(scans):
        for number, (name, mount) in enumerate(MOUNTS.items()):
            time = index / rate + number * offset
            messages.append((f"/{name}/scan", time, laser_scan(time, name, box_ranges(mount, car_at(time)))))
    return messages
