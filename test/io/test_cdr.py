"""Our message bytes against those of rosbags. test/ros/test_live_messages.py has rclpy's."""

from contextlib import suppress
from dataclasses import fields, is_dataclass

import made_up
import numpy as np
import pytest
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.messages import posterior_message
from pmb_tracking.io.messages.cdr import MessageTypes
from pmb_tracking.io.messages.definitions import definition, deserialize, serialize, typestore

ODD = """\
# A comment, with int32 not_a_field in it.
uint8 ONE=1
string NAME = text
bool flag
  float64 padded 1.5  # with a default, and a = in its comment
string<=9 bounded
byte one
float64[] empty
int16[<=5] few
char letter
string[2] pair
uint64[3] fixed
builtin_interfaces/Time[] times
int8 last
"""
PACKAGES = ("ros2_pmb", "geometry_msgs", "sensor_msgs", "visualization_msgs", "tf2_msgs")


def filled(store, kind, detail, random):
    """A value of rosbags at random, with arrays and strings of any length, so that all paddings occur."""
    if kind == Nodetype.NAME:
        values = {name: filled(store, *each, random) for name, each in store.fielddefs[detail][1]}
        return store.types[detail](**values)
    if kind == Nodetype.BASE:
        if detail[0] == "string":
            return "aé"[: random.integers(3)] * random.integers(4)
        return np.dtype(number_type(detail)).type(random.integers(100)).item()
    (item_kind, item), length = detail
    count = length if kind == Nodetype.ARRAY else random.integers(4)
    items = [filled(store, item_kind, item, random) for _ in range(count)]
    return items if item_kind == Nodetype.NAME or item[0] == "string" else np.array(items, number_type(item))


def number_type(detail):
    return "uint8" if detail[0] in ("byte", "char") else detail[0]


def plain(value):
    if is_dataclass(value):
        names = (field.name for field in fields(value))
        return {name: plain(getattr(value, name)) for name in names if name[0].islower()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, list) else value


def compare(types, store, name, rounds):
    random = np.random.default_rng(0)
    for _ in range(rounds):
        message = filled(store, Nodetype.NAME, name, random)
        assert types.serialize(message) == bytes(store.serialize_cdr(message, name)), name
        for little_endian in (True, False):
            data = bytes(store.serialize_cdr(message, name, little_endian=little_endian))
            read, spare = types.deserialize(data, name)
            assert (plain(read), spare) == (plain(message), 0), name


@pytest.mark.parametrize("package", PACKAGES)
def test_every_type_has_the_bytes_of_rosbags(package):
    names = [name for name in typestore().fielddefs if name.startswith(package)]
    assert names
    for name in names:
        compare(MessageTypes(definition), typestore(), name, 8)


def test_every_form_of_a_definition_is_understood():
    name, store = "odd/msg/Odd", get_typestore(Stores.ROS2_JAZZY)
    store.register(get_types_from_msg(ODD, name))
    types = MessageTypes(lambda asked: ODD if asked == name else definition(asked))
    compare(types, store, name, 100)
    empty = types.make(name, last=7)
    assert plain(store.deserialize_cdr(types.serialize(empty), name)) == plain(empty)
    for wrong in ({"pair": ["a"]}, {"fixed": np.zeros(2)}):
        with pytest.raises(ValueError, match="an array of"):
            types.serialize(types.make(name, **wrong))


def test_bytes_that_are_cut_or_garbled_raise_nothing_but_an_input_error():
    message = posterior_message(made_up.posterior())
    data, random = serialize(message), np.random.default_rng(0)
    for end in (*range(200), *range(200, len(data), 37), len(data) - 1):
        with pytest.raises(InputError, match="cut short or garbled"):
            deserialize(data[:end], message.__msgtype__)
    for place in random.integers(len(data), size=500):
        with suppress(InputError):
            deserialize(data[:place] + b"\xff" * 4 + data[place + 4 :], message.__msgtype__)
