"""The names of the topics. They are absolute, so that a tracker joins from any namespace."""

import re
import zlib

LOCAL = "/pmb/local"
FUSED = "/pmb/fused"
TRACKS = "/pmb/tracks"
OBSTACLES = "/pmb/obstacles"
MARKERS = "/pmb/markers"
OBSTACLE_CLOUD = "/pmb/obstacle_cloud"
TRACKED_OBJECTS = "/pmb/tracked_objects"
DETECTED_OBJECTS = "/pmb/detected_objects"
DETECTIONS = "/pmb/detections"

TF = "/tf"
TF_STATIC = "/tf_static"
DIAGNOSTICS = "/diagnostics"

# What each of several fusion nodes publishes for itself.
OF_ONE_FUSION_NODE = (
    TRACKS,
    OBSTACLES,
    MARKERS,
    OBSTACLE_CLOUD,
    TRACKED_OBJECTS,
    DETECTED_OBJECTS,
    DETECTIONS,
)
# What the launch files move into their `namespace`. As in Nav2, that includes TF.
OF_ONE_RIG = (LOCAL, FUSED, *OF_ONE_FUSION_NODE, TF, TF_STATIC)


def feedback(fused: str, source: str) -> str:
    """The topic of one tracker's share. It lies under `fused`, so it follows any remap of /pmb/fused."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", source).strip("_")[:60]  # ROS limits a name to 255
    return f"{fused}/to_{name}" + ("" if name == source else f"_{zlib.crc32(source.encode()):08x}")
