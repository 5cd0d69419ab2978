"""The tracker node: scans in, one posterior out for each."""

import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from ros2_pmb.msg import Posterior

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import stamp_of
from pmb_tracking.core.rate_limit import RateLimit
from pmb_tracking.core.scan import Scan
from pmb_tracking.ingest.assembler import Drop, ScanAssembler
from pmb_tracking.ingest.tf_buffer import TransformBuffer
from pmb_tracking.io.messages import posterior_message
from pmb_tracking.perception.airborne import precipitation_warning
from pmb_tracking.settings import TrackerSettings
from pmb_tracking.settings.rig import tracker_name
from pmb_tracking.tracker import Tracker
from pmb_tracking.tracking.extraction import extract_movers
from pmb_tracking.tracking.pmb.density import PMB
from ros2_pmb_common import topics
from ros2_pmb_common.diagnostics import COVERED, Health, publish_diagnostics
from ros2_pmb_common.node import PmbNode
from ros2_pmb_common.parameters import declare_settings
from ros2_pmb_common.transport import OUTPUT_QOS, ros_message
from ros2_pmb_tracker.feedback_input import FeedbackInput
from ros2_pmb_tracker.lidar_input import LidarInput
from ros2_pmb_tracker.lost_scans import LostScans
from ros2_pmb_tracker.tf_input import TfInput

DEFAULT_NAME = "tracker"
BACKLOG = 2  # scans that are still worked on when more have queued up; two ride out one slow scan
MAX_ARRIVALS = 500  # remembered for the latency; more than can be waiting for TF

_REMEDIES = {
    Drop.MALFORMED: "check the driver",
    Drop.REPEATED: "check that the driver stamps its scans, and that only one node publishes them",
    Drop.OUT_OF_ORDER: "check that only one lidar publishes on the topic",
    Drop.STRAY_STAMP: "check the lidar's clock",
    Drop.NO_TRANSFORM: "check that TF has the lidar's frame, on the lidar's clock",
}


