"""Starts a rig from its parameter file: a tracker for each lidar's section, and fusion.

ros2 launch ros2_pmb rig.launch.py params_file:=rig.yaml
ros2 launch ros2_pmb rig.launch.py params_file:=rig.yaml nodes:=north,fusion
ros2 launch ros2_pmb rig.launch.py stack:=nav2
"""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.frames import PREFERRED_FRAMES
from pmb_tracking.settings.rig import TRACKER_NODE
from ros2_pmb_common.launching import Launcher, common_arguments


def start(context: LaunchContext) -> list[Any]:
    launcher = Launcher(context)
    rig = launcher.rig = launcher.stack.fitted(launcher.rig)
    trackers = rig.tracker_nodes or [TRACKER_NODE]
    known = [*trackers, *rig.fusion_nodes]
    asked = launcher.arguments["nodes"].replace(",", " ").split()
    chosen = ["/" + name.lstrip("/") for name in asked] or known
    if unknown := [node for node in chosen if node not in known]:
        raise InputError(f"the rig has no node {unknown[0]}; it has {', '.join(known)}")
    first = rig.tracker(trackers[0])
    centre = (0, 0, 0) if first.uses_tf else first.sensor_pose
    return [
        *(launcher.tracker(node) for node in trackers if node in chosen),
        *(launcher.fusion(node) for node in rig.fusion_nodes if node in chosen),
        # No clouds are shown: they may lie beyond a link that cannot carry them.
        *launcher.rviz(first.world_frame or PREFERRED_FRAMES[0], first.scale, centre, {}),
    ]


def generate_launch_description() -> LaunchDescription:
    nodes = DeclareLaunchArgument(
        "nodes", default_value="", description="The rig's nodes to start on this computer; by default all"
    )
    arguments = common_arguments(use_sim_time=False, use_rviz=False)
    return LaunchDescription([*arguments, nodes, OpaqueFunction(function=start)])
