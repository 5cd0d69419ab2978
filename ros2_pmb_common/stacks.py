"""What the launch argument `stack` changes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pmb_tracking.core.errors import InputError, suggestion_or_list
from pmb_tracking.settings.rig import TRACKER_NODE, Rig, Section
from ros2_pmb_common import topics


class Stack(NamedTuple):
    """What a vehicle stack expects of us.

    Attributes:
        remaps: Of fusion's outputs.
        defaults: Settings for a live rig, where it gives none of its own.
        package: That of the stack's messages, if they are no standard ones.
    """

    remaps: Mapping[str, str] = {}
    defaults: Mapping[str, Any] = {}
    package: str = ""

    def fitted(self, rig: Rig) -> Rig:
        """A live rig with the defaults under its own settings."""
        nodes = rig.tracker_nodes or [TRACKER_NODE]
        trackers, defaults = [rig.tracker(node) for node in nodes], dict(self.defaults)
        defaults["min_lidars"] = len(nodes)  # one that never starts must stop a robot, as one that dies does
        if any(each.world_frame or not each.uses_tf for each in trackers):
            defaults.pop("world_frame", None)
        if rig.tracker_nodes:
            defaults.pop("topic", None)
        return Rig((Section("/**", defaults), *rig.sections))


_OBJECTS = "/perception/object_recognition"
_AUTOWARE = Stack(
    defaults={"world_frame": "map", "topic": "/sensing/lidar/top/pointcloud_raw_ex", "max_rate": 10.0},
    package="autoware_perception_msgs",
)
STACKS = {
    "none": Stack(),
    "nav2": Stack(defaults={"world_frame": "odom"}),  # a correction of `map` would look like motion
    "autoware": _AUTOWARE._replace(remaps={topics.DETECTED_OBJECTS: f"{_OBJECTS}/detection/pmb/objects"}),
    "autoware_tracker": _AUTOWARE._replace(remaps={topics.TRACKED_OBJECTS: f"{_OBJECTS}/tracking/objects"}),
}


def stack_named(name: str) -> Stack:
    """One of `STACKS`, in any case."""
    try:
        return STACKS[name.lower()]
    except KeyError:
        raise InputError(f"there is no stack {name!r}{suggestion_or_list(name, STACKS)}") from None
