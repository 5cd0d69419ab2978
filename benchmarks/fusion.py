"""Fusion along a road, from the bytes of the trackers' messages to the tracks and the feedback."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.measuring import Stopwatch, print_table
from pmb_tracking import PMB, Fuser, Tracker, extract_tracks
from pmb_tracking.fusion.shares import shares
from pmb_tracking.io.messages import encode_obstacles, posterior_message
from pmb_tracking.io.messages.definitions import serialize
from pmb_tracking.io.messages.feedback_shares import feedback_messages
from pmb_tracking.io.messages.posteriors import decode_posterior
from pmb_tracking.sim import load_scene, simulate, street

SITE_SPACING = 180.0  # m between the pairs of lidars
OUT_OF_STEP = 0.04  # s over which the lidars' stamps are spread


def run(folder: Path, recordings: Path | None) -> None:
    """Print the table."""
    header = ("Lidars", "Tracks", "Reading, ms", "Fusing", "Both", "Both, a lidar", "Feedback, ms")
    print_table("Fusion", (*header, "Obstacles, ms", "kB to a tracker", "kB of `/pmb/fused`"), _rows())


def corridor(lidars: int, duration: float = 5.0) -> Iterator[list[PMB]]:
    """Round by round, real posteriors of two lidars on one street, copied from site to site along a road."""
    for pair in _site(duration):
        sites = range(lidars // 2)
        yield [_moved(pmb, site, OUT_OF_STEP * site / len(sites)) for site in sites for pmb in pair]


def on_the_wire(pmb: PMB) -> bytes:
    """A posterior as a tracker sends it."""
    return serialize(posterior_message(pmb))


def _rows() -> Iterator[Sequence[object]]:
    for lidars in (4, 16, 50, 100, 256):
        watch, fuser, counts = Stopwatch(), Fuser(), []
        for sent in corridor(lidars):
            messages = [on_the_wire(pmb) for pmb in sent]
            watch.next_scan()
            with watch.timing("both"):
                with watch.timing("reading"):
                    posteriors = [decode_posterior(data) for data in messages]
                with watch.timing("fusing"):
                    for local in posteriors:
                        fuser.add(local)
                    fused = fuser.fuse()
                    counts.append(len(extract_tracks(replace(fused, solids=())).tracks))
            with watch.timing("feedback"):
                back = list(map(serialize, feedback_messages(fused, shares(fused, posteriors, "adaptive"))))
            with watch.timing("obstacles"):
                encode_obstacles(extract_tracks(fused))
        reading, fusing, both, *on_demand = map(
            watch.percentile, ("reading", "fusing", "both", "feedback", "obstacles")
        )
        sizes = max(map(len, back)) / 1e3, len(on_the_wire(fused)) / 1e3
        yield lidars, round(np.median(counts)), reading, fusing, both, both / lidars, *on_demand, *sizes


@cache
def _site(duration: float) -> list[tuple[PMB, PMB]]:
    scene = load_scene(street(16, lidars=2, beams=32, resolution=0.4, duration=duration + 1))
    trackers = {lidar.name: Tracker(lidar.name) for lidar in scene.lidars}
    posteriors = [trackers[scan.sensor].process(scan) for scan, _ in simulate(scene)]
    return list(zip(posteriors[::2], posteriors[1::2]))[10:]


def _moved(pmb: PMB, site: int, delay: float) -> PMB:
    shift = site * SITE_SPACING
    parts = {name: getattr(pmb, name).copy() for name in ("bernoullis", "poisson")}
    for part in parts.values():
        part.mean[:, 0] += shift
        part.last_seen += delay
        part.id ^= site
        part.local_id ^= site
    name = f"{pmb.source}_{site}"
    views = tuple(
        replace(view, sensor=name, stamp=view.stamp + delay, origin=view.origin + (shift, 0, 0))
        for view in pmb.views
    )
    solids = tuple(
        replace(each, stamp=each.stamp + delay, origin=each.origin + (shift, 0, 0)) for each in pmb.solids
    )
    return replace(pmb, stamp=pmb.stamp + delay, source=name, views=views, solids=solids, **parts)
