"""A stack that loses us knows at once, and is never told of a clear road that nobody has seen."""

import array
import signal
import time
from statistics import median

from bench import POSE, ground_cloud
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from ros2_pmb.msg import Posterior
from sensor_msgs.msg import PointCloud2

from pmb_tracking.core.headers import stamp_of

OK, ERROR = DiagnosticStatus.OK, DiagnosticStatus.ERROR
LAPSES = 5  # a busy computer may delay any one report, so their median counts


class Lidar:
    """Scans an empty yard, as fast as the nodes answer."""

    def __init__(self, system):
        self.system, self.index = system, 0
        self.reports = system.listen(DiagnosticArray, "/diagnostics")
        self.fused = system.listen(Posterior, "/pmb/fused")
        system.start("tracker", *POSE)
        self.fusion = system.start("fusion", "-p", "max_rate:=0")
        system.connect(PointCloud2, "/points")
        system.ready("tracker", "fusion")

    def level(self, name):
        statuses = [status for report in self.reports for status in report.status if status.name == name]
        self.message = statuses[-1].message if statuses else ""
        return statuses[-1].level if statuses else None

    def scan_until(self, name, level, change=lambda cloud: None, saying=""):
        def holds():
            self.index += 1
            change(cloud := ground_cloud(self.index, 3000))
            self.system.step("/points", cloud)
            self.system.spin(0.02)
            return self.level(name) == level and saying in self.message

        self.system.wait(holds, f"the level {level} of {name}")

    def seconds_until_error(self, *names):
        since = time.monotonic()
        self.system.wait(lambda: all(self.level(name) == ERROR for name in names), "an error")
        return time.monotonic() - since


def test_a_lidar_that_stops_is_an_error_within_a_second_and_brings_no_list(system):
    lidar = Lidar(system)
    assert (lidar.level("fusion"), lidar.level("tracker"), system.outputs) == (ERROR, ERROR, [])
    delays = []
    for _ in range(LAPSES):
        lidar.scan_until("fusion", OK)
        delays.append(lidar.seconds_until_error("fusion", "tracker"))
    assert median(delays) < 1.0
    assert len(system.outputs) <= lidar.index and stamp_of(system.outputs[-1]) == stamp_of(lidar.fused[-1])


def test_a_covered_lidar_is_an_error_and_brings_no_list(system):
    def cover(cloud):
        cloud.width, cloud.data = 0, array.array("B")

    lidar = Lidar(system)
    lidar.scan_until("fusion", OK)
    last_sight = stamp_of(system.posteriors[-1])
    lidar.scan_until("fusion", ERROR, cover, "no lidar can see anything")
    for name in ("tracker", "fusion: points"):
        lidar.scan_until(name, ERROR, cover, "its scans show nothing")
    assert stamp_of(lidar.fused[-1]) > last_sight >= stamp_of(system.outputs[-1])
    lidar.scan_until("fusion", OK)


def test_output_that_comes_late_is_an_error(system):
    def five_minutes_ago(cloud):
        cloud.header.stamp.sec += began - 100 - 300  # a ground cloud's stamps start at 100 s

    lidar, began = Lidar(system), int(time.time())
    lidar.scan_until("fusion", ERROR, five_minutes_ago, "s old by this node's clock")
    system.wait(lambda: system.outputs, "the late tracks")


def test_the_tracker_tells_of_a_fusion_node_that_has_died(system):
    lidar = Lidar(system)
    lidar.scan_until("tracker: output", OK)
    lidar.fusion.stop(signal.SIGKILL)
    lidar.scan_until("tracker: output", ERROR, saying="nothing from fusion")
    assert lidar.level("tracker") != ERROR
