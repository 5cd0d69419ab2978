"""The health of each tracker, as the fusion node sees it."""

from diagnostic_msgs.msg import DiagnosticStatus

from pmb_tracking.calibration.disagreement import LATE
from pmb_tracking.calibration.monitor import RigMonitor
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.tracking.pmb.density import PMB
from ros2_pmb_common.diagnostics import COVERED, Health
from ros2_pmb_common.node import PmbNode


class Sources:
    """Every tracker heard so far. One unheard for `patience` seconds stays in the report, as silent."""

    def __init__(self, node: PmbNode, patience: float) -> None:
        self._node = node
        self._patience = patience
        self._health: dict[str, Health] = {}
        self._blind: set[str] = set()
        self._logged: dict[str, float] = {}  # the offset of each one's clock, as last told

    def __len__(self) -> int:
        return len(self._health)

    def heard(self, local: PMB) -> Health:
        """Note a posterior, and return the record of its source."""
        source = local.source
        if source not in self._health:
            if len(self._health) > MAX_SENSORS:
                oldest = max(self._health, key=lambda name: self._health[name].silence())
                del self._health[oldest]
                self._blind.discard(oldest)
                self._logged.pop(oldest, None)
            self._health[source] = Health(self._node, source)
            self._node.get_logger().info(f"{source} has joined")
        self._health[source].heard()
        self._blind.discard(source)
        if local.views and all(view.is_covered for view in local.views):
            self._blind.add(source)
        return self._health[source]

    def statuses(self, monitor: RigMonitor) -> list[DiagnosticStatus]:
        """One status for each source."""
        statuses, faults, offsets, clocks = [], monitor.faults(), monitor.offsets(), monitor.clock_findings()
        for source, health in self._health.items():
            if (silence := health.silence()) > self._patience:
                health.fail(
                    "silent", f"silent for {silence:.0f} s; check its lidar, its tracker and the link"
                )
            elif source in self._blind:
                health.fail("blind", COVERED)
            if source in faults:
                health.warn("offset", faults[source])
            elif source in clocks and monitor.is_doubted(source):
                health.warn("offset", clocks[source])
            seconds = monitor.clocks.offsets.get(source, 0.0)
            if abs(seconds - self._logged.get(source, 0.0)) > LATE / 2:
                self._logged[source] = seconds
                self._node.get_logger().info(f"{source}: {clocks.get(source, 'its clock is right again')}")
            values = {"offset (m)": f"{offsets.get(source, 0.0):.2f}", "clock offset (s)": f"{seconds:.3f}"}
            statuses.append(health.status(source, values))
        return statuses
