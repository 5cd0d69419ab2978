"""A bag in which the topics of drivers' own types are clouds too."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from itertools import islice
from typing import Any

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import frame_name
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.messages.standard import CLOUD
from pmb_tracking.io.source import Record, Source
from pmb_tracking.io.sources import livox, velodyne


class DriverTopics(Source):
    """Where the driver's cloud was recorded too, that is used, since it has the lidar's own calibration."""

    def __init__(self, bag: Bag) -> None:
        self._bag, self.path, self.start, self.end = bag, bag.path, bag.start, bag.end
        self.topics = dict(bag.topics)
        self._converters: dict[str, Callable[[Record], Any]] = {}
        raw = [
            topic
            for topic in bag.topics.values()
            if topic.type == velodyne.SCAN or livox.TYPE.match(topic.type)
        ]
        with ExitStack() as on_failure:
            on_failure.enter_context(bag)
            frames = {self._frame(topic.name, Record.message) for topic in bag.topics_of(CLOUD) if raw}
            for topic in raw:
                is_packets = topic.type == velodyne.SCAN
                if self._frame(
                    topic.name, velodyne.read_scan if is_packets else livox.livox_cloud
                ) not in frames - {""}:
                    self._converters[topic.name] = (
                        velodyne.Decoder().of_record if is_packets else livox.livox_cloud
                    )
                    self.topics[topic.name] = topic._replace(type=CLOUD)
            on_failure.pop_all()

    def close(self) -> None:
        self._bag.close()

    def records(
        self, topics: Collection[str], start: float = -math.inf, end: float = math.inf
    ) -> Iterator[Record]:
        for record in self._bag.records(topics, start, end):
            if convert := self._converters.get(record.topic):
                record = record._replace(
                    channel=record.channel._replace(type=CLOUD), made=partial(convert, record)
                )
            yield record

    def _frame(self, topic: str, read: Callable[[Record], Any]) -> str:
        for record in islice(self._bag.records([topic]), 1):
            with suppress(InputError):
                return frame_name(read(record).header.frame_id)
        return ""
