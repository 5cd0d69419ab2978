"""ROS message types with no ROS: the standard ones from rosbags, and ours from the definitions in msg/."""

import struct
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from pmb_tracking.core.errors import InputError

GARBLED = (SerdeError, AssertionError, ValueError, IndexError, struct.error)  # what rosbags raises for it

MakeMessage = Callable[..., Any]
"""Takes a type's name, such as "std_msgs/msg/Header", and fields by keyword, with numbers in NumPy arrays."""


@cache
def typestore() -> Typestore:
    """The types of ROS 2 and of this package. Those in use here are the same from Humble on."""
    here = Path(__file__).resolve().parent
    installed, in_checkout = here / "msg", here.parents[2] / "msg"
    store = get_typestore(Stores.ROS2_JAZZY)
    learn_types("ros2_pmb", installed if installed.is_dir() else in_checkout, store)
    return store


def learn_types(package: str, folder: Path, store: Typestore | None = None) -> None:
    """Let `bag_message` make the messages of a package, from the folder of its definitions."""
    types = {}
    for file in folder.glob("*.msg"):
        types.update(get_types_from_msg(file.read_text("utf-8"), f"{package}/msg/{file.stem}"))
    (store or typestore()).register(types)


def bag_message(type_name: str, /, **fields: Any) -> Any:
    """A rosbags message. As in rclpy, a field that is not given is zero or empty."""
    kind, defaults = _kind(type_name)
    return kind(**(fields if len(fields) == len(defaults) else defaults | fields))


def serialize(message: Any) -> bytes:
    """The CDR bytes of a rosbags message, as a bag stores them and as an rclpy publisher takes them."""
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


def deserialize(data: bytes, type_name: str) -> Any:
    """The rosbags message in CDR bytes, which is several times faster to make than rclpy's."""
    # `deserialize_cdr` would refuse the spare bytes that rclpy's `serialize_message` leaves at the end.
    store = typestore()
    kind = store.get_msgdef(type_name)
    read = kind.deserialize_cdr_le if data[1:2] == b"\x01" else kind.deserialize_cdr_be
    try:
        return read(data[4:], 0, kind.cls, store)[0]
    except GARBLED:
        raise InputError(f"a {type_name} is cut short or garbled") from None


@cache
def _kind(type_name: str) -> tuple[Any, dict[str, Any]]:
    """A type's class, and the default of each field."""
    fields = typestore().fielddefs[type_name][1]
    return typestore().types[type_name], {name: _default(*description) for name, description in fields}


def _default(kind: Nodetype, detail: Any) -> Any:
    if kind == Nodetype.NAME:
        return bag_message(detail)
    if kind == Nodetype.BASE:
        return "" if detail[0] == "string" else np.dtype(detail[0]).type(0).item()
    (item_kind, item), length = detail
    length = length if kind == Nodetype.ARRAY else 0
    if item_kind == Nodetype.NAME or item[0] == "string":
        return [_default(item_kind, item)] * length
    return np.zeros(length, item[0])
