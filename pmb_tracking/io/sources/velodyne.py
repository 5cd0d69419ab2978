"""Velodyne's packets as clouds: those of a VelodyneScan, and those of a pcap file."""

import logging
import math
import socket
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import seconds, stamp_of
from pmb_tracking.core.lidars import LONGEST_SWEEP
from pmb_tracking.io.bags.storage.blocks import Channel
from pmb_tracking.io.messages.standard import CLOUD, cloud_message
from pmb_tracking.io.source import Record, Source, Topic
from pmb_tracking.io.sources.libraries import library

SCAN = "velodyne_msgs/msg/VelodyneScan"
CAPTURES = (".pcap", ".pcapng")
PACKET = 1206  # bytes
BLOCK = b"\xff\xee"  # starts a packet, and is followed by its azimuth
TURN = 36_000  # of azimuth. A sweep starts at half of it, behind the lidar
FARTHEST = 300.0  # m that any model reaches
_LINKS = {113: "sll.SLL", 276: "sll2.SLL2", 0: "loopback.Loopback", 101: "ip.IP"}  # other than Ethernet

_log = logging.getLogger(__name__)


def read_scan(record: Record) -> Any:
    """A VelodyneScan of ROS 1 or ROS 2."""
    return record.message(_types())


class Decoder:
    """Decodes one lidar's packets. They tell its model, which has its maker's usual calibration."""

    def __init__(self) -> None:
        self._library = library("velodyne_decoder", "velodyne-decoder")
        self._decoder = self._library.ScanDecoder(self._library.Config(max_range=FARTHEST))

    def of_record(self, record: Record) -> Any:
        """The PointCloud2 of a VelodyneScan."""
        scan = read_scan(record)
        packets = [(seconds(packet.stamp), packet.data) for packet in scan.packets]
        return self.cloud(stamp_of(scan), scan.header.frame_id, packets)

    def cloud(self, stamp: float, frame: str, packets: list[tuple[float, Any]]) -> Any:
        """The PointCloud2 of the packets of one sweep, each with the time at which it came."""
        if not packets:
            return cloud_message(stamp, frame, np.zeros((0, 3)))
        made = [self._library.VelodynePacket(time, list(bytes(data))) for time, data in packets]
        try:
            last, points = self._decoder.decode(self._library.PacketVector(made))
        except (RuntimeError, ValueError, IndexError) as error:
            raise InputError(f"Velodyne's packets cannot be decoded: {error}") from None
        since = last.host - stamp if abs(last.host - stamp) < LONGEST_SWEEP else 0.0
        return cloud_message(stamp, frame, points[:, :4], points[:, 4] + since)


class _Packet(NamedTuple):
    offset: int  # in the file, from which it is the next to be read
    time: float
    sender: str
    data: bytes


class _Sweep(NamedTuple):
    end: float
    offset: int
    sender: str
    packets: int


class Capture(Source):
    """A pcap or pcapng file. Each lidar in it has a topic, and each sweep the stamp of its last packet."""

    def __init__(self, path: Path) -> None:
        self.path, self._dpkt = path, library("dpkt", "velodyne-decoder")
        with path.open("rb") as file:
            self._sweeps = sorted(_sweeps(self._packets(file)))
            if not self._sweeps:
                raise InputError(
                    f"{path} holds no packets of a Velodyne; record other lidars' clouds in a bag"
                )
        counts = Counter(sweep.sender for sweep in self._sweeps)
        self._frames = {name: "velodyne" + f"_{name}" * (len(counts) > 1) for name in counts}
        self._decoders = {name: Decoder() for name in counts}
        topics = (Topic(f"/{self._frames[name]}/points", CLOUD, counts[name]) for name in sorted(counts))
        self.topics = {topic.name: topic for topic in topics}
        self.start, self.end = (round(self._sweeps[i].end * 10**6) / 10**6 for i in (0, -1))

    def records(
        self, topics: Collection[str], start: float = -math.inf, end: float = math.inf
    ) -> Iterator[Record]:
        for sweep in self._sweeps:
            channel = Channel(f"/{self._frames[sweep.sender]}/points", CLOUD, "cdr")
            record = Record(round(sweep.end * 10**6) * 1000, channel, b"", made=partial(self._cloud, sweep))
            if record.topic in topics and start <= record.time <= end:
                yield record

    def _cloud(self, sweep: _Sweep) -> Any:
        with self.path.open("rb") as file:
            own = (packet for packet in self._packets(file, sweep.offset) if packet.sender == sweep.sender)
            packets = [(packet.time, packet.data) for _, packet in zip(range(sweep.packets), own)]
        return self._decoders[sweep.sender].cloud(sweep.end, self._frames[sweep.sender], packets)

    def _packets(self, file: IO[bytes], offset: int = 0) -> Iterator[_Packet]:
        dpkt = self._dpkt
        try:
            reader = dpkt.pcap.UniversalReader(file)
        except (ValueError, dpkt.Error):
            raise InputError(f"{self.path} is no pcap or pcapng file") from None
        module, _, name = _LINKS.get(reader.datalink(), "ethernet.Ethernet").partition(".")
        link, offset = getattr(getattr(dpkt, module), name), file.seek(offset or file.tell())
        try:
            for time, frame in reader:
                with suppress(dpkt.Error, AttributeError):  # any other traffic
                    ip = link(frame) if name == "IP" else link(frame).data
                    if len(data := bytes(ip.udp.data)) == PACKET and data.startswith(BLOCK):
                        sender = f"{socket.inet_ntoa(ip.src[-4:]).replace('.', '_')}_{ip.udp.dport}"
                        yield _Packet(offset, float(time), sender, data)
                offset = file.tell()
        except (dpkt.Error, ValueError, MemoryError, OverflowError):
            _log.warning("%s is cut off or damaged; using the part that can be read", self.path)


def _sweeps(packets: Iterable[_Packet]) -> Iterator[_Sweep]:
    growing: dict[str, tuple[_Sweep, int]] = {}  # each lidar's, with the azimuth that it has reached
    for offset, time, sender, data in packets:
        azimuth = (int.from_bytes(data[2:4], "little") + TURN // 2) % TURN
        sweep, reached = growing.get(sender, (_Sweep(time, offset, sender, 0), 0))
        # A packet that comes a little out of order starts no sweep.
        if sweep.packets and (azimuth < reached - TURN // 36 or time - sweep.end > LONGEST_SWEEP):
            yield sweep
            sweep = _Sweep(time, offset, sender, 0)
        growing[sender] = sweep._replace(end=time, packets=sweep.packets + 1), azimuth
    yield from (sweep for sweep, _ in growing.values())


@cache
def _types() -> Typestore:
    store = get_typestore(Stores.ROS2_HUMBLE)
    packet = f"builtin_interfaces/Time stamp\nuint8[{PACKET}] data"
    store.register(get_types_from_msg(packet, "velodyne_msgs/msg/VelodynePacket"))
    store.register(get_types_from_msg("std_msgs/Header header\nVelodynePacket[] packets", SCAN))
    return store
