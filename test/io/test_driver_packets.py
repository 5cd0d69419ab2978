"""Velodyne's packets, in a bag or a pcap file, and Livox's CustomMsg."""

import socket
import struct

import dpkt
import numpy as np
import pytest
from recordings import EPOCH, cloud, header, nanoseconds
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from pmb_tracking import InputError, Rig, read_scans
from pmb_tracking.io.sources.opening import open_source

AS_GIVEN = Rig().overridden({"find_pose": False})
STORE = get_typestore(Stores.ROS2_HUMBLE)
for kind, fields in {
    "velodyne_msgs/msg/VelodynePacket": "builtin_interfaces/Time stamp;uint8[1206] data",
    "velodyne_msgs/msg/VelodyneScan": "std_msgs/Header header;VelodynePacket[] packets",
    "livox_ros_driver2/msg/CustomPoint": "uint32 offset_time;float32 x;float32 y;float32 z;"
    "uint8 reflectivity;uint8 tag;uint8 line",
    "livox_ros_driver2/msg/CustomMsg": "std_msgs/Header header;uint64 timebase;uint32 point_num;"
    "uint8 lidar_id;uint8[3] rsvd;CustomPoint[] points",
}.items():
    STORE.register(get_types_from_msg(fields.replace(";", "\n"), kind))
PACKETS, PERIOD = 75, 1327.104e-6  # of a VLP-16: in a turn, and seconds from one to the next


def write(path, messages):
    is_ros1 = path.suffix == ".bag"
    with rosbag1.Writer(path) if is_ros1 else rosbag2.Writer(path, version=9) as writer:
        links = {}
        for topic, time, message in messages:
            kind = message.__msgtype__
            links[topic] = links.get(topic) or writer.add_connection(topic, kind, typestore=STORE)
            data = STORE.serialize_cdr(message, kind)
            writer.write(links[topic], nanoseconds(time), STORE.cdr_to_ros1(data, kind) if is_ros1 else data)
    return path


def packet(number, reach=10.0):
    """A VLP-16 turns clockwise from behind. Walls are at `reach` on its left and twice that on its right."""
    data = b""
    for block in range(12):
        azimuth = (18_000 + 40 * (12 * number + block)) % 36_000
        ranges = struct.pack("<HB", round(reach * (1 if azimuth >= 18_000 else 2) / 0.002), 50) * 32
        data += b"\xff\xee" + struct.pack("<H", azimuth) + ranges
    return data + struct.pack("<IBB", round((EPOCH % 3600 + number * PERIOD) * 1e6), 0x37, 0x22)


def velodyne_scan(turn):
    numbers, types = range(turn * PACKETS, (turn + 1) * PACKETS), STORE.types
    packets = [
        types["velodyne_msgs/msg/VelodynePacket"](
            header(n * PERIOD, "").stamp, np.frombuffer(packet(n), "u1")
        )
        for n in numbers
    ]
    time = numbers[-1] * PERIOD
    return (
        "/velodyne_packets",
        time,
        types["velodyne_msgs/msg/VelodyneScan"](header(time, "velodyne"), packets),
    )


def capture(path, reaches=(10.0,)):
    with path.open("wb") as file:
        writer = (dpkt.pcapng if path.suffix == ".pcapng" else dpkt.pcap).Writer(file, snaplen=2000)
        for number in range(4 * PACKETS):
            payloads = [packet(number, reach) for reach in reaches] + [
                bytes(512)
            ]  # the last is of its position
            for host, payload in enumerate(payloads):
                udp = dpkt.udp.UDP(sport=2368, dport=2368, ulen=8 + len(payload), data=payload)
                ip = dpkt.ip.IP(src=socket.inet_aton(f"192.168.1.{201 + host}"), p=17, data=udp)
                writer.writepkt(bytes(dpkt.ethernet.Ethernet(data=ip)), EPOCH + number * PERIOD)
    return path


