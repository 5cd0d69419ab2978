"""What is guarded: how well obstacles and tracks hold what is solid, and from how far away."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from pathlib import Path

import numpy as np
import shapely
from scipy.ndimage import minimum_filter
from scipy.spatial import cKDTree

from benchmarks.measuring import print_table
from pmb_tracking import Obstacle, Scan, Track, TrackList, read_scans, track_scans
from pmb_tracking.core.arrays import Array, norm
from pmb_tracking.core.parallel import on_all_cores
from pmb_tracking.core.poses import moved
from pmb_tracking.evaluation.truth import class_of
from pmb_tracking.sim import load_scene, simulate

DRIVES = ("dair_two_lidars", "kitti_0001", "scooter_street", "wads_snow")
HEADROOM = 2.5  # m: what hangs higher is not in a car's way
START, SPEED, LAST = 80.0, 10.0, 6.0  # m before the body, m/s, and m before it at the end
LIDARS = {
    "64 beams on a roof": {"position": [0, 0, 1.9], "beams": 64, "elevation": [-25, 2], "resolution": 0.2},
    "32 beams on a roof": {"position": [0, 0, 1.9], "beams": 32, "elevation": [-30, 10], "resolution": 0.2},
    "16 beams, 1 m up": {"position": [2.4, 0, 1.0], "beams": 16, "elevation": [-15, 15], "resolution": 0.2},
    "Planar, 0.4 m up": {"position": [2.4, 0, 0.4], "beams": 1, "resolution": 0.25},
}
BODIES = {
    "An adult who stands": {"class": "pedestrian"},
    "A child of 1.15 m": {"class": "child"},
    "A wheelchair": {"class": "wheelchair"},
    "A waiting cyclist": {"class": "cyclist", "yaw": 0},
    "Someone lying down": {"class": "lying"},
    "A crate, 0.5 m high": {"class": "box", "size": [0.8, 0.6, 0.5]},
    "A cube of 0.3 m": {"class": "box", "size": [0.3, 0.3, 0.3]},
    "A trailer across the lane": {"class": "trailer"},
}


def run(folder: Path, recordings: Path | None) -> None:
    """Print the tables."""
    if recordings:
        rows = on_all_cores(_of_drive, [recordings / name for name in DRIVES])
        print_table("Real drives", ("Data", "Covered", "Paved", "Blocked", "Obstacles"), rows)
    found = iter(list(on_all_cores(_of_approach, list(product(BODIES, LIDARS)))))
    print_table(
        "Guarded (and named) from", ("", *LIDARS), ([body, *(next(found) for _ in LIDARS)] for body in BODIES)
    )


def _of_approach(case: tuple[str, str]) -> str:
    """The ranges in metres from which on 19 scans of 20 have an outline on the body, and one of its class."""
    body = {"id": "it", "position": [START, 0], "yaw": 90} | BODIES[case[0]]
    users = [{"id": "ego", "position": [0, 0], "speed": SPEED}, body]
    lidar = LIDARS[case[1]] | {"carrier": "ego", "range": 100}
    scene = load_scene({"duration": (START - LAST) / SPEED, "lidars": [lidar], "road_users": users})
    scans, truth = zip(*simulate(scene, seed=1))
    shape = shapely.Polygon(next(item for item in truth[0].objects if item.id == "it").polygon).buffer(0.2)
    ranges, held = [START - scan.pose[0, 3] for scan in scans], []
    for output in track_scans(scans):
        named = [track for track in output.tracks if track.object_class == class_of(str(body["class"]))]
        held.append([shape.intersects(_union(things)) for things in ([*output.tracks, *_low(output)], named)])
    share = np.cumsum(held[::-1], axis=0)[::-1] / np.arange(len(held), 0, -1)[:, None]
    guarded, named_from = (np.flatnonzero(each) for each in ((share >= 0.95) & np.array(held)).T)
    if not len(guarded):
        return "–"
    return f"{ranges[guarded[0]]:.0f}" + (f" ({ranges[named_from[0]]:.0f})" if len(named_from) else "")


def _of_drive(bag: Path) -> list[object]:
    scans = list(read_scans(bag))
    outputs, lidars = list(track_scans(scans)), defaultdict(list)
    for scan in scans:
        lidars[scan.sensor].append(scan)
    own = max(lidars.values(), key=lambda each: np.linalg.norm(each[0].pose - each[-1].pose))
    rows = []
    for scan in own[2:]:
        output = min(outputs, key=lambda output: abs(output.stamp - scan.stamp))
        way = [later.pose[:2, 3] for later in own if 0 <= later.stamp - scan.stamp <= 2]
        obstacles, (solid, bare) = _union(_low(output)), _solid_and_bare(scan)
        covered = shapely.contains_xy((obstacles | _union(output.tracks)).buffer(0.3), *solid.T).mean()
        blocked = shapely.LineString([way[0], *way]).buffer(0.8).intersects(obstacles)
        rows.append((covered, shapely.contains_xy(obstacles, *bare.T).mean(), blocked))
    count = int(np.median([len(output.obstacles) for output in outputs]))
    return [bag.name, *(f"{figure:.3f}" for figure in np.mean(rows, axis=0)), f"{count:,}"]


def _solid_and_bare(scan: Scan) -> tuple[Array, Array]:
    """The places of solid returns, and of squares of bare ground, found with none of the tracker's code."""
    world = moved(scan.pose, scan.points)
    cell = tuple(((world[:, :2] - world[:, :2].min(axis=0)) // 1.5).astype(int).T)
    lowest = np.full([index.max() + 1 for index in cell], np.inf)
    np.minimum.at(lowest, cell, world[:, 2])
    height, distance = world[:, 2] - minimum_filter(lowest, 3)[cell], norm(world[:, :2] - scan.pose[:2, 3])
    is_near = (distance > 3) & (distance < 30)
    raised = world[is_near & (height > 0.5) & (height < 2)]
    solid = raised[cKDTree(raised).query(raised, [8])[0][:, 0] < 0.3, :2]
    bare = np.unique(world[is_near & (height < 0.1), :2] // 0.5, axis=0) * 0.5 + 0.25
    return solid, bare[cKDTree(world[height > 0.25, :2]).query(bare)[0] > 1]


def _low(output: TrackList) -> list[Obstacle]:
    return [obstacle for obstacle in output.obstacles if obstacle.bottom < HEADROOM]


def _union(things: Iterable[Track | Obstacle]) -> shapely.Geometry:
    return shapely.union_all([shapely.Polygon(thing.polygon).buffer(0.001) for thing in things])
