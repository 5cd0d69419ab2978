"""What the launch files share."""

import atexit
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml
from ament_index_python import get_package_share_directory, get_packages_with_prefixes
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument, LogInfo
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from pmb_tracking.core.errors import InputError
from pmb_tracking.settings.rig import Rig, load_rig
from pmb_tracking.settings.schema import Settings
from ros2_pmb_common import topics
from ros2_pmb_common.rviz_view import fitted_view
from ros2_pmb_common.stacks import STACKS, stack_named

PACKAGE = "ros2_pmb"
RESPAWN_DELAY = 1.0  # s
FLAGS = {"true": True, "1": True, "false": False, "0": False}


def common_arguments(use_sim_time: bool, use_rviz: bool) -> list[DeclareLaunchArgument]:
    """The arguments that Nav2's launch files have, with these defaults, and `stack`."""
    arguments = {
        "params_file": ("", "The rig: a ROS 2 parameter file with a section for each node"),
        "stack": ("none", f"The vehicle stack to feed: {', '.join(STACKS)}"),
        "namespace": ("", "Namespace of the nodes, of /pmb/... and of /tf and /tf_static"),
        "use_sim_time": (str(use_sim_time).lower(), "Whether the nodes follow /clock; either will do"),
        "log_level": ("info", "debug, info, warn or error"),
        "use_respawn": ("false", "Whether to start a node again if it dies"),
        "use_rviz": (str(use_rviz).lower(), "Whether to open RViz"),
        "rviz_config_file": ("", "An RViz view; by default the shipped one, fitted to the rig"),
    }
    return [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]


def scratch_folder() -> Path:
    """A folder that lasts as long as the launch."""
    folder = tempfile.mkdtemp(prefix="ros2_pmb_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


class Launcher:
    """Makes the actions that start nodes, as the `common_arguments` ask.

    The rig is read here and each node is handed its own values, so a file works in any namespace, is checked
    before anything starts, and means the same as it does to `pmb track`.
    """

    def __init__(self, context: LaunchContext) -> None:
        self.arguments: Mapping[str, str] = context.launch_configurations
        file = self.arguments["params_file"]
        self.rig = load_rig(Path(file).expanduser()) if file else Rig()
        self._namespace = f"/{self.arguments['namespace'].strip('/')}".rstrip("/")
        self.stack = stack_named(self.arguments["stack"])

    def flag(self, name: str) -> bool:
        """The value of a true-or-false argument."""
        try:
            return FLAGS[self.arguments[name].lower()]
        except KeyError:
            raise InputError(f"{name} must be true or false, not {self.arguments[name]!r}") from None

    def tracker(self, node: str, remaps: Mapping[str, str] | None = None) -> Node:
        """The tracker that the rig calls `node`."""
        return self._tracking_node("tracker", node, self.rig.tracker(node), remaps or {})

    def fusion(self, node: str) -> Node:
        """The fusion node that the rig calls `node`. Of several, each has its outputs under its own name."""
        own = topics.OF_ONE_FUSION_NODE if len(self.rig.fusion_nodes) > 1 else ()
        remaps = {topic: self._full_name(node) + topic for topic in own}
        if self.stack.package and self.stack.package not in get_packages_with_prefixes():
            raise InputError(f"the stack needs {self.stack.package}; source the stack's workspace first")
        return self._tracking_node("fusion", node, self.rig.fusion(node), {**remaps, **self.stack.remaps})

    def rviz(self, frame: str, scale: float, centre: Sequence[float], lidars: Mapping[str, str]) -> list[Any]:
        """RViz, if it is asked for. The arguments are those of `fitted_view`."""
        if not self.flag("use_rviz"):
            return []
        if "rviz2" not in get_packages_with_prefixes():
            return [LogInfo(msg="rviz2 is not installed, so going on without it")]
        file = self.arguments["rviz_config_file"]
        if not file:
            shipped = Path(get_package_share_directory(PACKAGE), "rviz", "demo.rviz")
            file = str(scratch_folder() / shipped.name)
            Path(file).write_text(yaml.safe_dump(fitted_view(shipped, frame, scale, centre, lidars)), "utf-8")
        return [self.node("rviz2", "rviz2", {}, {}, package="rviz2", arguments=["-d", file])]

    def node(
        self, executable: str, name: str, values: Mapping[str, Any], remaps: Mapping[str, str], **options: Any
    ) -> Node:
        """Any node of the launch, with these parameter values. `options` are those of launch_ros's Node."""
        namespace, _, name = self._full_name(name).rpartition("/")
        moved = {topic: self._namespace + topic for topic in topics.OF_ONE_RIG if self._namespace}
        # launch_ros would read a text such as "1" or "on" as YAML.
        typed = {
            key: ParameterValue(v, value_type=str) if isinstance(v, str) else v for key, v in values.items()
        }
        return Node(
            executable=executable,
            name=name,
            namespace=namespace or None,
            parameters=[{**typed, "use_sim_time": self.flag("use_sim_time")}],
            remappings=list({**moved, **remaps}.items()),
            ros_arguments=["--log-level", self.arguments["log_level"]],
            output="screen",
            **{"package": PACKAGE, **options},
        )

    def _tracking_node(
        self, executable: str, node: str, settings: Settings, remaps: Mapping[str, str]
    ) -> Node:
        declared = settings.declarations()
        values = {name: value for name, value in asdict(settings).items() if value != declared[name].default}
        return self.node(
            executable, node, values, remaps, respawn=self.flag("use_respawn"), respawn_delay=RESPAWN_DELAY
        )

    def _full_name(self, node: str) -> str:
        """A rig may or may not spell out the launch's namespace."""
        node = "/" + node.lstrip("/")
        return node if node.startswith(self._namespace + "/") else self._namespace + node
