"""Fusion over time: posteriors come in whenever they like, and one goes out."""

import numpy as np

from pmb_tracking.calibration.monitor import RigMonitor
from pmb_tracking.core.arrays import keep_freed_memory
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.fusion.adaptive_rule import fuse_posteriors
from pmb_tracking.fusion.carriers import Carriers
from pmb_tracking.fusion.fused_ids import IdentityMemory
from pmb_tracking.fusion.one_clock import CLOCK_JUMP, Retiming
from pmb_tracking.fusion.printed_rule import check_fusable, fuse_as_printed
from pmb_tracking.settings import FusionSettings
from pmb_tracking.tracking.pmb.density import PMB
from pmb_tracking.tracking.scene_registry import life_cycle
from pmb_tracking.tracking.targets.model_registry import model_named

SETTLED = 15  # posteriors from one source on a new clock, with none on the old, after which time follows it


class Fuser:
    """Takes the posteriors of any number of trackers, and returns the fused posterior.

    Attributes:
        monitor: Compares the trackers' mounts and clocks. An offset that it finds is added to the stamps.
    """

    def __init__(self, settings: FusionSettings | None = None, monitor: RigMonitor | None = None) -> None:
        self.settings = settings or FusionSettings()
        keep_freed_memory()
        self.monitor, self._retiming = monitor or RigMonitor(), Retiming()
        self.restart()

    def reset(self) -> None:
        """Forget every sensor and track."""
        self.monitor, self._retiming = RigMonitor(), Retiming()
        self.restart()

    def restart(self) -> None:
        """Forget every track, and keep what is known of the sensors' mounts and clocks."""
        self._newest: dict[str, PMB] = {}
        self._identities, self._carriers = IdentityMemory(), Carriers()
        self._off_clock: dict[str, int] = {}
        self._stamp = self._fused_stamp = -np.inf
        self._earliest = np.inf  # no posterior that is kept is older
        self._has_news = False

    def add(self, local: PMB, delay: float | None = None) -> None:
        """Take a tracker's posterior. A new tracker joins just by sending one.

        Args:
            delay: Seconds from its stamp until it came. Of two clocks that differ, it tells the right one.

        Raises:
            InputError: It does not fit the others' frame, model, scale or clock, or is out of date.
        """
        model_named(local.model)
        local = self.on_one_clock(local, delay)
        self._follow_clock(local)
        own = self._newest.get(local.source)
        if own and local.stamp < own.stamp or local.stamp < self._stamp - self.settings.sensor_timeout:
            raise InputError(
                f"{local.source}: its posterior is out of date, {self._stamp - local.stamp:.2f} s behind"
            )
        if own and own.frame_id != local.frame_id and not self.settings.world_frame:
            # Trackers move to a better frame one by one, as when localisation starts. The others will follow.
            self._newest = {local.source: own}
        other = next((pmb for pmb in self._newest.values() if pmb is not own), local)
        for name, setting in (("frame_id", "world_frame"), ("model", "model"), ("scale", "scale")):
            ours, theirs = getattr(local, name), getattr(other, name)
            if name == "frame_id":
                theirs = self.settings.world_frame.lstrip("/") or theirs
            if ours != theirs:
                raise InputError(
                    f"{local.source}: its {setting} is '{ours}' and fusion's is '{theirs}'; "
                    f"set the same `{setting}` everywhere"
                )
        if not own and len(self._newest) >= MAX_SENSORS:
            raise InputError(f"{local.source}: fusion already has {MAX_SENSORS} sensors, which is the limit")
        if self.settings.fusion_rule == "printed":
            check_fusable(local, [pmb for pmb in self._newest.values() if pmb is not own])
        self._stamp = max(self._stamp, local.stamp)
        self._newest[local.source] = self._carriers.recognised(local)
        oldest = self._stamp - self.settings.sensor_timeout
        self._earliest = min(self._earliest, local.stamp)
        if self._earliest < oldest:
            self._newest = {source: pmb for source, pmb in self._newest.items() if pmb.stamp >= oldest}
            self._earliest = min(pmb.stamp for pmb in self._newest.values())
        self._has_news = True

    def on_one_clock(self, local: PMB, delay: float | None) -> PMB:
        """Show a posterior to the monitor, and return it with its source's offset. `add` does this."""
        self.monitor.add(local, delay)
        return self._retiming.applied(local, self.monitor.clocks.offsets.get(local.source, 0.0))

    def due(self) -> bool:
        """Whether a posterior has come since the last fusion, and `max_rate` allows another."""
        period = 1 / self.settings.max_rate if self.settings.max_rate else 0.0
        return self._has_news and self._stamp - self._fused_stamp >= period - 1e-6

    def fuse(self) -> PMB:
        """The fusion of each sensor's newest posterior, at the newest stamp. It never waits for a sensor."""
        if not self._newest:
            raise InputError("there is nothing to fuse: add a posterior first")
        # Sorting makes the result the same in whatever order the posteriors came.
        posteriors = [self._newest[source] for source in sorted(self._newest)]
        life = life_cycle(posteriors[0].model, self.settings)
        self._fused_stamp, self._has_news = self._stamp, False
        if self.settings.fusion_rule == "printed":
            return fuse_as_printed(life, posteriors)
        return fuse_posteriors(life, posteriors, self._identities)

    def offsets(self) -> dict[str, float]:
        """For each source, the metres by which its moving tracks have lately sat off its neighbours'.

        Each call compares all neighbours afresh. A source that shares too little traffic has 0.
        An offset between clocks that it finds is applied to the posteriors that follow.
        """
        self.monitor.check()
        return self.monitor.offsets()

    def _follow_clock(self, local: PMB) -> None:
        """Start over when time has jumped for everyone; refuse a source for which alone it has."""
        own = self._newest.get(local.source)
        went_back = own is not None and local.stamp < own.stamp - self.settings.sensor_timeout
        if not self._newest or (abs(local.stamp - self._stamp) <= CLOCK_JUMP and not went_back):
            self._off_clock.clear()
            return
        self._off_clock[local.source] = self._off_clock.get(local.source, 0) + 1
        everyone = self._off_clock.keys() >= self._newest.keys()
        if not everyone and self._off_clock[local.source] < SETTLED and len(self._off_clock) <= MAX_SENSORS:
            raise InputError(
                f"{local.source}: its stamps are {local.stamp - self._stamp:+.1f} s from the other sensors'; "
                "put all lidars on one clock"
            )
        self.restart()