def assert_is_the_room(scan, reach=10.0):
    assert len(scan.points) == PACKETS * 384
    left, ranges = scan.points[:, 1] > 1, np.linalg.norm(scan.points, axis=1)
    assert ranges[left] == pytest.approx(reach, abs=0.02)
    assert ranges[scan.points[:, 1] < -1] == pytest.approx(2 * reach, abs=0.02)
    assert scan.times[left].mean() == pytest.approx(-0.074, abs=0.003) and abs(scan.times.max()) < 0.002


@pytest.mark.parametrize("name", ["ros2", "ros1.bag", "a.pcap", "a.pcapng"])
def test_velodyne_packets_give_their_points_and_times(name, tmp_path):
    path = tmp_path / name
    capture(path) if "pcap" in name else write(path, map(velodyne_scan, range(4)))
    scans = list(read_scans(path, AS_GIVEN))
    assert [scan.stamp - EPOCH for scan in scans] == pytest.approx(
        (np.arange(1, 5) * PACKETS - 1) * PERIOD, abs=1e-5
    )
    for scan in scans:
        assert_is_the_room(scan)


def test_each_lidar_of_a_capture_has_a_topic(tmp_path):
    path = capture(tmp_path / "two.pcap", (10.0, 6.0))
    with open_source(path) as source:
        assert list(source.topics) == [f"/velodyne_192_168_1_{host}_2368/points" for host in (201, 202)]
    assert_is_the_room(next(read_scans(path, AS_GIVEN, list(source.topics)[1:], start=0.05)), 6.0)


def test_a_capture_that_is_cut_off_gives_its_whole_packets(tmp_path):
    path = capture(tmp_path / "a.pcap")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 5 // 8])
    assert [len(scan.points) // 384 for scan in read_scans(path, AS_GIVEN)] == [75, 75, 37]


@pytest.mark.parametrize(
    ("is_text", "told"), [(True, "no pcap or pcapng file"), (False, "no packets of a Velodyne")]
)
def test_another_capture_is_refused(is_text, told, tmp_path):
    path = tmp_path / "a.pcap"
    path.write_text("notes" * 20) if is_text else capture(path, ())
    with pytest.raises(InputError, match=told):
        open_source(path)


def test_the_drivers_own_cloud_is_preferred_to_its_packets(tmp_path):
    points = [("/velodyne_points", k / 10, cloud(k / 10, "velodyne", [[5, 0, 1]])) for k in range(4)]
    path = write(tmp_path / "bag", sorted([*map(velodyne_scan, range(4)), *points], key=lambda each: each[1]))
    assert [len(scan.points) for scan in read_scans(path, AS_GIVEN)] == [1] * 4


@pytest.mark.parametrize("name", ["ros2", "ros1.bag"])
@pytest.mark.parametrize("frame", ["livox_frame", "livox", "lidar_1"])
def test_livox_messages_give_their_points_and_times(name, frame, tmp_path):
    rows, types = [(0, 5.0, 1.0, 0.5), (30_000_000, 0.0, 0.0, 0.0), (99_000_000, 7.0, -2.0, 1.5)], STORE.types
    points = [types["livox_ros_driver2/msg/CustomPoint"](*row, 40, 16, 2) for row in rows]

    def message(time, points):
        fields = (header(time, frame), nanoseconds(time), len(points), 192, np.zeros(3, "u1"), points)
        return "/livox/lidar", time, types["livox_ros_driver2/msg/CustomMsg"](*fields)

    scans = list(
        read_scans(
            write(tmp_path / name, [message(0, points), message(0.1, points), message(0.2, [])]), AS_GIVEN
        )
    )
    assert [len(scan.points) for scan in scans] == [2, 2, 0] and scans[1].stamp == EPOCH + 0.1
    assert scans[1].points.tolist() == [[5, 1, 0.5], [7, -2, 1.5]] and scans[1].frame_id == frame
    assert scans[1].times == pytest.approx([0, 0.099])
