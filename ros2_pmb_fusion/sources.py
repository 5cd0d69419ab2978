"""The health of each tracker, as the fusion node sees it."""

from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticStatus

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
            self._health[source] = Health(self._node, source)
            self._node.get_logger().info(f"{source} has joined")
        self._health[source].heard()
        self._blind.discard(source)
        if local.views and all(view.is_covered for view in local.views):
            self._blind.add(source)
        return self._health[source]

    def statuses(self, faults: Mapping[str, str], offsets: Mapping[str, float]) -> list[DiagnosticStatus]:
        """One status for each source. `faults` and `offsets` are the RigMonitor's."""
        statuses = []
        for source, health in self._health.items():
            if (silence := health.silence()) > self._patience:
                health.fail(
                    "silent", f"silent for {silence:.0f} s; check its lidar, its tracker and the link"
                )
            elif source in self._blind:
                health.fail("blind", COVERED)
            if source in faults:
                health.warn("offset", faults[source])
            statuses.append(health.status(source, {"offset (m)": f"{offsets.get(source, 0.0):.2f}"}))
        return statuses
