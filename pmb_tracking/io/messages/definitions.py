"""ROS message types with no ROS: the standard ones from rosbags, and ours from the definitions in msg/."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

MakeMessage = Callable[..., Any]
"""Takes a type's name, such as "std_msgs/msg/Header", and fields by keyword, with numbers in NumPy arrays."""


@cache
def typestore() -> Typestore:
    """The types of ROS 2 and of this package. Those in use here are the same from Humble on."""
    here = Path(__file__).resolve().parent
    installed, in_checkout = here / "msg", here.parents[2] / "msg"
    store = get_typestore(Stores.ROS2_JAZZY)
    types = {}
    for file in (installed if installed.is_dir() else in_checkout).glob("*.msg"):
        types.update(get_types_from_msg(file.read_text("utf-8"), f"ros2_pmb/msg/{file.stem}"))
    store.register(types)
    return store


def bag_message(type_name: str, /, **fields: Any) -> Any:
    """A rosbags message. As in rclpy, a field that is not given is zero or empty."""
    return typestore().types[type_name](**{**_defaults(type_name), **fields})


def serialize(message: Any) -> bytes:
    """The CDR bytes of a rosbags message, as a bag stores them and as an rclpy publisher takes them."""
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


@cache
def _defaults(type_name: str) -> dict[str, Any]:
    return {name: _default(*description) for name, description in typestore().fielddefs[type_name][1]}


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
