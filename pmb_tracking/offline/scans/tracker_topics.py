"""Which tracker of a rig takes which lidar topic of a bag."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pmb_tracking.core.errors import InputError, suggestion
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.io.source import Source
from pmb_tracking.offline.scans.lidar_topics import lidar_topics, listed, one_topic_per_lidar
from pmb_tracking.settings import TrackerSettings
from pmb_tracking.settings.rig import TRACKER_NODE, Rig, tracker_name

_GENERIC_PART = re.compile(r"(points?|point_?cloud|cloud|scan)2?(_raw)?", re.IGNORECASE)

_log = logging.getLogger(__name__)


class TrackerTopic(NamedTuple):
    """A tracker, with the topic that it reads."""

    name: str
    topic: str
    settings: TrackerSettings


def tracker_topics(bag: Source, rig: Rig, chosen: Sequence[str] = ()) -> list[TrackerTopic]:
    """A tracker for each of the `chosen` topics; by default the rig's, else one for each lidar."""
    available = lidar_topics(bag)
    names = short_names(available)
    nodes = rig.tracker_nodes or ([TRACKER_NODE] if rig.topic(TRACKER_NODE) else [])
    claims = {node: _claim(rig, node, names) for node in nodes}
    # One section that names no topic, such as `tracker:`, is for whatever lidars there are.
    is_general = len(nodes) == 1 and not rig.topic(nodes[0]) and nodes[0].endswith(TRACKER_NODE)
    general = nodes[0] if is_general else None

    topics = list(dict.fromkeys(_known("/" + topic.lstrip("/"), available, bag) for topic in chosen))
    if not topics and nodes and not general:
        topics = _claimed(rig, claims, available, bag)
    if (count := len(topics or available)) > MAX_SENSORS:
        raise InputError(f"{bag.path} has {count} lidar topics, above the limit of {MAX_SENSORS}")
    topics = topics or one_topic_per_lidar(bag, available)

    trackers = []
    for topic in topics:
        owners = [node for node in nodes if claims[node] == topic and not general]
        if len(owners) > 1:
            raise InputError(f"the trackers {owners[0]} and {owners[1]} both read {topic}")
        if owners:
            trackers.append(TrackerTopic(tracker_name(owners[0]), topic, rig.tracker(owners[0])))
        else:
            name = _spelled_out(topic) if f"/{names[topic]}" in nodes else names[topic]
            trackers.append(TrackerTopic(name, topic, rig.tracker(general or name)))
    return trackers


def short_names(topics: Sequence[str]) -> dict[str, str]:
    """A distinct node name for each topic: `pole` for `/pole/points`."""
    paths = [topic.strip("/").split("/") for topic in topics]
    paths = [path[:-1] if len(path) > 1 and _GENERIC_PART.fullmatch(path[-1]) else path for path in paths]
    while len(paths) > 1 and all(len(path) > 1 and path[0] == paths[0][0] for path in paths):
        paths = [path[1:] for path in paths]
    short = [_spelled_out("/".join(path)) for path in paths]
    uses = Counter([*short, "fusion", "fused"])
    names: dict[str, str] = {}
    for topic, name in zip(topics, short):
        name = name if uses[name] == 1 else _spelled_out(topic)
        while name in ("fusion", "fused", *names.values()):
            name += "_lidar"
        names[topic] = name
    return names


def _spelled_out(topic: str) -> str:
    name = re.sub(r"\W", "_", topic.strip("/"), flags=re.ASCII)
    return name if name[:1].isalpha() else f"lidar_{name}"


def _claim(rig: Rig, node: str, names: dict[str, str]) -> str | None:
    """The bag's topic that a node reads: its `topic`, else the one it is named after, else its default."""
    if topic := rig.topic(node):
        return topic if topic in names else None
    namespace = node.rpartition("/")[0]
    named_after = [topic for topic, name in names.items() if name == tracker_name(node)]
    return next((t for t in (*named_after, f"{namespace}/points", f"{namespace}/scan") if t in names), None)


def _claimed(rig: Rig, claims: dict[str, str | None], available: list[str], bag: Source) -> list[str]:
    topics = [topic for topic in available if topic in claims.values()]
    for node in (node for node, topic in claims.items() if topic is None):
        wanted = rig.topic(node)
        problem = f"reads {wanted}, which is no lidar topic of {bag.path}" if wanted else "has no `topic`"
        problem = f"the tracker {node} {problem}; the bag's lidars are {listed(available)}"
        if not topics:
            raise InputError(problem)
        _log.warning(problem)
    if unclaimed := [topic for topic in available if topic not in topics]:
        _log.warning("the rig has no tracker for %s, so it is left out", listed(unclaimed))
    return topics


def _known(topic: str, available: list[str], bag: Source) -> str:
    if topic not in available:
        hint = suggestion(topic, available)
        raise InputError(f"{topic} is no lidar topic of {bag.path}, which has {listed(available)}{hint}")
    return topic
