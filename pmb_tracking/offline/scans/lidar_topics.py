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

import numpy as np

from pmb_tracking.core.arrays import Array, floats
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.frames import PREFERRED_FRAMES, VEHICLE_FRAMES
from pmb_tracking.core.headers import frame_name, stamp_of
from pmb_tracking.ingest.decode import decode
from pmb_tracking.io.messages.standard import CLOUD
from pmb_tracking.io.source import LIDAR_TYPES, Record, Source
from pmb_tracking.kernels.kd_tree import nearest_points
from pmb_tracking.offline.scans.tf_trees import tf_topics

SAMPLED = 3  # first messages of a topic that are looked at, so that one stray stamp is outvoted
MAX_SKIPPED = 50  # messages that may be unreadable or frameless before those
MAX_LISTED = 20  # topics in one message
FILTER_DELAY = 0.18  # s by which a filter's output may be recorded after its input
SAME_SURFACE = 1.0  # m by which de-skewing or thinning moves a point, at most
COPIED_SHARE = 0.9  # of a filtered cloud, at least, that lies on the one that it came from

_ADDRESS = re.compile(r"lidar_((\d+_){3}\d+|[0-9A-Z]{14,15})$")  # how Livox's drivers name each lidar
_WORLD_FRAMES = (*PREFERRED_FRAMES, "world")
_RADAR_FIELDS = {"rcs", "vrad", "radar_cross_section"}  # not `doppler`, which some lidars measure too
_CONVERSIONS = {
    "ouster_sensor_msgs/msg/PacketMsg": "replay it through ouster_ros and record the clouds",
}

_log = logging.getLogger(__name__)


def lidar_topics(bag: Source) -> list[str]:
    """The topics that have a lidar's type, or an InputError that lists what it has instead."""
    topics = [topic.name for topic in bag.topics_of(*LIDAR_TYPES)]
    if not topics:
        held = listed([f"{topic.name} ({topic.type})" for topic in bag.topics.values()]) or "no messages"
        remedies = [f"; {remedy}" for kind, remedy in _CONVERSIONS.items() if bag.topics_of(kind)]
        types = " or ".join(LIDAR_TYPES)
        raise InputError(f"{bag.path} has no topic of type {types}; it has {held}{''.join(remedies[:1])}")
    return topics


def one_topic_per_lidar(bag: Source, topics: Sequence[str]) -> list[str]:
    """Those of `topics` that are worth a tracker, with a warning for the others. It is never none."""
    if len(topics) == 1:
        return list(topics)
    firsts = {topic: first_messages(bag, topic) for topic in topics}
    samples = {topic: [message for _, message in found] for topic, found in firsts.items()}
    refusals = {topic: _doubt(bag, topic, found[0]) for topic, found in samples.items() if found}
    kept = [topic for topic in topics if not refusals.get(topic)] or topics
    reasons = {topic: refusals[topic] for topic in topics if topic not in kept}

    lidars_of_frame: dict[object, list[str]] = defaultdict(list)
    for topic in sorted(kept, key=lambda topic: _worth(bag, topic, samples[topic]), reverse=True):
        frame = frame_name(samples[topic][0].header.frame_id) if samples[topic] else ""
        if not is_lidar_frame(frame):
            continue
        better = lidars_of_frame[tf_topics(bag, topic), frame]
        if best := next((other for other in better if _is_copy(bag, topic, firsts[topic], other)), None):
            reasons[topic] = f"the same lidar as {best}, by the frame {frame!r}"
        else:
            better.append(topic)

    left_out = defaultdict(list)
    for topic, reason in reasons.items():
        left_out[reason].append(topic)
    for reason, names in left_out.items():
        _log.warning("leaving out %s (%s); choose the lidars with --topic or a rig", listed(names), reason)
    return [topic for topic in topics if topic not in reasons]


def is_lidar_frame(frame: str) -> bool:
    """Whether a frame may be a lidar's own, and is not that of a vehicle or a world, which many share."""
    return _last_part(frame) not in ("", *_WORLD_FRAMES, *VEHICLE_FRAMES)


def first_messages(bag: Source, topic: str, start: float = -math.inf) -> list[tuple[Record, Any]]:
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


def _doubt(bag: Source, topic: str, message: Any) -> str:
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


def _worth(bag: Source, topic: str, messages: Sequence[Any]) -> tuple[bool, bool, float]:
    """Of one lidar's topics, 3-D points tell most. Next are rays, which also show where nothing was seen."""
    try:
        sweeps = [decode(message) for message in messages]
    except InputError:
        sweeps = []
    has_height = any(sweep.points[:, 2].any() for sweep in sweeps)
    has_rays = any(sweep.fan for sweep in sweeps)
    returns = median([len(sweep.points) for sweep in sweeps] or [0]) * bag.topics[topic].messages
    return has_height, has_rays, returns


def _is_copy(bag: Source, topic: str, samples: Sequence[tuple[Record, Any]], other: str) -> bool:
    """Whether a topic comes from the same lidar as another of its frame. Drivers give many one default."""
    if bag.topics[topic].type != bag.topics[other].type:
        return True
    if _ADDRESS.search(topic) and _ADDRESS.search(other) and topic.split("/")[-1] != other.split("/")[-1]:
        return False
    record, message = samples[-1]
    originals = [found for _, found in first_messages(bag, other, record.time - FILTER_DELAY)]
    # A driver's second returns, like the ground and the rest, are different points of one sweep.
    are_siblings = topic.rpartition("/")[0] == other.rpartition("/")[0]
    if are_siblings and stamp_of(message) in map(stamp_of, originals):
        return True
    try:
        points = decode(message).points
        return not len(points) or any(_lies_on(points, decode(found).points) for found in originals)
    except InputError:
        return True


def _lies_on(points: Array, others: Array) -> bool:
    # One point for each cubic metre, or the dense ground nearby, which all lidars see alike, would decide.
    points = points[np.unique(np.floor(points), axis=0, return_index=True)[1]]
    gaps = nearest_points(others, floats(points), reach=SAME_SURFACE)[0]
    return bool(np.mean(np.isfinite(gaps)) >= COPIED_SHARE)


def _last_part(frame: str) -> str:
    """`odom` for `robot_1/odom`."""
    return frame.rpartition("/")[2]
