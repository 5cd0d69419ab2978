"""Which topics of a bag hold its lidars. Radars, cameras, maps and filters publish the same types."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from statistics import median
from typing import Any

from pmb_tracking.errors import InputError
from pmb_tracking.ingest.decode import decode
from pmb_tracking.ingest.headers import frame_name
from pmb_tracking.ingest.world_frame import PREFERRED_FRAMES, VEHICLE_FRAMES
from pmb_tracking.io.bags.reader import CLOUD, LIDAR_TYPES, Bag, Record
from pmb_tracking.io.bags.transforms import tf_topics

SAMPLED = 3  # first messages of a topic that are looked at, so that one stray stamp is outvoted
MAX_SKIPPED = 50  # messages that may be unreadable or frameless before those
MAX_LISTED = 20  # topics in one message

_WORLD_FRAMES = (*PREFERRED_FRAMES, "world")
_RADAR_FIELDS = {"rcs", "vrad", "radar_cross_section"}  # not `doppler`, which some lidars measure too
_CONVERSIONS = {
    "velodyne_msgs/msg/VelodyneScan": "play it through velodyne_pointcloud and record the clouds",
    "ouster_sensor_msgs/msg/PacketMsg": "replay it through ouster_ros and record the clouds",
    "livox_ros_driver2/msg/CustomMsg": "record with the driver's xfer_format 0",
    "livox_ros_driver/msg/CustomMsg": "record with the driver's xfer_format 0",
}

_log = logging.getLogger(__name__)


def lidar_topics(bag: Bag) -> list[str]:
    """The topics that have a lidar's type, or an InputError that lists what it has instead."""
    topics = [topic.name for topic in bag.topics_of(*LIDAR_TYPES)]
    if not topics:
        held = listed([f"{topic.name} ({topic.type})" for topic in bag.topics.values()]) or "no messages"
        remedies = [f"; {remedy}" for kind, remedy in _CONVERSIONS.items() if bag.topics_of(kind)]
        types = " or ".join(LIDAR_TYPES)
        raise InputError(f"{bag.path} has no topic of type {types}; it has {held}{''.join(remedies[:1])}")
    return topics


def one_topic_per_lidar(bag: Bag, topics: Sequence[str]) -> list[str]:
    """Those of `topics` that are worth a tracker, with a warning for the others. It is never none."""
    if len(topics) == 1:
        return list(topics)
    samples = {topic: [message for _, message in first_messages(bag, topic)] for topic in topics}
    doubts = {topic: _doubt(bag, topic, found[0]) for topic, found in samples.items() if found}
    kept = [topic for topic in topics if not doubts.get(topic)] or topics
    reasons = {topic: doubts[topic] for topic in topics if topic not in kept}

    best_of_lidar: dict[object, str] = {}
    for topic in sorted(kept, key=lambda topic: _worth(bag, topic, samples[topic]), reverse=True):
        frame = frame_name(samples[topic][0].header.frame_id) if samples[topic] else ""
        if _last_part(frame) in ("", *_WORLD_FRAMES, *VEHICLE_FRAMES):
            continue  # different lidars may share such a frame
        best = best_of_lidar.setdefault((tf_topics(bag, topic), frame), topic)
        if best != topic:
            reasons[topic] = f"the same lidar as {best}, by the frame {frame!r}"

    left_out = defaultdict(list)
    for topic, reason in reasons.items():
        left_out[reason].append(topic)
    for reason, names in left_out.items():
        _log.warning("leaving out %s (%s); choose the lidars with --topic or a rig", listed(names), reason)
    return [topic for topic in topics if topic not in reasons]


def first_messages(bag: Bag, topic: str, start: float = -math.inf) -> list[tuple[Record, Any]]:
    """The first few readable records from `start`, with their messages; if any name a frame, only those."""
    named: list[tuple[Record, Any]] = []
    frameless: list[tuple[Record, Any]] = []
    for record in islice(bag.records([topic], start), MAX_SKIPPED):
        with suppress(InputError):
            message = record.message()
            (named if message.header.frame_id else frameless).append((record, message))
        if len(named) == SAMPLED:
            break
    return named or frameless[:SAMPLED]


def listed(items: Sequence[str]) -> str:
    """The first few of `items`, for a message."""
    more = f" and {len(items) - MAX_LISTED} more" if len(items) > MAX_LISTED else ""
    return ", ".join(items[:MAX_LISTED]) + more


def _doubt(bag: Bag, topic: str, message: Any) -> str:
    """Why the topic seems to be no lidar's; empty if nothing speaks against it."""
    frame = frame_name(message.header.frame_id)
    if not frame:
        return "no frame"
    if bag.topics[topic].messages == 1:
        return "only one message"
    if bag.topics[topic].type != CLOUD:
        return ""
    names = f"{topic} {frame}".lower()
    if "radar" in names or any(field.name.lower() in _RADAR_FIELDS for field in message.fields):
        return "a radar, by its name or fields"
    if re.search("depth|_optical", names):
        return "a depth camera, by its name"
    if _last_part(frame) in _WORLD_FRAMES:
        return f"a map or a processed cloud, by the frame {frame!r}"
    return ""


def _worth(bag: Bag, topic: str, messages: Sequence[Any]) -> tuple[bool, bool, float]:
    """Of one lidar's topics, 3-D points tell most. Next are rays, which also show where nothing was seen."""
    try:
        sweeps = [decode(message) for message in messages]
    except InputError:
        sweeps = []
    has_height = any(sweep.points[:, 2].any() for sweep in sweeps)
    has_rays = any(sweep.fan for sweep in sweeps)
    returns = median([len(sweep.points) for sweep in sweeps] or [0]) * bag.topics[topic].messages
    return has_height, has_rays, returns


def _last_part(frame: str) -> str:
    """`odom` for `robot_1/odom`."""
    return frame.rpartition("/")[2]
