"""The choice of the frame to track in."""

from pmb_tracking.core.frames import PREFERRED_FRAMES
from pmb_tracking.ingest.tf_buffer import TransformBuffer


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
