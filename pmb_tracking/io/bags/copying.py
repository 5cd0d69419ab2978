"""Writing the records of other bags as they are. The writer of rosbags takes only types that it can parse."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import yaml
from mcap.writer import Writer
from rosbags.rosbag2 import ReaderError
from rosbags.rosbag2.metadata import dump_qos_v8, parse_qos

from pmb_tracking.io.atomic import atomic_output
from pmb_tracking.io.bags.storage.blocks import Channel
from pmb_tracking.io.bags.storage.files import METADATA
from pmb_tracking.io.bags.storage.mcap import QOS_KEY
from pmb_tracking.io.bags.writer import BAG_VERSION
from pmb_tracking.io.messages.definitions import typestore
from pmb_tracking.io.source import Record


def write_records(path: Path, records: Iterable[Record]) -> None:
    """Write a bag folder, or one bare file if `path` ends in `.mcap`, from records in order of time."""
    with atomic_output(path) as draft:
        file = draft if path.suffix.lower() == ".mcap" else draft / f"{draft.name}.mcap"
        file.parent.mkdir(exist_ok=True)
        ids, counts, first, time = dict[Channel, int](), Counter[Channel](), 0, 0
        with file.open("wb") as stream:
            writer = Writer(stream)
            writer.start("ros2")
            for time, channel, data, published, _ in records:
                if not ids:
                    first = time
                if channel not in ids:
                    ids[channel] = _register(writer, channel)
                writer.add_message(ids[channel], time, bytes(data), time if published is None else published)
                counts[channel] += 1
            writer.finish()
        if file != draft:
            (draft / METADATA).write_text(_metadata(file.name, counts, first, time), "utf-8")


def _register(writer: Writer, channel: Channel) -> int:
    topic, kind, encoding, schema_encoding, schema, qos = channel
    if not schema and kind in typestore().fielddefs:
        schema_encoding, schema = "ros2msg", typestore().generate_msgdef(kind, ros_version=2)[0].encode()
    schema_id = writer.register_schema(kind, schema_encoding, schema) if kind else 0
    return writer.register_channel(topic, encoding, schema_id, {QOS_KEY: _portable(qos)})


def _portable(qos: str) -> str:
    """QoS profiles in the spelling that every distribution reads. Any other text stays as it is."""
    try:
        return dump_qos_v8(parse_qos(qos))
    except (ReaderError, LookupError, TypeError, AttributeError):
        return qos


def _metadata(file: str, counts: Counter[Channel], start: int, end: int) -> str:
    times = {"starting_time": {"nanoseconds_since_epoch": start}, "duration": {"nanoseconds": end - start}}
    whole, topics = {**times, "message_count": counts.total()}, []
    for (name, kind, encoding, *_, qos), count in counts.items():
        topic = {"name": name, "type": kind, "serialization_format": encoding, QOS_KEY: _portable(qos)}
        topics.append({"topic_metadata": {**topic, "type_description_hash": ""}, "message_count": count})
    bag: dict[str, object] = {"version": BAG_VERSION, "storage_identifier": "mcap", "ros_distro": ""}
    bag |= {"relative_file_paths": [file], "files": [{"path": file, **whole}], **whole}
    bag |= {"topics_with_message_count": topics, "compression_format": "", "compression_mode": ""}
    return yaml.safe_dump({"rosbag2_bagfile_information": bag})
