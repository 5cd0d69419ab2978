"""The partition of a scan: the candidate cells that are likeliest to be one whole road user each."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, log_softmax

from pmb_tracking.arrays import Array, clip, least_in_group, scatter_min
from pmb_tracking.filter.scene_model import Prior
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.looks import Looks
from pmb_tracking.observation import Observation
from pmb_tracking.sizes import LONG_LENGTH, LONGEST
from pmb_tracking.traffic.candidates import Groupings, fingerprints, has_shape
from pmb_tracking.traffic.claims import claims
from pmb_tracking.traffic.long_sides import with_long_sides
from pmb_tracking.traffic.motion_evidence import change_evidence
from pmb_tracking.traffic.posterior import is_moving
from pmb_tracking.traffic.shape_likelihood import judge, shapeless

FORETOLD = 3.0  # log-odds for a cell that is just what a track has claimed
ODD_LOOK = -2.5  # log-odds by shape at which a track has half that say: it may be a mover and a hedge
IN_PIECES = 4.0  # times that say for a long mover in a planar scan
CHANGED = 3.0  # the most for one that has moved, so that a mover is cut out of what it passes
IN_COMPANY = 4.0  # and for one of a person's size, within what looks like several people
PERSON = 0.9  # m across such a cell
# The least log-odds of a cluster up to so many m across, so that a robot or a pram is not cut into pieces.
UNKNOWN_KIND, UNKNOWN_SIZE = -3.0, 1.1
WORTH_PARTING = -1.5  # log-odds under which a candidate is not cut out of its cluster


def partition(observation: Observation, prior: Prior, familiar: Array) -> Cells:
    """The cells, with their looks. Points in no chosen candidate stay with their track or their cluster."""
    count = len(observation.points)
    if not count:
        return replace(Cells.labelled(observation, observation.cluster), judged=shapeless(0))
    owner = with_long_sides(claims(observation, prior, familiar), observation, prior, familiar)
    groupings = Groupings.of(observation)
    candidates = groupings.candidates(owner, observation.points.changed)
    looks = judge(candidates, groupings.surroundings)
    track, agreement = _agreement(candidates, owner)
    targets = prior.components
    belief = np.append(
        expit(np.maximum(targets.road_user, targets.moving)) * expit(targets.look - ODD_LOOK), 0.0
    )
    if observation.planar:  # a long vehicle's wheels and guards each look better than they do together
        is_long = is_moving(targets) & (2 * prior.footprints.half[:, 0] > LONG_LENGTH)
        belief[:-1][is_long] = IN_PIECES
    is_cluster = np.isin(
        fingerprints(candidates), fingerprints(Cells.labelled(observation, observation.cluster))
    )
    score = np.where(
        is_cluster & (candidates.diagonal < UNKNOWN_SIZE), np.maximum(looks.whole, UNKNOWN_KIND), looks.whole
    )
    score += FORETOLD * belief[track] * agreement * (1 - looks.people)
    score += clip(change_evidence(candidates), 0.0, CHANGED) + IN_COMPANY * _in_company(candidates, looks)
    # What is too long to be judged, as a tram is, stays whole and keeps the look that its track has.
    claimed = Cells.labelled(observation, owner)
    is_tram = np.zeros(count, bool)
    is_tram[claimed.rows] = claimed.spread(claimed.diagonal >= LONGEST) & (owner[claimed.rows] >= 0)
    score[2 * candidates.total(is_tram[candidates.rows]) > candidates.sizes] = -np.inf
    chosen = _choose(candidates, score)

    served = np.isin(owner, track[chosen[agreement[chosen] > 0.25]])
    label = np.where((owner >= 0) & ~served, count + owner, observation.cluster)
    taken = candidates[chosen]
    label[taken.rows] = taken.spread(-1 - np.arange(len(taken)))
    cells = Cells.labelled(observation, label)

    final = shapeless(len(cells))
    _, old, new = np.intersect1d(fingerprints(candidates), fingerprints(cells), return_indices=True)
    final[new] = looks[old]
    rest = np.setdiff1d(np.flatnonzero(has_shape(cells)), new)
    final[rest] = judge(cells[rest], groupings.surroundings)
    trams = np.flatnonzero(is_tram[cells.rows[cells.starts]] & (cells.diagonal >= LONGEST))
    known = targets[owner[cells.rows[cells.starts[trams]]]]
    final.whole[trams] = final.road_user[trams] = known.look
    final.classes[trams] = log_softmax(known.classes, axis=1)
    final.familiar[:] = cells.total(familiar[cells.rows]) / cells.sizes
    return replace(cells, judged=final)


def _agreement(candidates: Cells, owner: Array) -> tuple[Array, Array]:
    """The track whose claim each candidate is most like, and the intersection of the two over their union."""
    tracks, of_point = int(owner.max()) + 1, owner[candidates.rows]
    claimed = of_point >= 0
    cell = candidates.spread(np.arange(len(candidates)))[claimed]
    pair, shared = np.unique(cell * tracks + of_point[claimed], return_counts=True)
    cell, track = np.divmod(pair, max(tracks, 1))
    overlap = shared / (candidates.sizes[cell] + np.bincount(owner[owner >= 0])[track] - shared)
    best = least_in_group(cell, -overlap)
    likeliest, agreement = np.full(len(candidates), -1), np.zeros(len(candidates))
    likeliest[cell[best]], agreement[cell[best]] = track[best], overlap[best]
    return likeliest, agreement


def _in_company(candidates: Cells, looks: Looks) -> Array:
    """For candidates of a person's size, how surely another that holds their points is several people."""
    crowd = -scatter_min(
        len(candidates.observation.points), candidates.rows, candidates.spread(-looks.people)
    )
    return (candidates.least(crowd[candidates.rows]) - looks.people) * (candidates.diagonal < PERSON)


def _choose(candidates: Cells, score: Array) -> Array:
    """The best candidate, then the best that shares no point with it, and so on; many at once."""
    live = np.argsort(-score, kind="stable")[: np.count_nonzero(score > WORTH_PARTING)]
    chosen, taken = [live[:0]], np.zeros(len(candidates.observation.points), bool)
    while len(live):
        cells, rank = candidates[live], np.arange(len(live), dtype=float)
        wins = cells.least(scatter_min(len(taken), cells.rows, cells.spread(rank))[cells.rows]) == rank
        taken[cells.rows[cells.spread(wins)]] = True
        chosen.append(live[wins])
        live = live[~cells.most(taken[cells.rows])]
    return np.concatenate(chosen)
