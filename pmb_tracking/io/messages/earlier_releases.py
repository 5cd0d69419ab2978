"""The messages of releases 0.1 and 0.2, which stored bags hold. `pmb migrate` rewrites them as today's."""

from typing import Any

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.messages.cdr import MALFORMED, MessageTypes
from pmb_tracking.io.messages.definitions import definition

MAX_PADDING = 3  # bytes that DDS may add to a message
_OURS = "ros2_pmb/msg/"

# Bags of Humble hold no definitions. Release 0.1 had the first five, with the same fields.
_DEFINITIONS = {
    "Track": "int32 id; float64 existence; geometry_msgs/Point position; float64 yaw; float64 vx; "
    "float64 vy; float64 yaw_rate; float64[36] covariance; float64 length; float64 width; float64 height; "
    "float64[] polygon; string size_class; bool stationary; bool heading_known",
    "TrackArray": "std_msgs/Header header; string source; Track[] tracks",
    "Components": "float64[] weight; float64[] mean; float32[] covariance_factor; float64[] rate_shape; "
    "float64[] rate_inverse_scale; int32[] id; int32[] local_id; float64[] confirmed; float64[] last_seen; "
    "float64[] visibility; float64[] moving; float64[] road_user; float64[] travel; float64[] ground; "
    "float64[] height",
    "FieldOfView": "string sensor; builtin_interfaces/Time stamp; geometry_msgs/Point origin; "
    "float32[] near; float32[] far",
    "Posterior": "std_msgs/Header header; string source; string model; float64 scale; Components bernoullis; "
    "Components poisson; float64 undetected_density; FieldOfView[] views",
    "TrackClasses": "std_msgs/Header header; string source; int32[] id; string[] object_class; "
    "float32[] probabilities",
    "PosteriorDetail": "std_msgs/Header header; string source; int32[] id; float32[] classes; "
    "float32[] shape_weight; float32[] outline_sums",
    "Feedback": "Posterior posterior; PosteriorDetail detail",
}


class EarlierRelease(InputError):
    """A message that has the fields of an earlier release."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"this {name} is of release 0.1 or 0.2; convert its bag with pmb migrate OLD --out NEW, "
            "or upgrade the node that sends it"
        )


def read_earlier(data: bytes, type_name: str) -> Any:
    """The message in CDR bytes, if they are exactly those of an earlier release's type; else None."""
    if type_name.removeprefix(_OURS) not in _DEFINITIONS:
        return None
    try:
        message, spare = _TYPES.deserialize(data, type_name)
    except MALFORMED:
        return None
    return message if spare <= MAX_PADDING else None


def _definition(type_name: str) -> str:
    fields = _DEFINITIONS.get(type_name.removeprefix(_OURS))
    return fields.replace("; ", "\n") if fields else definition(type_name)


_TYPES = MessageTypes(_definition)
