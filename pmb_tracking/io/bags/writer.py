"""Writing a ROS 2 MCAP bag that `ros2 bag play`, RViz and Foxglove accept."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.atomic import atomic_output
from pmb_tracking.io.messages.definitions import serialize, typestore
from pmb_tracking.io.source import is_static_tf

BAG_VERSION = 8  # Humble reads its QoS profiles, and so do later distributions; version 9 needs Jazzy

_LATCHED = Qos(
    history=QosHistory.KEEP_LAST,
    depth=1,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.TRANSIENT_LOCAL,
    deadline=QosTime(0, 0),
    lifespan=QosTime(0, 0),
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=QosTime(0, 0),
    avoid_ros_namespace_conventions=False,
)


class BagWriter:
    """An open bag; see `write_bag`."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[str, Any] = {}

    def note(self, key: str, value: str) -> None:
        """Put a line into the bag's metadata."""
        self._writer.set_custom_data(key, value)

    def write(self, topic: str, time: float, message: Any) -> None:
        """Record a message at `time`, in seconds. `/tf_static` is marked as latched."""
        self.write_bytes(topic, time, message.__msgtype__, serialize(message))

    def write_bytes(self, topic: str, time: float, type_name: str, data: bytes) -> None:
        """The same for the CDR bytes of a message."""
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic,
                type_name,
                typestore=typestore(),
                offered_qos_profiles=[_LATCHED] if is_static_tf(topic) else [],
            )
        nanoseconds = max(round(time * 10**6), 0) * 1000
        self._writer.write(self._connections[topic], nanoseconds, data)


@contextmanager
def write_bag(path: str | Path, compress: bool = True) -> Iterator[BagWriter]:
    """Write a bag folder, or one bare file if `path` ends in `.mcap`. It appears only if the block ends well.

    A folder that exists is replaced only if it is empty, or holds nothing but a bag such as this writes.
    """
    path = Path(path)
    is_bare = path.suffix.lower() == ".mcap"
    own_files = {"metadata.yaml", f"{path.resolve().name}.mcap"}
    if path.is_dir() and (is_bare or {file.name for file in path.iterdir()} - own_files):
        raise InputError(f"{path} is a folder that holds other files; choose another name for the bag")
    if path.exists() and not (is_bare or path.is_dir()):
        raise InputError(f"{path} is a file; choose another name for the bag, or one that ends in .mcap")
    with atomic_output(path) as draft, open_bag(draft, compress) as writer:
        yield writer


@contextmanager
def open_bag(path: Path, compress: bool = True) -> Iterator[BagWriter]:
    """Write a bag right at `path`. However the block ends, it is closed with its index if the disk allows."""
    is_bare = path.suffix.lower() == ".mcap"
    folder = path.with_name(f"{path.name}.folder") if is_bare else path
    writer = Writer(folder, version=BAG_VERSION, storage_plugin=StoragePlugin.MCAP)  # type: ignore[arg-type]
    if compress:
        writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
    with ExitStack() as closing:
        writer.open()
        if is_bare:
            closing.callback(shutil.rmtree, folder)
            closing.callback(next(folder.glob("*.mcap")).replace, path)
        closing.callback(writer.close)
        yield BagWriter(writer)
