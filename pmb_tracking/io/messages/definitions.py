"""ROS message types with no rclpy. Ours come from msg/, and the standard ones from ROS or rosbags."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.messages.cdr import MALFORMED, MessageTypes

if TYPE_CHECKING:
    from rosbags.typesys.store import Typestore

MakeMessage = Callable[..., Any]
"""Takes a type's name, such as "std_msgs/msg/Header", and fields by keyword, with numbers in NumPy arrays."""

_HERE = Path(__file__).resolve().parent
_FOLDERS = {"ros2_pmb": _HERE / "msg" if (_HERE / "msg").is_dir() else _HERE.parents[2] / "msg"}


@cache
def typestore() -> "Typestore":
    """For bags: the types of ROS 2 and of this package. Those in use here are the same from Humble on."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store, types = get_typestore(Stores.ROS2_JAZZY), {}
    for file in _FOLDERS["ros2_pmb"].glob("*.msg"):
        types.update(get_types_from_msg(file.read_text("utf-8"), f"ros2_pmb/msg/{file.stem}"))
    store.register(types)
    return store


def learn_types(package: str, folder: Path) -> None:
    """Let `bag_message` make the messages of a package, from the folder of its definitions."""
    _FOLDERS[package] = folder


def definition(type_name: str) -> str:
    """The text of a type's .msg file."""
    package, _, name = type_name.split("/")
    if package in _FOLDERS:
        return (_FOLDERS[package] / f"{name}.msg").read_text("utf-8")
    return typestore().generate_msgdef(type_name, ros_version=2)[0].partition("\n==")[0]


_TYPES = MessageTypes(definition)
bag_message: MakeMessage = _TYPES.make
serialize = _TYPES.serialize


def deserialize(data: bytes, type_name: str) -> Any:
    """The message in CDR bytes, which is several times faster to make than rclpy's."""
    try:
        return _TYPES.deserialize(data, type_name)[0]  # rclpy may leave spare bytes at the end
    except MALFORMED:
        raise InputError(f"a {type_name} is cut short or garbled") from None
