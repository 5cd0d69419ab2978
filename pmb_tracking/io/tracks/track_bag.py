"""Tracks as a bag that RViz or Foxglove can play, with the messages that the fusion node would publish."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pmb_tracking.core.region import Region
from pmb_tracking.core.track import TrackList
from pmb_tracking.io.bags.writer import write_bag
from pmb_tracking.io.messages import obstacles_message, tracks_message
from pmb_tracking.io.messages.markers import markers_message
from pmb_tracking.io.messages.standard import tf_message
from pmb_tracking.tracking.pmb.density import PMB

ANCHOR_FRAME = "pmb_origin"  # linked to the world frame, so that a viewer knows that with no other bag


@contextmanager
def track_bag_writer(path: str | Path, by_source: bool) -> Iterator[Callable[[TrackList, PMB, Region], None]]:
    """Give a function that records tracks, the views of the posterior that they came from, and the region.

    The topics are tracks, obstacles and markers under /pmb or, `by_source`, under /pmb/SOURCE.
    """
    with write_bag(path) as bag:
        is_anchored = False

        def write(tracks: TrackList, posterior: PMB, region: Region) -> None:
            nonlocal is_anchored
            if not is_anchored:
                anchor = tf_message(tracks.stamp, [(tracks.frame_id, ANCHOR_FRAME, np.eye(4))])
                bag.write("/tf_static", tracks.stamp, anchor)
                is_anchored = True
            prefix = f"/pmb/{tracks.source}" if by_source else "/pmb"
            bag.write(f"{prefix}/tracks", tracks.stamp, tracks_message(tracks))
            if posterior.solids:
                bag.write(f"{prefix}/obstacles", tracks.stamp, obstacles_message(tracks))
            markers = markers_message(tracks, posterior.views, posterior.scale, region=region)
            bag.write(f"{prefix}/markers", tracks.stamp, markers)

        yield write
