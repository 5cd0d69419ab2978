"""The life of a node's process, from start-up to a clean exit.

This module imports neither NumPy nor rclpy at the top: both must load after `run` has prepared the process.
"""

import gc
import importlib
import importlib.util
import signal
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.threads import use_one_blas_thread
from ros2_pmb_common.arguments import tidied
from ros2_pmb_common.missing_packages import naming_missing_packages

STOP_CHECK_PERIOD = 0.2  # s


def run(module: str, node_class: str, usage: str | None) -> None:
    """Spin the node of that class until it finishes, or until SIGINT or SIGTERM. Bad input exits with 1."""
    if {"-h", "--help"} & set(sys.argv[1:]):
        print(usage)
        return
    use_one_blas_thread()
    # Ctrl-C under `ros2 launch` comes twice, and may come at any moment. A flag makes that harmless.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    if not importlib.util.find_spec("rclpy") or not importlib.util.find_spec("ros2_pmb"):
        sys.exit("error: ROS 2 or ros2_pmb is not sourced. Source your workspace, or use scripts/with-ros.")

    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions
    from rclpy.utilities import remove_ros_args

    try:
        with TemporaryDirectory() as folder:
            arguments = tidied(sys.argv, Path(folder))
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
            unknown = remove_ros_args(arguments)[1:]
    except RuntimeError as error:
        sys.exit(f"error: {' '.join(str(error).split())}")
    try:
        if unknown:
            raise InputError(f"unexpected argument {unknown[0]!r}; parameters and remaps go after --ros-args")
        with naming_missing_packages():
            node = getattr(importlib.import_module(module), node_class)()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        gc.freeze()  # else each full collection goes through all of SciPy and rclpy, for tens of milliseconds
        while not (signals or node.finished):
            executor.spin_once(STOP_CHECK_PERIOD)
        executor.shutdown()  # left to the garbage collector, its parts may go in an order that raises
        node.destroy_node()
    except InputError as error:
        sys.exit(f"error: {error}")
    finally:
        rclpy.try_shutdown()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)  # Python would give them their default while it exits
