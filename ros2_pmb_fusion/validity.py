"""Whether the output can be relied on. An empty list from a tracker that sees nothing is no clear road."""

import math

from pmb_tracking.tracking.pmb.density import PMB

WARM_UP = 0.5  # s of scans in which the targets that were there from the start are confirmed
OTHER_CLOCK = 3600.0  # s; stamps older than this are from a recording or a lidar's own clock, and not late


class Validity:
    """Follows the fused posteriors. `now` is always seconds on a steady clock.

    Attributes:
        is_blind: Whether no lidar of the latest posterior could see anything.
        is_starting: Whether that posterior has no tracks, and it is too early to say that there are none.
        unguarded: Why it may lack something solid, though its tracks are sound; empty if it does not.
    """

    def __init__(self, stale_after: float, sensor_timeout: float, min_lidars: float = 0) -> None:
        self.is_blind = self.is_starting = False
        self.unguarded = ""
        self._min_lidars, self._most_lidars = min_lidars, 0
        self._stale_after, self._timeout = stale_after, sensor_timeout
        self._stamp = self._last_look = self._first_look = -math.inf
        self._renewed = self._noted = -math.inf
        self._age = 0.0

    def note(self, fused: PMB, has_tracks: bool, now: float, age: float) -> None:
        """Take the next output. `age` is how old its stamp is by the node's clock."""
        self._noted = now
        if fused.stamp != self._stamp:
            self._stamp, self._renewed, self._age = fused.stamp, now, age
        recent = (view for view in fused.views if view.stamp >= fused.stamp - self._stale_after)
        seeing = sum(not view.is_covered for view in recent)
        self.is_blind = bool(fused.views) and not seeing
        self._most_lidars = max(self._most_lidars, len(fused.views))
        if seeing < (needed := self._min_lidars or self._most_lidars):
            self.unguarded = f"only {seeing} of {needed:g} lidars see; mend the others, or lower min_lidars"
        elif lost := [view.sensor for view in fused.views if view.is_off_tf]:
            self.unguarded = f"the odometry of {lost[0]} has failed, so TF would misplace the vehicle in it"
        else:
            self.unguarded = "" if fused.solids else "no tracker reports obstacles; turn `obstacles` on"
        if not self.is_blind:
            if not 0 <= fused.stamp - self._last_look <= self._timeout:
                self._first_look = fused.stamp
            self._last_look = fused.stamp
        self.is_starting = not has_tracks and fused.stamp - self._first_look < WARM_UP

    @property
    def guards(self) -> bool:
        """Whether a robot may take the latest posterior to hold all that is in its way."""
        return not (self.unguarded or self.fault(self._noted))

    def fault(self, now: float) -> tuple[str, str] | None:
        """The kind of what is wrong with the output, and its description; None if it is sound."""
        if self._renewed == -math.inf:
            return "silent", "no lidar has been tracked yet"
        if (silence := now - self._renewed) > self._stale_after:
            return "silent", f"no new output for {silence:.1f} s"
        if self.is_blind:
            return "blind", "no lidar can see anything, so no tracks are published; uncover or mend them"
        if self._stale_after < self._age < OTHER_CLOCK:
            return "late", (
                f"the output is {self._age:.1f} s old by this node's clock; check the lidars' clocks and the "
                "load, or set use_sim_time for a bag"
            )
        return ("starting", "tracking has only just begun") if self.is_starting else None
