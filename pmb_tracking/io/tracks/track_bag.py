"""Tracks as a bag that RViz or Foxglove can play, with the messages that the fusion node would publish."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import stamp_of
from pmb_tracking.core.obstacle import Obstacle
from pmb_tracking.core.region import Region
from pmb_tracking.core.track import TrackList
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.bags.writer import open_bag
from pmb_tracking.io.messages import encode_obstacles, encode_tracks, read_obstacle_array, read_track_array
from pmb_tracking.io.messages.definitions import deserialize
from pmb_tracking.io.messages.markers import markers_message
from pmb_tracking.io.messages.obstacle_arrays import OBSTACLES
from pmb_tracking.io.messages.standard import tf_message
from pmb_tracking.io.messages.tracks import TRACKS
from pmb_tracking.io.migration import Migration
from pmb_tracking.io.partial import partial_output
from pmb_tracking.io.source import LIDAR_TYPES
from pmb_tracking.io.sources.driver_topics import DriverTopics
from pmb_tracking.tracking.pmb.density import PMB

OBSTACLE_CLOUD = "/obstacle_cloud"  # the end of the topic of the fusion node's own cloud, which is no lidar's
ANCHOR_FRAME = "pmb_origin"  # linked to the world frame, so that a viewer knows that with no other bag


@contextmanager
def track_bag_writer(path: str | Path, by_source: bool) -> Iterator[Callable[[TrackList, PMB, Region], None]]:
    """Give a function that records tracks, the views of the posterior that they came from, and the region.

    The topics are tracks, obstacles and markers under /pmb or, `by_source`, under /pmb/SOURCE.
    """
    with partial_output(path) as draft, open_bag(draft.path) as bag:

        def write(tracks: TrackList, posterior: PMB, region: Region) -> None:
            if not draft.has_work:
                anchor = tf_message(tracks.stamp, [(tracks.frame_id, ANCHOR_FRAME, np.eye(4))])
                bag.write("/tf_static", tracks.stamp, anchor)
                draft.has_work = True
            prefix = f"/pmb/{tracks.source}" if by_source else "/pmb"
            bag.write_bytes(f"{prefix}/tracks", tracks.stamp, TRACKS, encode_tracks(tracks))
            if posterior.solids:
                bag.write_bytes(f"{prefix}/obstacles", tracks.stamp, OBSTACLES, encode_obstacles(tracks))
            markers = markers_message(tracks, posterior.views, posterior.scale, region=region)
            bag.write(f"{prefix}/markers", tracks.stamp, markers)

        yield write


def is_track_bag(path: Path) -> bool:
    """Whether `track_bag_writer` wrote a file. A recording of the same topics lacks the anchor."""
    with suppress(InputError), Bag(path) as bag:
        others = [name for name in bag.topics if not name.startswith("/pmb/")]
        links = (link for record in bag.records(["/tf_static"]) for link in record.message().transforms)
        return (
            not bag.topics or others == ["/tf_static"] and {x.child_frame_id for x in links} == {ANCHOR_FRAME}
        )
    return False


def has_tracks_and_no_scans(path: Path) -> bool:
    """Whether a bag has tracks, and no lidar's topic; or an InputError."""
    with DriverTopics(Bag(path)) as bag:
        clouds = [topic for topic in bag.topics_of(*LIDAR_TYPES) if not topic.name.endswith(OBSTACLE_CLOUD)]
        return bool(bag.topics_of(TRACKS)) and not clouds


def read_track_bag(path: str | Path, with_obstacles: bool = True) -> Iterator[TrackList]:
    """The tracks in a bag of any release, written by `pmb track` or recorded, with their obstacles."""
    with Bag(path) as bag:
        topics = [topic.name for topic in bag.topics.values() if topic.type.startswith("ros2_pmb/msg/")]
        if not bag.topics_of(TRACKS):
            raise InputError(f"{path} has no topic of type {TRACKS}; to track its scans, run pmb track")
        if not with_obstacles:
            for record in Migration(bag).of(bag.records([topic.name for topic in bag.topics_of(TRACKS)])):
                yield read_track_array(deserialize(bytes(record.cdr()), TRACKS))
            return
        tracks: dict[str, TrackList] = {}  # the latest of each source, whose obstacles may be still to come
        obstacles: dict[str, tuple[float, list[Obstacle]]] = {}
        for record in Migration(bag).of(bag.records(topics)):
            if record.channel.type == OBSTACLES:
                message = deserialize(bytes(record.cdr()), OBSTACLES)
                obstacles[message.source] = stamp_of(message), read_obstacle_array(message)
                source = message.source
            elif record.channel.type == TRACKS:
                new = read_track_array(deserialize(bytes(record.cdr()), TRACKS))
                if (source := new.source) in tracks:
                    yield tracks.pop(source)
                tracks[source] = new
            else:
                continue
            if source in tracks and obstacles.get(source, (None,))[0] == tracks[source].stamp:
                yield replace(tracks.pop(source), obstacles=obstacles.pop(source)[1])
        yield from sorted(tracks.values(), key=lambda each: each.stamp)
