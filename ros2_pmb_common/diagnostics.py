"""What a node tells of its own health, on /diagnostics and in its log."""

import math
import time
import traceback
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from statistics import median

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from pmb_tracking.core.errors import InputError
from ros2_pmb_common import topics
from ros2_pmb_common.node import PmbNode
from ros2_pmb_common.transport import OUTPUT_QOS

PERIOD = 1.0  # s between reports, as is usual on /diagnostics
CHECK_PERIOD = 0.1  # s between looks for a failure, which is reported at once
WINDOW = 3.0  # s that rates and latencies are taken over, and that a dropped message is warned of
START_UP = 2.0  # s in which DDS finds the others; until then silence is an error, but not worth a log line
LOG_PERIOD = 10.0  # s between two warnings of one kind in the log
COVERED = "its scans show nothing; uncover the lidar, or check its driver"


class Health:
    """The recent work and the troubles of one part of a node: one status on /diagnostics.

    Attributes:
        drops: How many messages were left out since the start, by reason.
    """

    def __init__(self, node: PmbNode, part: str = "") -> None:
        self.drops: Counter[str] = Counter()
        self._node = node
        self._prefix = f"{part}: " if part else ""
        self._name = node.get_fully_qualified_name().lstrip("/") + (f": {part}" if part else "")
        self._started = self._heard = time.monotonic()
        self._used, self._last_used = 0, -math.inf
        self._latencies: deque[tuple[float, float]] = deque()  # when, and how long
        self._troubles: dict[str, tuple[float, bytes, str]] = {}  # by kind: until when, level and text
        self._logged: dict[str, float] = {}

    def heard(self) -> None:
        """Note that a message has come, good or bad."""
        self._heard = time.monotonic()

    def silence(self) -> float:
        """Seconds since the last message, or since the start."""
        return time.monotonic() - self._heard

    def idle(self) -> float:
        """Seconds since a message was last put to use; infinite before the first."""
        return time.monotonic() - self._last_used

    def used(self, latency: float = math.nan) -> None:
        """Note that a message was put to use, after `latency` seconds if that is known."""
        self._used, self._last_used = self._used + 1, time.monotonic()
        self._latencies.append((self._last_used, latency))

    def dropped(self, reason: str, text: str, count: int = 1) -> None:
        """Count messages that were left out, and warn with `text`, which should name the remedy."""
        self.drops[reason] += count
        self._trouble(reason, DiagnosticStatus.WARN, text, WINDOW)

    def warn(self, kind: str, text: str) -> None:
        """Warn of a state, in the next status only. Call it for as long as the state lasts."""
        self._trouble(kind, DiagnosticStatus.WARN, text, 0.0)

    def fail(self, kind: str, text: str, is_usual: bool = False) -> None:
        """The same for a state in which this part does no work. A usual one is not logged."""
        is_logged = not is_usual and (self._used > 0 or time.monotonic() - self._started > START_UP)
        self._trouble(kind, DiagnosticStatus.ERROR, text, 0.0, is_logged)

    @contextmanager
    def surviving(self, start_afresh: Callable[[], None]) -> Iterator[None]:
        """Keep the node alive through a fault in the handling of one message."""
        try:
            yield
        except InputError as error:
            self.dropped("refused", f"a message was refused: {error}")
        except Exception:
            text = f"starting afresh after an internal error; please report it:\n{traceback.format_exc()}"
            self.dropped("internal error", text)
            start_afresh()

    def status(self, hardware_id: str, values: Mapping[str, object]) -> DiagnosticStatus:
        """The present status, with `values` after the rate, latency and counts."""
        now = time.monotonic()
        while self._latencies and self._latencies[0][0] < now - WINDOW:
            self._latencies.popleft()
        latencies = [1000 * latency for _, latency in self._latencies]
        figures: dict[str, object] = {"rate (Hz)": f"{len(latencies) / min(WINDOW, now - self._started):.1f}"}
        if latencies and not math.isnan(latencies[0]):
            figures |= {
                "latency (ms)": f"{median(latencies):.1f}",
                "worst latency (ms)": f"{max(latencies):.1f}",
            }
        figures |= {"used": self._used, "dropped": sum(self.drops.values())}
        figures |= {f"dropped: {reason}": count for reason, count in self.drops.items()}

        troubles = sorted(self._troubles.values(), key=lambda trouble: trouble[1], reverse=True)
        self._troubles = {kind: trouble for kind, trouble in self._troubles.items() if trouble[0] > now}
        level = troubles[0][1] if troubles else DiagnosticStatus.OK
        return DiagnosticStatus(
            level=DiagnosticStatus.ERROR if troubles and not latencies else level,
            name=self._name,
            message=" | ".join(text for _, _, text in troubles) or "OK",
            hardware_id=hardware_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in {**figures, **values}.items()],
        )

    def _trouble(self, kind: str, level: bytes, text: str, lasting: float, is_logged: bool = True) -> None:
        now = time.monotonic()
        self._troubles[kind] = (now + lasting, level, text)
        if is_logged and now - self._logged.get(kind, -math.inf) >= LOG_PERIOD:
            self._logged[kind] = now
            self._node.get_logger().warning(self._prefix + text)


def publish_diagnostics(
    node: PmbNode, statuses: Callable[[], Iterable[DiagnosticStatus]], failures: Callable[[], object]
) -> None:
    """Publish what `statuses` returns: once a period, and as soon as what `failures` returns changes."""
    publisher = node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, OUTPUT_QOS)
    reported: object = None
    checks = 0

    def check() -> None:
        nonlocal reported, checks
        checks += 1
        if (failing := failures()) != reported or checks >= PERIOD / CHECK_PERIOD:
            reported, checks = failing, 0
            message = DiagnosticArray(status=list(statuses()))
            message.header.stamp = node.get_clock().now().to_msg()
            publisher.publish(message)

    node.every(CHECK_PERIOD, check)
