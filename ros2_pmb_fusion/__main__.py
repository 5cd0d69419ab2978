"""Fuses the posteriors of all trackers on /pmb/local, and publishes /pmb/tracks, /pmb/obstacles and more.

For example:

    ros2 run ros2_pmb fusion
    ros2 run ros2_pmb fusion --ros-args -p max_rate:=10
"""

from ros2_pmb_common.process import run


def main() -> None:
    run("ros2_pmb_fusion.node", "FusionNode", __doc__)


if __name__ == "__main__":
    main()
