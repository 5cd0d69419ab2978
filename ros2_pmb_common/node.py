"""The base of this package's nodes."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_directory
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from pmb_tracking.io.messages.definitions import learn_types

STANDARD_MESSAGES = (
    "builtin_interfaces",
    "geometry_msgs",
    "sensor_msgs",
    "std_msgs",
    "unique_identifier_msgs",
    "visualization_msgs",
)


class PmbNode(Node):
    """A node that passes on the library's warnings, and whose timers do not depend on /clock.

    Attributes:
        finished: Set this to end the process.
    """

    def __init__(self, default_name: str) -> None:
        # Declaring all that was given lets `declare_settings` name a misspelt parameter, which ROS ignores.
        super().__init__(default_name, automatically_declare_parameters_from_overrides=True)
        self.finished = False
        logging.getLogger("pmb_tracking").addHandler(_ToRosLog(self.get_logger()))
        for package in STANDARD_MESSAGES:  # or the library would ask rosbags, which apt does not have
            learn_types(package, Path(get_package_share_directory(package), "msg"))

    def now(self) -> float:
        """Seconds on this node's clock; 0 while it waits for /clock."""
        return self.get_clock().now().nanoseconds / 1e9

    def age(self, stamp: float) -> float:
        """Seconds since `stamp`, by this node's clock."""
        return self.now() - stamp

    def every(self, period: float, callback: Callable[[], None]) -> Any:
        """A timer on real time, which goes on when `use_sim_time` is set and nothing publishes the clock."""
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


class _ToRosLog(logging.Handler):
    def __init__(self, logger: Any) -> None:
        super().__init__(logging.WARNING)
        self._logger = logger

    def emit(self, record: logging.LogRecord) -> None:
        self._logger.warning(record.getMessage())
