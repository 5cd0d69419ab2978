"""The health of each tracker, as the fusion node sees it."""

from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticStatus

from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.tracking.pmb.density import PMB
from ros2_pmb_common.diagnostics import COVERED, Health
from ros2_pmb_common.node import PmbNode

OFFSET_LIMIT = 0.5  # m, at the scale of real traffic; fusion copes with the 0.3 m of a rough calibration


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

    def statuses(
        self, faults: Mapping[str, str], offsets: Mapping[str, float], scale: float
    ) -> list[DiagnosticStatus]:
        """One status for each source. `faults` are those of the Watch, and `offsets` those of the Fuser."""
        statuses = []
        for source, health in self._health.items():
            offset = offsets.get(source, 0.0)
            if (silence := health.silence()) > self._patience:
                health.fail(
                    "silent", f"silent for {silence:.0f} s; check its lidar, its tracker and the link"
                )
            elif source in self._blind:
                health.fail("blind", COVERED)
            if source in faults:
                health.warn("offset", faults[source])
            elif offset > OFFSET_LIMIT * scale:
                health.warn(
                    "offset",
                    f"its tracks sit steadily {offset:.2f} m off those of the other lidars; "
                    "a mount may have shifted, so calibrate again",
                )
            statuses.append(health.status(source, {"offset (m)": f"{offset:.2f}"}))
        return statuses
