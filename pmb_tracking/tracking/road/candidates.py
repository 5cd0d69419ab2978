"""The ways in which a scan's points may fall into cells. They overlap, and the partition chooses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmb_tracking.core.arrays import Array, direction, least_in_group, unrotate
from pmb_tracking.core.lidars import SPECK
from pmb_tracking.core.sizes import BODY_HEIGHT, LONGEST_TRAM, SHORTEST_PERSON, TALLEST_VEHICLE
from pmb_tracking.kernels import cell_sets, cell_sums
from pmb_tracking.perception.clustering import link, link_finely
from pmb_tracking.tracking.targets.cells import Cells

FINE, COARSE = 0.36, 1.5  # m: links that part companions, and that join a car's bumper to its roof
PLANAR_FINE = 0.25  # m: a planar scan's columns are narrower
MOVER_LINK = 0.6  # m between the points of what is new, once the background is out
PAIR = (0.7, 2.4)  # m across a group of points that may be two companions
ROOF_POINTS = 12  # about a square metre: fewer points overhead are leaves, or a sign


@dataclass(frozen=True, eq=False)
class Groupings:
    """An observation's points, labelled in several ways that need no track. The label -1 is no group.

    Attributes:
        active: The points that are grouped in every way. The rest are whole clusters of cached scenery.
        fine, basin, half: A label for each of those.
        coarse: One for every point.
        fine_groups: The cells of the labels `fine`.
        xy: The points in a frame that turns with the lidar, so that turning the world changes no group.
    """

    clusters: Cells
    active: Array
    fine: Array
    basin: Array
    half: Array
    coarse: Array
    fine_groups: Cells
    xy: Array

    @classmethod
    def of(cls, clusters: Cells, active: Array | None = None) -> "Groupings":
        """Links finer and coarser than the front end's, the basins around heads, and the halves of pairs."""
        observation = clusters.observation
        points, step, slack = observation.points, observation.sensor.step, 2 * observation.noise
        active = np.arange(len(points)) if active is None else active
        xy = unrotate(points.xy - observation.view.origin[:2], direction(np.array(observation.heading)))
        top = points.top[active]
        radius = (PLANAR_FINE if observation.planar else FINE) + slack
        fine, basin = link_finely(xy.take(active, axis=0), points.bottom[active], top, radius, step)
        coarse = link(xy, points.bottom, COARSE + slack, step)
        basin = np.where(top[basin] > SHORTEST_PERSON, basin, -1)
        groups = Cells.grouped(observation, active, fine)
        return cls(clusters, active, fine, basin, _halves(groups)[active], coarse, groups, xy)

    @cached_property
    def surroundings(self) -> Array:
        """(n, k) what each point is joined to: the logarithms of its groups' counts, then spans and tops."""
        observation, clusters = self.clusters.observation, self.clusters
        sizes = _sizes(clusters, self.fine_groups, Cells.labelled(observation, self.coarse))
        fine = observation.cluster.copy()  # a cluster that is not parted stands for its own fine group
        fine[self.active] = len(clusters) + self.fine
        groups = np.array([fine, observation.cluster, len(clusters) + len(self.fine_groups) + self.coarse])
        count, span, top = sizes.take(groups, axis=1)
        return np.concatenate([count, np.stack([span, top], axis=1).reshape(6, -1)]).T.copy()

    def candidates(self, owner: Array, is_new: Array) -> Cells:
        """Every distinct cell that has a shape to score, and a point that is active or new.

        Args:
            owner: For each point, the track whose predicted outline it lies on, or -1.
            is_new: Whether each point is no part of the background.
        """
        observation, active = self.clusters.observation, self.active
        grown, new = _grown(owner, self.clusters), np.flatnonzero(is_new)
        xy, bottom = self.xy.take(new, axis=0), observation.points.bottom[new]
        near = np.flatnonzero(np.bincount(self.coarse[active], minlength=len(self.coarse)).take(self.coarse))
        ways = [
            *((active, label.take(active)) for label in (owner, grown, observation.cluster)),
            *((active, label) for label in (self.fine, self.basin, self.half)),
            (near, self.coarse[near]),
            (new, link(xy, bottom, MOVER_LINK + 2 * observation.noise, observation.sensor.step)),
        ]
        point, label = (np.concatenate(part) for part in zip(*ways))
        way = np.arange(len(ways)).repeat([len(rows) for rows, _ in ways])
        grouped, label = np.flatnonzero(label >= 0), label + way * (label.max(initial=0) + 1)
        cells = Cells.grouped(observation, point.take(grouped), label.take(grouped))
        prints = fingerprints(cells)
        cells = cells[np.flatnonzero(cell_sets.first_places(prints, prints) == np.arange(len(cells)))]
        return cells[np.flatnonzero(has_shape(cells))]


def fingerprints(cells: Cells) -> Array:
    """A number for each cell, which only cells of the same points share."""
    return cell_sets.fingerprints(cells.rows, cells.edges)


def has_shape(cells: Cells) -> Array:
    """Which cells are neither specks, nor plainly larger than any road user."""
    too_tall = cells.total_of(cells.observation.points.top > TALLEST_VEHICLE)
    fits = (cells.diagonal < LONGEST_TRAM) & (2 * too_tall < cells.sizes)
    stands = (cells.bottom < BODY_HEIGHT) | (cells.sizes >= ROOF_POINTS)
    return fits & stands & ~is_speck(cells)


def is_speck(cells: Cells) -> Array:
    """Which cells have too few returns to show a shape."""
    return cells.returns <= SPECK


def _sizes(*groups: Cells) -> Array:
    count, span, top = np.concatenate([[each.sizes, each.diagonal, each.top] for each in groups], axis=1)
    return np.array([np.log(count), np.log1p(span), top], np.float32)


def _halves(groups: Cells) -> Array:
    """Each group of a pair's size, cut across its long axis. Between sparse rings no head stands out."""
    observation, top = groups.observation, groups.top
    is_pair = (groups.diagonal > PAIR[0]) & (groups.diagonal < PAIR[1]) & (top < BODY_HEIGHT)
    pairs = groups[np.flatnonzero(is_pair & (observation.planar | (top > SHORTEST_PERSON)))]
    return cell_sums.halves(observation.points.xy, pairs.rows, pairs.edges, pairs.centroid)


def _grown(owner: Array, clusters: Cells) -> Array:
    """The owners, once each cluster has gone whole to the track that holds most of its claimed points."""
    cluster, track, held = cell_sets.shared_points(clusters.rows, clusters.edges, owner)
    most, holder = least_in_group(cluster, -held), np.full(len(clusters), -1)
    holder[cluster[most]] = track[most]
    return clusters.spread(holder)
