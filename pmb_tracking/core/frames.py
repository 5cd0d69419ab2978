"""What the conventional names of TF frames say of them."""

PREFERRED_FRAMES = ("map", "odom")
STILL_FRAMES = (*PREFERRED_FRAMES, "world", "earth")  # fixed to the ground and level, by convention
VEHICLE_FRAMES = ("base_link", "base_footprint")  # level with the road


def is_vehicle(frame: str) -> bool:
    """Whether a frame's name says that it is a vehicle's own."""
    return frame.rpartition("/")[2] in VEHICLE_FRAMES


def stands_still(frame: str) -> bool:
    """Whether a frame's name, such as `robot_1/odom`, says that it does."""
    return frame.rpartition("/")[2] in STILL_FRAMES
