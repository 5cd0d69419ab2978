"""Tracks the vehicles that one lidar sees, and publishes its posterior on /pmb/local.

It reads `points` (PointCloud2) or `scan` (LaserScan), /tf, /tf_static and feedback. For example:

    ros2 run ros2_pmb tracker --ros-args -r points:=/ouster/points
    ros2 run ros2_pmb tracker --ros-args -r __node:=north --params-file rig.yaml
"""

from ros2_pmb_common.process import run


def main() -> None:
    run("ros2_pmb_tracker.node", "TrackerNode", __doc__)


if __name__ == "__main__":
    main()
