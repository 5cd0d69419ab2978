"""The ways in which a scan's points may fall into cells. They overlap, and the partition chooses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmb_tracking.arrays import Array, direction, least_in_group, run_starts, unrotate
from pmb_tracking.clustering import link, link_finely
from pmb_tracking.model.cells import Cells
from pmb_tracking.observation import Observation
from pmb_tracking.sizes import BODY_HEIGHT, LONGEST, TALLEST_VEHICLE

FINE, COARSE = 0.36, 1.5  # m: links that part companions, and that join a car's bumper to its roof
PLANAR_FINE = 0.25  # m: a planar scan's columns are narrower
MOVER_LINK = 0.6  # m between the points of what is new, once the background is out
PAIR = (0.7, 2.4)  # m across a group of points that may be two companions
SHORTEST = 0.9  # m: a lower peak is no head
MIN_RETURNS = 3  # fewer are a speck, and have no shape
ROOF_POINTS = 12  # about a square metre: fewer points overhead are leaves, or a sign
_KEYS = np.random.default_rng(0).integers(2**63, size=2**16, dtype=np.uint64)


@dataclass(frozen=True, eq=False)
class Groupings:
    """An observation's points, labelled in several ways that need no track. The label -1 is no group."""

    observation: Observation
    fine: Array
    basin: Array
    half: Array
    coarse: Array

    @classmethod
    def of(cls, observation: Observation) -> "Groupings":
        """Links finer and coarser than the front end's, the basins around heads, and the halves of pairs."""
        points, step, slack = observation.points, observation.sensor.step, 2 * observation.noise
        xy = _around_lidar(observation)
        radius = (PLANAR_FINE if observation.planar else FINE) + slack
        fine, basin = link_finely(xy, points.bottom, points.top, radius, step)
        coarse = link(xy, points.bottom, COARSE + slack, step)
        basin = np.where(points.top[basin] > SHORTEST, basin, -1)
        return cls(observation, fine, basin, _halves(observation, fine), coarse)

    @cached_property
    def surroundings(self) -> Array:
        """(n, k) what each point is joined to: the logarithms of its groups' counts, then spans and tops."""
        counts, rest = [], []
        for label in (self.fine, self.observation.cluster, self.coarse):
            groups = Cells.labelled(self.observation, label)
            counts.append(np.log(groups.sizes)[label])
            rest += [
                np.log1p(groups.diagonal)[label],
                groups.most(self.observation.points.top[groups.rows])[label],
            ]
        return np.stack(counts + rest, axis=1).astype(np.float32)

    def candidates(self, owner: Array, is_new: Array) -> Cells:
        """Every distinct cell that has a shape to judge.

        Args:
            owner: For each point, the track whose predicted outline it lies on, or -1.
            is_new: Whether each point is no part of the background.
        """
        observation = self.observation
        new, rows = np.full(len(owner), -1), np.flatnonzero(is_new)
        xy, bottom = _around_lidar(observation)[rows], observation.points.bottom[rows]
        new[rows] = link(xy, bottom, MOVER_LINK + 2 * observation.noise, observation.sensor.step)
        grown = _grown(owner, observation.cluster)
        labels = np.stack(
            [owner, grown, observation.cluster, self.fine, self.basin, self.half, self.coarse, new]
        )
        way, point = np.nonzero(labels >= 0)
        label = labels[way, point] + way * (int(labels.max(initial=0)) + 1)
        order = np.argsort(label, kind="stable")
        cells = Cells(observation, point[order], run_starts(label[order]))
        cells = cells[np.sort(np.unique(fingerprints(cells), return_index=True)[1])]
        return cells[np.flatnonzero(has_shape(cells))]


def fingerprints(cells: Cells) -> Array:
    """A number for each cell, which only cells of the same points share."""
    keys = _KEYS.take(cells.rows % len(_KEYS)) * (2 * (cells.rows // len(_KEYS)) + 1).astype(np.uint64)
    return np.add.reduceat(keys, cells.starts)


def has_shape(cells: Cells) -> Array:
    """Which cells are neither specks, nor plainly larger than any road user."""
    points, rows = cells.observation.points, cells.rows
    fits = (cells.diagonal < LONGEST) & (2 * cells.total(points.top[rows] > TALLEST_VEHICLE) < cells.sizes)
    stands = (cells.least(points.bottom[rows]) < BODY_HEIGHT) | (cells.sizes >= ROOF_POINTS)
    return fits & stands & ~is_speck(cells)


def is_speck(cells: Cells) -> Array:
    """Which cells have too few returns to show a shape."""
    return cells.total(cells.observation.points.returns[cells.rows]) < MIN_RETURNS


def _halves(observation: Observation, label: Array) -> Array:
    """Each group of a pair's size, cut across its long axis. Between sparse rings no head stands out."""
    groups, half = Cells.labelled(observation, label), np.full(len(label), -1)
    top = groups.most(observation.points.top[groups.rows])
    is_pair = (groups.diagonal > PAIR[0]) & (groups.diagonal < PAIR[1]) & (top < BODY_HEIGHT)
    pairs = groups[np.flatnonzero(is_pair & (observation.planar | (top > SHORTEST)))]
    x, y = (pairs.xy - pairs.spread(pairs.centroid)).T
    axis = direction(np.arctan2(2 * pairs.total(x * y), pairs.total(x * x - y * y)) / 2)
    along = unrotate(np.c_[x, y], pairs.spread(axis))[:, 0]
    half[pairs.rows] = 2 * label[pairs.rows] + (
        along > pairs.spread(pairs.least(along) + pairs.most(along)) / 2
    )
    return half


def _grown(owner: Array, cluster: Array) -> Array:
    """The owners, once each cluster has gone whole to the track that holds most of its claimed points."""
    claimed, tracks = owner >= 0, int(owner.max(initial=0)) + 1
    pair, held = np.unique(cluster[claimed] * tracks + owner[claimed], return_counts=True)
    which, track = np.divmod(pair[least_in_group(pair // tracks, -held)], tracks)
    holder = np.full(len(cluster), -1)
    holder[which] = track
    return holder[cluster]


def _around_lidar(observation: Observation) -> Array:
    """The points in a frame that turns with the lidar, so that turning the world changes no group."""
    return unrotate(
        observation.points.xy - observation.view.origin[:2], direction(np.array(observation.heading))
    )
