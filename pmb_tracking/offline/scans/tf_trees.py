"""The TF trees of a bag."""

from itertools import islice

from pmb_tracking.core.errors import InputError
from pmb_tracking.ingest.tf_buffer import TransformBuffer
from pmb_tracking.io.source import TF, Record, Source, is_static_tf

MAX_STATIC = 500  # messages read ahead; some bridges repeat /tf_static through the whole bag


class BagTransforms(TransformBuffer):
    """The TF tree that one lidar of a bag belongs to. It starts with every static link, however late it came.

    Attributes:
        topics: The TF topics that make it up: the global ones, and those in the lidar's namespace.
    """

    def __init__(self, bag: Source, topics: frozenset[str]) -> None:
        super().__init__()
        self.topics = topics
        statics = islice(bag.records([topic for topic in topics if is_static_tf(topic)]), MAX_STATIC)
        # Backwards, so that a link which is published again keeps its first value until then. The copies let
        # go of the blocks that they were read from.
        for record in reversed([record._replace(data=bytes(record.data)) for record in statics]):
            self.read(record)

    def read(self, record: Record) -> None:
        """Take in a record, if it is on one of `topics`."""
        if record.topic in self.topics:
            try:
                self.add(record.message(), is_static_tf(record.topic))
            except InputError:
                self.refused += 1


def tf_topics(bag: Source, lidar_topic: str) -> frozenset[str]:
    """The TF topics for a lidar. Robots in namespaces each have a tree, with the same frame names."""
    every = [topic.name for topic in bag.topics_of(TF)]
    usual = [topic for topic in every if topic.endswith(("/tf", "/tf_static"))]
    own = [topic for topic in usual if lidar_topic.startswith(topic.rpartition("/")[0] + "/")]
    return frozenset(own or usual or every)
