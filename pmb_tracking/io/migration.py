"""A bag of an earlier release's messages, written again with today's."""

import logging
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from rosbags.serde import SerdeError

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import stamp_of
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.messages.cdr import MALFORMED
from pmb_tracking.io.messages.definitions import bag_message, serialize, typestore
from pmb_tracking.io.messages.earlier_releases import read_earlier
from pmb_tracking.io.messages.feedback_shares import FEEDBACK
from pmb_tracking.io.messages.posteriors import POSTERIOR
from pmb_tracking.io.messages.tracks import TRACKS
from pmb_tracking.io.messages.upgrades import is_sound, upgraded_posterior, upgraded_tracks
from pmb_tracking.io.source import Record

SIDE_TYPES = {TRACKS: "ros2_pmb/msg/TrackClasses", POSTERIOR: "ros2_pmb/msg/PosteriorDetail"}
WINDOW = 2.0  # s of recording within which a message and the one beside it lie

_log = logging.getLogger(__name__)


class Migration:
    """Rewrites the records of one bag.

    Attributes:
        rewritten: How many messages have been, on each topic.
    """

    def __init__(self, bag: Bag) -> None:
        self.rewritten = Counter[str]()
        self._bag, self._side = bag, _SideMessages(bag)
        self._first_seen: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
        self._troubles = Counter[tuple[str, str]]()

    def of(self, records: Iterable[Record]) -> Iterator[Record]:
        """The records of the new bag. At their end it warns of whatever could not be converted."""
        for record in records:
            kind, encoding = record.channel.type, record.channel.encoding
            if encoding == "ros1":
                raise InputError(f"{self._bag.path} is a ROS 1 bag, so it holds no messages of ros2_pmb")
            record = _unpacked(record)
            if kind in (*SIDE_TYPES, FEEDBACK):
                channel = record.channel._replace(schema=b"")  # the writer gives it today's
                yield record._replace(channel=channel, data=self._upgraded(record))
            elif kind not in SIDE_TYPES.values():
                yield record
            elif not self._bag.topics_of(TRACKS if kind == SIDE_TYPES[TRACKS] else POSTERIOR):
                self._troubles[record.topic, "have no tracks or posteriors to join, and are left out"] += 1
        for (topic, trouble), count in self._troubles.items():
            _log.warning("%d message(s) on %s %s", count, topic, trouble)

    def _upgraded(self, record: Record) -> bytes:
        kind, data = record.channel.type, bytes(record.data)
        if _is_current(data, kind):
            return data
        if not (old := read_earlier(data, kind)):
            self._troubles[record.topic, "are of no release's form, and are copied as they are"] += 1
            return data
        self.rewritten[record.topic] += 1
        if kind == FEEDBACK:
            return serialize(bag_message(kind, posterior=upgraded_posterior(old.posterior, old.detail)))
        ids = [track.id for track in old.tracks] if kind == TRACKS else old.bernoullis.id.tolist()
        if not (beside := self._side.of(record, old, ids)) and ids:
            self._troubles[record.topic, "have no classes beside them, as none of release 0.1 do"] += 1
        if kind == TRACKS:
            return serialize(upgraded_tracks(old, beside, self._first_seen[record.topic, old.source]))
        return serialize(upgraded_posterior(old, beside))


def _unpacked(record: Record) -> Record:
    """rosbag2 may have compressed each message. One that will not unpack stays as it is."""
    with suppress(InputError):
        return record._replace(data=record.cdr()) if record.channel.encoding == "cdr" else record
    return record


def _is_current(data: bytes, kind: str) -> bool:
    try:
        typestore().deserialize_cdr(data, kind)
    except (AssertionError, IndexError, SerdeError, *MALFORMED):
        return False
    return True


class _SideMessages:
    """The TrackClasses and PosteriorDetail around a time of recording that only goes forwards."""

    def __init__(self, bag: Bag) -> None:
        self._records = bag.records([topic.name for topic in bag.topics_of(*SIDE_TYPES.values())])
        self._near: dict[tuple[str, str], deque[tuple[Record, Any]]] = defaultdict(deque)
        self._reached = -float("inf")

    def of(self, record: Record, message: Any, ids: list[int]) -> Any:
        """The one of the same source and stamp. If that was lost, the nearest serves, by its ids."""
        while self._reached < record.time + WINDOW and (ahead := next(self._records, None)):
            self._reached = ahead.time
            if (found := read_earlier(bytes(_unpacked(ahead).data), ahead.channel.type)) and is_sound(found):
                near = self._near[ahead.channel.type, found.source]
                near.append((ahead._replace(data=b""), found))
                while near and near[0][0].time < record.time - WINDOW:
                    near.popleft()

        def distance(candidate: tuple[Record, Any]) -> tuple[float, ...]:
            other, beside = candidate
            is_elsewhere = other.topic.rpartition("/")[0] != record.topic.rpartition("/")[0]
            apart = abs(stamp_of(beside) - stamp_of(message))
            return is_elsewhere, len(set(ids).difference(beside.id)), apart, abs(other.time - record.time)

        near = self._near[SIDE_TYPES[record.channel.type], message.source]
        nearest = min((x for x in near if abs(x[0].time - record.time) <= WINDOW), key=distance, default=None)
        return nearest and nearest[1]