class TrackerNode(PmbNode):
    """Runs a Tracker on one lidar's topic."""

    def __init__(self) -> None:
        super().__init__(DEFAULT_NAME)
        self._settings = declare_settings(self, TrackerSettings)
        self._health = Health(self)
        self._fusion = Health(self, "output")  # a fusion node that has died cannot say so itself
        self._transforms = TransformBuffer()
        self._feedback = FeedbackInput(self, self._fusion.used) if self._settings.feedback else None
        self._backlog = BACKLOG
        self._fed_back = 0
        self._odometry_faults: tuple[float, str, int] | None = None
        self._told: tuple[str, float, str] | None = None  # the world frame, and what was found of time
        self._start("")

        self._publisher = self.create_publisher(Posterior, topics.LOCAL, OUTPUT_QOS)
        self._tf = TfInput(self, self._transforms, self._track) if self._settings.uses_tf else None
        self._lidar = LidarInput(self, self._settings.topic, self._on_scans)
        publish_diagnostics(self, self._statuses, self._failures)

    def _start(self, topic: str) -> None:
        # Fusion tells trackers apart by name, and trackers that nobody has named differ only in their topics.
        is_named = self.get_name() != DEFAULT_NAME
        self._name = tracker_name(self.get_fully_qualified_name() if is_named else topic)
        self._topic = topic
        if self._feedback and topic:
            self._feedback.listen_as(self._name)
        self._tracker = Tracker(self._name, self._settings)
        self._assembler = ScanAssembler(self._name, self._settings, self._transforms)
        self._assembler.placer.movers = lambda: extract_movers(self._latest) if self._latest else None
        self._rate_limit = RateLimit(self._settings.publish_rate)
        self._lost = LostScans()
        self._arrivals: dict[float, float] = {}  # by stamp
        self._latest: PMB | None = None

    def _on_scans(self, topic: str, messages: list[Any]) -> None:
        self._health.heard()
        if topic != self._topic:
            self._start(topic)
            self.get_logger().info(f"receiving {topic}, to be fused as {self._name!r}")
        if lost := sum(self._lost.before(stamp_of(message)) for message in messages):
            text = f"scans are lost before they arrive; {self._lidar.remedy_for_loss()}"
            self._health.dropped("lost", text, lost)
        if old := len(messages[: -self._backlog]):
            text = "the tracker fell behind and skipped old scans; free a core, or lower max_range"
            self._health.dropped("behind", text, old)
        for message in messages[-self._backlog :]:
            self._arrivals[stamp_of(message) + self._settings.clock_offset] = time.monotonic()
            self._assembler.add(message)
        while len(self._arrivals) > MAX_ARRIVALS:
            del self._arrivals[next(iter(self._arrivals))]
        if self._tf:
            self._tf.catch_up()
        self._track()

    def _track(self) -> None:
        for count, (scan, reset) in enumerate(self._assembler.take()):
            # Scans that have waited for TF come all at once. The queue behind them is kept while it shrinks.
            self._backlog = max(count, BACKLOG)
            if reset:
                self.get_logger().info(
                    f"time went back or the world changed: starting afresh in {scan.frame_id!r}"
                )
                self._reset()
            with self._health.surviving(self._reset):
                self._process(scan)
        for reason, count in self._assembler.drops.items():
            text = f"a scan was dropped: {self._assembler.details[reason]}; {_REMEDIES[reason]}"
            self._health.dropped(reason.value, text, count)
        self._assembler.drops.clear()

    def _reset(self) -> None:
        self._tracker.reset()
        self._rate_limit = RateLimit(self._settings.publish_rate)
        if self._feedback:
            self._feedback.forget()

    def _process(self, scan: Scan) -> None:
        if self._tf and (link := self._assembler.placer.link):
            self._tf.publish_start(scan.stamp, scan.frame_id, *link)
        self._apply_feedback()
        self._latest = self._tracker.process(scan)
        if self._rate_limit.allows(scan.stamp):
            self._publisher.publish(posterior_message(self._latest, ros_message))
        now = time.monotonic()
        self._health.used(now - self._arrivals.pop(scan.stamp, now))

    def _apply_feedback(self) -> None:
        try:
            if self._feedback and (fused := self._feedback.take()):
                self._tracker.accept_feedback(fused)
                self._fed_back += 1
        except InputError as error:
            text = f"feedback was dropped: {error}; run the same version on every computer"
            self._health.dropped("bad feedback", text)

    def _failures(self) -> tuple[bool, bool, bool]:
        """Whether no scan is tracked, whether the lidar is blind, and whether fusion has stopped."""
        latest, limit = self._latest, self._settings.stale_after
        is_blind = latest is not None and latest.views[0].is_covered
        return self._health.idle() > limit, is_blind, limit < self._fusion.idle() < math.inf

    def _statuses(self) -> list[DiagnosticStatus]:
        is_idle, is_blind, lacks_fusion = self._failures()
        if (silence := self._health.silence()) > self._settings.stale_after:
            self._health.fail("silent", f"no scan for {silence:.1f} s: {self._lidar.why_silent()}")
        elif is_idle:
            self._health.fail("idle", "no scan is being tracked", is_usual=True)
        elif is_blind:
            self._health.fail("blind", COVERED)
        values: dict[str, object] = {"source": self._name, "feedback used": self._fed_back}
        if warning := precipitation_warning(self._tracker.precipitation):
            self._health.warn("precipitation", warning)
        for obstruction in self._tracker.obstructions.values():
            self._health.warn("obstructed", obstruction)
        values["precipitation (%)"] = f"{100 * self._tracker.precipitation:.1f}"
        placer = self._assembler.placer
        # A jump is over before the next report, so it is told once more.
        is_new, self._odometry_faults = placer.check.faults != self._odometry_faults, placer.check.faults
        recent = (
            {"odometry": placer.concerns(ever=True)["odometry"]} if is_new and placer.check.faults else {}
        )
        for kind, concern in (recent | placer.concerns()).items():
            self._health.warn(kind, concern)
        findings = placer.findings()
        values["found out"] = "; ".join(findings) or "nothing"
        frame = placer.world_frame
        if (told := (frame, placer.check.lag.seconds, placer.rays.order)) != self._told and frame:
            self._told = told
            self.get_logger().info("; ".join([f"tracking in the frame {frame!r}", *findings]))
        values["transforms refused"] = self._transforms.refused
        if self._latest:
            values["age of the last scan (s)"] = f"{self.age(self._latest.stamp):.2f}"
            values |= {"world frame": self._latest.frame_id, "targets": len(self._latest.bernoullis)}
        if lacks_fusion:
            text = f"nothing from fusion for {self._fusion.idle():.1f} s; check that it runs, and the link"
            self._fusion.fail("silent", text, is_usual=is_idle)
        own = self._health.status(self._topic or " or ".join(self._lidar.topics), values)
        return [own, self._fusion.status("fusion", {})] if self._fusion.idle() < math.inf else [own]
