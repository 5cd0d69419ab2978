"""Plays a bag through a tracker for each of its lidars and through fusion, and shows the tracks in RViz.

ros2 launch ros2_pmb demo.launch.py
ros2 launch ros2_pmb demo.launch.py bag:=my_bag use_rviz:=false loop:=false
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.logging import get_logger

from ros2_pmb_common import topics
from ros2_pmb_common.launching import Launcher, common_arguments, scratch_folder
from ros2_pmb_common.missing_packages import naming_missing_packages

# What reads and writes bags is imported late: ros2 launch takes any failure up here for a syntax error.
if TYPE_CHECKING:
    from pmb_tracking.io.source import Source


def simulated_junction() -> Path:
    from pmb_tracking.sim import load_scene, simulate
    from pmb_tracking.sim.recording import record

    get_logger("launch.user").info("simulating the junction, which takes a few seconds")
    scene, path = load_scene("junction"), scratch_folder() / "junction"
    record(scene, simulate(scene), path)
    return path


def tf_remaps(bag: "Source", lidar_topic: str) -> dict[str, str]:
    """A robot that was recorded in a namespace has its TF there too."""
    from pmb_tracking.io.source import is_static_tf
    from pmb_tracking.offline.scans.tf_trees import tf_topics

    own = sorted(tf_topics(bag, lidar_topic) - {topics.TF, topics.TF_STATIC}, key=len)
    return {topics.TF_STATIC if is_static_tf(topic) else topics.TF: topic for topic in own}


@naming_missing_packages()
def start(context: LaunchContext) -> list[Any]:
    from pmb_tracking.io.sources.opening import open_source
    from pmb_tracking.offline.scans.scan_reader import ScanReader

    launcher = Launcher(context)
    path = Path(launcher.arguments["bag"]).expanduser() if launcher.arguments["bag"] else simulated_junction()
    with open_source(path) as bag:
        reader = ScanReader(bag, launcher.rig)  # it gives each lidar a tracker, as for `pmb track`
        first_scan = next(iter(reader))
    fusion = launcher.rig.fusion_nodes[0]
    launcher.rig = reader.rig
    playing = {"bag": str(path.resolve()), "loop": launcher.flag("loop")}
    return [
        *(launcher.tracker(lidar.name, tf_remaps(bag, lidar.topic)) for lidar in reader.lidars),
        launcher.fusion(fusion),
        launcher.node("player", "player", playing, {}, on_exit=Shutdown()),
        *launcher.rviz(
            reader.world_frame,
            reader.rig.tracker(first_scan.sensor).scale,
            first_scan.pose[:3, 3].tolist(),
            {lidar.topic: bag.topics[lidar.topic].type for lidar in reader.lidars},
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    bag = DeclareLaunchArgument("bag", default_value="", description="A bag; by default a simulated junction")
    loop = DeclareLaunchArgument("loop", default_value="true", description="Whether to play it repeatedly")
    arguments = common_arguments(use_sim_time=True, use_rviz=True)
    return LaunchDescription([bag, loop, *arguments, OpaqueFunction(function=start)])
