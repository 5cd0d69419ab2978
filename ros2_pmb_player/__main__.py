"""Plays the lidar and TF topics of a bag, with /clock. It starts when the lidars have subscribers.

It reads every kind of bag that `pmb track` reads. For example:

    ros2 run ros2_pmb player --ros-args -p bag:=my_bag
    ros2 run ros2_pmb player --ros-args -p bag:=old.bag -p rate:=0.5 -p loop:=true
"""

from ros2_pmb_common.process import run


def main() -> None:
    run("ros2_pmb_player.node", "PlayerNode", __doc__)


if __name__ == "__main__":
    main()
