"""A bag of an earlier release's messages, written again with today's."""

import logging
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import stamp_of
from pmb_tracking.io.bags.reader import Bag, Record
from pmb_tracking.io.bags.writer import write_bag
from pmb_tracking.io.messages.definitions import GARBLED, bag_message, serialize, typestore
from pmb_tracking.io.messages.earlier_releases import read_earlier
from pmb_tracking.io.messages.feedback_shares import FEEDBACK
from pmb_tracking.io.messages.posteriors import POSTERIOR
from pmb_tracking.io.messages.upgrades import upgraded_posterior, upgraded_tracks

TRACKS = "ros2_pmb/msg/TrackArray"
SIDE_TYPES = {TRACKS: "ros2_pmb/msg/TrackClasses", POSTERIOR: "ros2_pmb/msg/PosteriorDetail"}
WINDOW = 2.0  # s of recording within which a message and the one beside it lie

_log = logging.getLogger(__name__)


def migrate(bag: Bag, path: Path, records: Iterable[Record]) -> Counter[str]:
    """Write all `records` of the bag as a new one, and return how many were rewritten on each topic."""
    side, rewritten, unreadable = _SideMessages(bag), Counter[str](), Counter[str]()
    first_seen: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
    with write_bag(path) as new:
        for record in records:
            kind = record.channel.type
            if record.channel.encoding == "ros1":
                raise InputError(f"{bag.path} is a ROS 1 bag, so it holds no messages of ros2_pmb")
            if kind in SIDE_TYPES.values():
                continue
            if kind in (*SIDE_TYPES, FEEDBACK):
                record = record._replace(channel=record.channel._replace(definition=""))
                if _is_current(record):
                    pass
                elif old := read_earlier(bytes(record.cdr()), kind):
                    if kind == TRACKS:
                        message = upgraded_tracks(
                            old, side.of(record, old), first_seen[record.topic, old.source]
                        )
                    elif kind == POSTERIOR:
                        message = upgraded_posterior(old, side.of(record, old))
                    else:
                        message = bag_message(kind, posterior=upgraded_posterior(old.posterior, old.detail))
                    record = record._replace(data=serialize(message))
                    rewritten[record.topic] += 1
                else:
                    unreadable[record.topic] += 1
            new.copy(record)
    for topic, count in unreadable.items():
        _log.warning("%d message(s) on %s are of no release's form, and are copied as they are", count, topic)
    for main, beside in SIDE_TYPES.items():
        for lone in () if bag.topics_of(main) else bag.topics_of(beside):
            _log.warning("%s is left out: the bag has no %s to join it to", lone.name, main)
    return rewritten


def _is_current(record: Record) -> bool:
    try:
        typestore().deserialize_cdr(record.cdr(), record.channel.type)
    except GARBLED:
        return False
    return True


class _SideMessages:
    """The TrackClasses and PosteriorDetail around a time of recording that only goes forwards."""

    def __init__(self, bag: Bag) -> None:
        self._records = bag.records([topic.name for topic in bag.topics_of(*SIDE_TYPES.values())])
        self._near: dict[tuple[str, str], deque[tuple[Record, Any]]] = defaultdict(deque)
        self._reached = -float("inf")

    def of(self, record: Record, message: Any) -> Any:
        """The one of the same source and stamp. If that was lost, the nearest serves, by its ids."""
        while self._reached < record.time + WINDOW and (ahead := next(self._records, None)):
            self._reached = ahead.time
            if found := read_earlier(bytes(ahead.cdr()), ahead.channel.type):
                near = self._near[ahead.channel.type, found.source]
                near.append((ahead._replace(data=b""), found))
                while near and near[0][0].time < record.time - WINDOW:
                    near.popleft()

        ids = (
            [track.id for track in message.tracks] if record.channel.type == TRACKS else message.bernoullis.id
        )

        def distance(candidate: tuple[Record, Any]) -> tuple[float, ...]:
            other, beside = candidate
            is_elsewhere = other.topic.rpartition("/")[0] != record.topic.rpartition("/")[0]
            apart = abs(stamp_of(beside) - stamp_of(message))
            return is_elsewhere, len(set(ids).difference(beside.id)), apart, abs(other.time - record.time)

        nearest = min(self._near[SIDE_TYPES[record.channel.type], message.source], key=distance, default=None)
        return nearest and nearest[1]
