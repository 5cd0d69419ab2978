"""The detections whose meaning later scans may still change, and the trajectories in them."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from pmb_tracking.core.arrays import Array, run_starts
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.offline.hindsight.averages import mean
from pmb_tracking.offline.hindsight.gaps import LONGEST_GAP, LONGEST_WAIT, VIEW_PERIOD
from pmb_tracking.offline.hindsight.joining import join_detections
from pmb_tracking.offline.hindsight.trajectory import Trajectory, fit_trajectories
from pmb_tracking.offline.hindsight.verdict import Verdicts, have_moved, judge
from pmb_tracking.tracking.detections import DETECTION
from pmb_tracking.tracking.pmb.estimate import REPORTED_EXISTENCE

LAG = LONGEST_WAIT + LONGEST_GAP  # s of later scans that every state waits for
LONGEST_TRIP = 120.0  # s for which one that is still under way holds the output back
LOOK_AHEAD = 10.0  # s of later detections beyond which a state no longer changes
GIVEN_UP = 0.3  # existence under which one that has begun is not continued
BATCH = 10_000  # detections that are fitted at once


class Window:
    """Takes detections, and gives the trajectories up to a time.

    Args:
        ids: Gives each new trajectory its id.

    Attributes:
        trajectories: By id, all that live between the times of the latest two calls of `settle`.
    """

    def __init__(self, ids: Iterator[int]) -> None:
        self.trajectories: dict[int, Trajectory] = {}
        self._ids, self._new, self._since = ids, list[Array](), -np.inf
        self._rows, self._written = np.zeros(0, DETECTION), np.zeros(0, int)
        self._members: list[Array] = []  # the rows of each trajectory
        self._views: dict[str, list[FieldOfView]] = {}

    def add(self, rows: Array, view: FieldOfView) -> None:
        """Take the detections of a scan, and its field of view in the same units."""
        self._new.append(rows)
        views = self._views.setdefault(view.sensor, [view])
        if view.stamp // VIEW_PERIOD > views[-1].stamp // VIEW_PERIOD:
            views.append(view)

    def join(self, now: float) -> float:
        """Sort the detections into trajectories. Returns the time before which nothing can change."""
        self._rows = np.concatenate([self._rows, *self._new])
        self._written, self._new = (
            np.r_[self._written, np.zeros(len(self._rows) - len(self._written), int)],
            [],
        )
        self._members = join_detections(self._rows, self._written, list(chain(*self._views.values())))
        holds = (self._rows["time"][own[0]] for own in self._members if self._is_under_way(own, now))
        return min([now - LAG, *holds])

    def _is_under_way(self, own: Array, now: float) -> bool:
        """Whether a trip has yet to end, and so to show its body and front. The parked make no trip."""
        time = self._rows["time"][own]
        earlier = self._begun(own)
        is_open = time[0] > now - LONGEST_TRIP and time[-1] > now - LONGEST_GAP
        is_open &= not (earlier and earlier.body.heading_known)
        recent = own[time > now - LAG]
        return bool(is_open and have_moved(self._rows[recent], 0 * recent)[0])

    def settle(self, until: float) -> None:
        """Fit what `join` has found to begin before a time, and forget the detections before that."""
        self.trajectories = {
            key: each for key, each in self.trajectories.items() if each.seen[-1] >= self._since
        }
        due = [own for own in self._members if self._is_due(own, until)]
        due.sort(key=lambda own: self._rows["time"][own[0]])
        batch = np.cumsum([len(own) for own in due]) // BATCH
        for each in np.split(np.arange(len(due)), run_starts(batch)[1:]) if due else ():
            self._fit([due[i] for i in each])
        for views in self._views.values():
            views[:-1] = [view for view in views[:-1] if view.stamp >= until]
        kept = self._rows["stamp"] >= until
        self._rows, self._written, self._since = self._rows[kept], self._written[kept], until

    def _is_due(self, own: Array, until: float) -> bool:
        stamps = self._rows["stamp"][own]
        if earlier := self._begun(own):
            ends = earlier.seen[-1], stamps.max()
            return bool(ends[0] != ends[1] and min(ends) < until + LOOK_AHEAD)
        return bool(stamps.min() < until)

    def _fit(self, due: list[Array]) -> None:
        rows, owner = self._gathered(due)
        verdicts = judge(rows, owner)
        begun = [self._begun(own) for own in due]
        # Over hours some scenery has a lucky minute. It must not stay a track for ever after.
        belief = np.maximum(verdicts.existence, mean(rows["existence"], rows["weight"], owner))
        goes_on = np.array([bool(each) for each in begun]) & (belief > GIVEN_UP)
        real = np.flatnonzero((verdicts.existence > REPORTED_EXISTENCE) | goes_on)
        if not len(real):
            return
        due, begun = [due[i] for i in real], [begun[i] for i in real]
        verdicts = Verdicts(*(values[real] for values in verdicts))
        trajectories = fit_trajectories(*self._gathered(due), verdicts, begun, self._since, self._ids)
        for own, fitted in zip(due, trajectories):
            self.trajectories[fitted.body.id], self._written[own] = fitted, fitted.body.id

    def _begun(self, own: Array) -> Trajectory | None:
        """The trajectory that some of these rows have been written as."""
        return self.trajectories.get(self._written[own].max())

    def _gathered(self, due: list[Array]) -> tuple[Array, Array]:
        return self._rows[np.concatenate(due)], np.arange(len(due)).repeat([len(own) for own in due])
