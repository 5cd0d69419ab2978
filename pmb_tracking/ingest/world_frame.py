"""The choice of the frame to track in."""

from pmb_tracking.ingest.transforms import TransformBuffer

PREFERRED_FRAMES = ("map", "odom")
STILL_FRAMES = (*PREFERRED_FRAMES, "world", "earth")  # fixed to the ground and level, by convention
VEHICLE_FRAMES = ("base_link", "base_footprint")  # level with the road


def is_vehicle(frame: str) -> bool:
    """Whether a frame's name says that it is a vehicle's own."""
    return frame.rpartition("/")[2] in VEHICLE_FRAMES


def stands_still(frame: str) -> bool:
    """Whether a frame's name, such as `robot_1/odom`, says that it does."""
    return frame.rpartition("/")[2] in STILL_FRAMES


def choose_world_frame(transforms: TransformBuffer, sensor_frame: str) -> str | None:
    """`map`, else `odom`, else the root of the TF tree; with no TF at all, the lidar's own frame.

    None means that a link is missing. That includes a lidar cut off from a `map` or `odom` that TF has: it
    probably moves, and in its own frame every wall would seem to drive.
    """
    root, known = transforms.root(sensor_frame), transforms.frames()
    for frame in PREFERRED_FRAMES:
        if transforms.root(frame) == root:
            return frame
    if known and (root not in known or known.intersection(PREFERRED_FRAMES)):
        return None
    return root


def describe_trees(transforms: TransformBuffer) -> str:
    """A few words on what TF holds, for a message about a missing link."""
    roots = sorted({transforms.root(frame) for frame in transforms.frames()})
    return "TF's tree starts at " + " and at ".join(map(repr, roots[:5])) if roots else "there is no TF"
