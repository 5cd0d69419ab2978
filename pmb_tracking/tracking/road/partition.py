"""The partition of a scan: the candidate cells that are likeliest to be one whole road user each."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from pmb_tracking.core.arrays import Array, clip, direction, least_in_group, rotate, unrotate
from pmb_tracking.core.sizes import FOUR_WHEELS, LONG_LENGTH, PERSON_SPAN, size_range, subtypes
from pmb_tracking.kernels import cell_sets
from pmb_tracking.perception.observation import Observation
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.estimate import is_reported
from pmb_tracking.tracking.pmb.scene_model import Prior
from pmb_tracking.tracking.road.candidates import Groupings, fingerprints, has_shape, is_speck
from pmb_tracking.tracking.road.claims import at_one_time, claims
from pmb_tracking.tracking.road.class_and_motion import is_moving
from pmb_tracking.tracking.road.class_prior import ClassPrior
from pmb_tracking.tracking.road.motion_evidence import change_evidence
from pmb_tracking.tracking.road.scenery_cache import SceneryCache
from pmb_tracking.tracking.road.shape_likelihood import (
    DISMISSED,
    PROMISING,
    SURE_VEHICLE,
    UNRECOGNISED,
    score_shapes,
    shapeless,
)
from pmb_tracking.tracking.road.traffic_map import Roadway
from pmb_tracking.tracking.targets.box_fit import SeenBox
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.shape_scores import ShapeScores
from pmb_tracking.tracking.targets.target_model import Footprints

PREDICTED = 3.0  # log-odds for a cell that is just what a track has claimed
IN_PIECES = 4.0  # times that pull for a long mover in a planar scan
CHANGED = 3.0  # the most for one that has moved, so that a mover is cut out of what it passes
IN_COMPANY = 4.0  # and for one of a person's size, within what looks like several people
UNKNOWN_SIZE = 1.1  # m across up to which no cluster is dismissed, or a robot or a pram would fall to pieces
SERVED = 0.25  # agreement with its claim from which a candidate stands for a track


def partition(
    observation: Observation,
    prior: Prior,
    background: Array,
    roadway: Roadway,
    scenery: SceneryCache,
    site: ClassPrior,
) -> Cells:
    """The cells, with their scores. Points in no chosen candidate stay with their track or their cluster."""
    count, clusters = len(observation.points), Cells.clusters(observation)
    if not count:
        return clusters.with_scores(shapeless(0))
    owner = claims(clusters, prior, background)
    if (observation := at_one_time(observation, prior, owner)) is not clusters.observation:
        clusters = Cells.clusters(observation)
    is_scored = clusters.spread(
        scenery.look_up(clusters, (owner >= 0) | (roadway.in_lane & (background < 0.5)))
    )
    groupings = Groupings.of(clusters, np.flatnonzero(is_scored))
    candidates = groupings.candidates(owner, observation.points.changed)

    # Known scenery and small pieces of a sure vehicle are left out before they cost a run of the network.
    change = clip(change_evidence(candidates), 0.0, CHANGED)
    is_due = scenery.is_due(candidates) | (change > 0)
    is_scored[candidates.rows[candidates.spread(~is_due)]] = False
    stands = is_reported(prior.components) & ~is_moving(prior.components)
    track, agreement, swallowed = _agreement(candidates, owner, stands)
    due = np.flatnonzero(is_due & ((agreement > SERVED) | ~_on_vehicle(candidates, owner, prior)))
    candidates, change, track, agreement = candidates[due], change[due], track[due], agreement[due]

    # The rest are scored by their shapes, by the tracks and by their change.
    scores, prints = score_shapes(candidates, groupings.surroundings, roadway, site), fingerprints(candidates)
    is_cluster = prints == fingerprints(clusters)[observation.cluster[candidates.firsts]]
    may_be_unknown = is_cluster & (candidates.diagonal < UNKNOWN_SIZE)
    score = np.where(may_be_unknown, np.maximum(scores.whole, DISMISSED), scores.whole)
    # A shape hardly shows one return more, but a side would be moved out to it.
    is_stray = clusters.spread(is_speck(clusters) & (clusters.sizes == 1)) & (owner < 0)
    fits = agreement * (1 - scores.people) / (1 + candidates.most_of(is_stray))
    score += PREDICTED * _belief(observation, prior)[track] * (fits - swallowed[due])
    score += change + IN_COMPANY * _in_company(candidates, scores)
    ranked = np.argsort(-score, kind="stable")[: np.count_nonzero(score > PROMISING)]
    chosen = cell_sets.choose(candidates.rows, candidates.edges, ranked, count)

    # The last entry stands for no track, whose points stay with their cluster.
    served = np.zeros(len(prior.components) + 1, bool)
    served[-1] = served[track[chosen[agreement[chosen] > SERVED]]] = True
    label = np.where(served[owner], observation.cluster, count + owner)
    taken = candidates[chosen]
    label[taken.rows] = taken.spread(-1 - np.arange(len(taken)))
    cells = Cells.labelled(observation, label)

    # A cell that was a candidate has its scores already.
    final, is_left = shapeless(len(cells)), scenery.is_due(cells) & has_shape(cells)
    old = cell_sets.first_places(prints, fingerprints(cells))
    new = np.flatnonzero(old >= 0)
    final[new], is_left[new] = scores[old[new]], False
    if len(left := np.flatnonzero(is_left)):
        final[left] = score_shapes(cells[left], groupings.surroundings, roadway, site)
    final.background[:] = cells.mean_of(background)

    best_log_odds = _best_of(candidates, np.minimum(scores.whole, scores.road_user) + change)
    best_log_odds = np.maximum(best_log_odds, _best_of(cells, final.road_user))
    is_scored &= ~clusters.spread(is_speck(clusters))  # it may be the first of a distant car
    scenery.note(observation, is_scored, best_log_odds)
    return cells.with_scores(final)


def trimmed(targets: Components, outlines: Footprints, cells: Cells, boxes: SeenBox) -> SeenBox:
    """The boxes, less what is too large for the target's class in a cell that looks like no road user.

    It has run together with a hedge or a neighbour, and says only that the target lies somewhere within it.
    """
    most = size_range(subtypes(targets.classes, 2 * outlines.half[:, 1], targets.height))[1] / 2
    mixed = (boxes.half > most + boxes.error[:, None]) & (cells.scores.road_user < 0)[:, None]
    if not mixed.any():
        return boxes
    axis, half = direction(boxes.yaw), np.where(mixed, np.minimum(outlines.half, boxes.half), boxes.half)
    shift = clip(unrotate(outlines.centre - boxes.middle, axis), half - boxes.half, boxes.half - half)
    is_mixed = mixed.any(axis=1)
    return replace(
        boxes,
        middle=boxes.middle + rotate(shift, axis),
        half=half,
        gap=np.where(mixed[..., None], np.inf, boxes.gap),
        roughness=np.where(is_mixed, np.inf, boxes.roughness),
    )


def _belief(observation: Observation, prior: Prior) -> Array:
    """The weight that each track has in the partition; and last, that of no track."""
    targets = prior.components
    # An odd shape may be a mover and a hedge.
    belief = expit(np.maximum(targets.road_user, targets.moving)) * expit(
        targets.shape_log_odds - UNRECOGNISED
    )
    if observation.planar:  # a long vehicle's wheels and guards each score better than they do together
        belief[is_moving(targets) & (2 * prior.footprints.half[:, 0] > LONG_LENGTH)] = IN_PIECES
    return np.append(belief, 0.0)


def _on_vehicle(candidates: Cells, owner: Array, prior: Prior) -> Array:
    """Which candidates lie wholly on what has long looked like a vehicle."""
    is_sure = (prior.components.shape_log_odds > SURE_VEHICLE) & (prior.footprints.half[:, 1] > FOUR_WHEELS)
    return candidates.total_of(np.append(is_sure, False)[owner]) == candidates.sizes


def _agreement(candidates: Cells, owner: Array, stands: Array) -> tuple[Array, Array, Array]:
    """The track whose claim each candidate is most like, and the intersection of the two over their union.

    Then how many other tracks that stand it takes in. Unlike the pieces of a mover, those were told apart.
    """
    cell, track, shared = cell_sets.shared_points(candidates.rows, candidates.edges, owner)
    claimed = np.bincount(owner + 1)[track + 1]
    overlap = shared / (candidates.sizes[cell] + claimed - shared)
    best = least_in_group(cell, -overlap)
    likeliest, agreement = np.full(len(candidates), -1), np.zeros(len(candidates))
    likeliest[cell[best]], agreement[cell[best]] = track[best], overlap[best]
    taken = shared / claimed * stands[track]
    taken[best] = 0.0
    return likeliest, agreement, np.bincount(cell, taken, len(candidates))


def _in_company(candidates: Cells, scores: ShapeScores) -> Array:
    """For candidates of a person's size, how surely another that holds their points is several people."""
    crowd = _best_of(candidates, scores.people)
    return (-candidates.most_of(-crowd) - scores.people) * (candidates.diagonal < PERSON_SPAN)


def _best_of(candidates: Cells, value: Array) -> Array:
    """For each point, the greatest value of a candidate that holds it."""
    return cell_sets.best_of(candidates.rows, candidates.edges, value, len(candidates.observation.points))
