"""The fusion node: every tracker's posterior in, one list of tracks out."""

import time
from dataclasses import replace

from diagnostic_msgs.msg import DiagnosticStatus
from ros2_pmb.msg import Posterior

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.fusion.fuser import Fuser
from pmb_tracking.io.messages.posteriors import decode_posterior
from pmb_tracking.settings import FusionSettings
from pmb_tracking.tracking.extraction import extract_tracks
from ros2_pmb_common import topics
from ros2_pmb_common.diagnostics import Health, publish_diagnostics
from ros2_pmb_common.node import PmbNode
from ros2_pmb_common.parameters import declare_settings
from ros2_pmb_common.transport import is_wanted, make_room_for_clouds, posterior_qos, waiting_messages
from ros2_pmb_fusion.feedback_output import FeedbackOutput
from ros2_pmb_fusion.monitor_thread import MonitorThread
from ros2_pmb_fusion.outputs import Outputs
from ros2_pmb_fusion.sources import Sources
from ros2_pmb_fusion.validity import Validity

# Seconds for each tracker in which posteriors are left to queue up, while `max_rate` holds the output back
# anyway. Waking for each one costs rclpy more than reading it does.
GATHERING = 2e-4


class FusionNode(PmbNode):
    """Runs a Fuser on whichever trackers publish."""

    def __init__(self) -> None:
        make_room_for_clouds()  # or Nav2, which reads with best effort, would lose a large one
        super().__init__("fusion")
        self._settings = declare_settings(self, FusionSettings)
        self._fuser = Fuser(self._settings)
        self._health = Health(self)
        self._sources = Sources(self, max(self._settings.sensor_timeout, self._settings.stale_after))
        self._validity = Validity(
            self._settings.stale_after, self._settings.sensor_timeout, self._settings.min_lidars
        )
        self._monitor = MonitorThread(self._fuser.monitor)
        self._outputs = Outputs(self, self._settings)
        self._feedback = FeedbackOutput(self, self._settings.fusion_rule)
        self._waiting_since: float | None = None  # when the oldest posterior not yet fused arrived
        self._newest_stamp = 0.0
        self._track_count = 0
        # One queue serves all trackers, so it must have room for a posterior of each.
        self._local = self.create_subscription(
            Posterior, topics.LOCAL, self._on_posterior, posterior_qos(MAX_SENSORS), raw=True
        )
        # What `max_rate` holds back goes out when the cap allows, and not only when the next posterior comes.
        self._held_back = self.every(1.0, self._fuse)  # its period is set for each use
        self._held_back.cancel()
        self._fused_at = 0.0
        publish_diagnostics(self, self._statuses, self._failure)

    def _on_posterior(self, first: bytes) -> None:
        arrival = time.monotonic()
        # All that have queued up go into one output, so a node that fell behind catches up at once.
        waiting = [first, *waiting_messages(self._local)]
        for data in waiting:
            with self._health.surviving(self._start_afresh):
                self._add(data, arrival)
        if self._fuser.due():
            self._fuse()
        elif self._waiting_since and self._settings.max_rate:
            allowed = self._fused_at + 1 / self._settings.max_rate
            time.sleep(max(min(GATHERING * len(self._sources), allowed - time.monotonic() - GATHERING), 0.0))
            self._held_back.timer_period_ns = max(round((allowed - time.monotonic()) * 10**9), 1)
            self._held_back.reset()

    def _start_afresh(self) -> None:
        self._fuser = Fuser(self._settings)
        self._monitor = MonitorThread(self._fuser.monitor)
        self._waiting_since = None

    def _add(self, data: bytes, arrival: float) -> None:
        try:
            local = decode_posterior(data)
        except InputError as error:
            self._health.dropped(
                "malformed", f"a posterior was dropped: {error}; run the same version everywhere"
            )
            return
        self._feedback.heard(local)
        health = self._sources.heard(local)
        try:
            self._fuser.add(local, self.age(local.stamp))
        except InputError as error:
            health.dropped("refused", str(error).removeprefix(f"{local.source}: "))
            return
        offset = self._fuser.monitor.clocks.offsets.get(local.source, 0.0)
        health.used(max(self._newest_stamp - local.stamp - offset, 0.0))
        self._waiting_since = self._waiting_since or arrival

    def _fuse(self) -> None:
        self._held_back.cancel()
        since, self._waiting_since = self._waiting_since, None
        if since is None:
            return
        self._fused_at = time.monotonic()
        with self._health.surviving(self._start_afresh):
            fused = self._fuser.fuse()
            tracks = extract_tracks(replace(fused, solids=()), self._settings.region)
            self._validity.note(fused, bool(tracks.tracks), time.monotonic(), self.age(fused.stamp))
            self._outputs.publish(fused, tracks, self._validity)
            self._feedback.publish(fused)
            self._health.used(time.monotonic() - since)
            self._newest_stamp, self._track_count = fused.stamp, len(tracks.tracks)

    def _failure(self) -> str:
        return (self._validity.fault(time.monotonic()) or ("", ""))[0]

    def _statuses(self) -> list[DiagnosticStatus]:
        if fault := self._validity.fault(time.monotonic()):
            kind, text = fault
            if kind == "silent":
                text += (
                    "; see what the trackers report"
                    if self.count_publishers(self._local.topic_name)
                    else f"; no tracker is visible on {self._local.topic_name}, so start one and check "
                    "ROS_DOMAIN_ID"
                )
            self._health.fail(kind, text, is_usual=kind == "starting")
        elif self._validity.unguarded and is_wanted(cloud := self._outputs.stacks.cloud):
            self._health.warn("unguarded", f"{cloud.topic_name} is held back, as {self._validity.unguarded}")
        self._monitor.keep_going()
        sources = self._sources.statuses(self._fuser.monitor)
        values = {
            "sensors": sum(status.level != status.ERROR for status in sources),
            "tracks": self._track_count,
        }
        return [self._health.status("fusion", values), *sources]
