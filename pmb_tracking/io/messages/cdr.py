"""Plain classes for ROS messages, and their bytes in CDR, as DDS sends them and as bags store them.

rclpy's classes are too slow for thousands of small objects, and the nodes cannot count on rosbags, which apt
does not have. The tests check these bytes against both.
"""

import re
import struct
from collections.abc import Callable
from dataclasses import make_dataclass
from functools import cache
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

MALFORMED = (ValueError, struct.error)  # what reading raises for bytes that are not of the type

_LITTLE_ENDIAN = b"\x00\x01\x00\x00"
_START = len(_LITTLE_ENDIAN)  # a number lies a multiple of its size after this
_CODES = {"bool": "?", "byte": "B", "char": "B", "float32": "f", "float64": "d"}
_CODES |= {f"int{bits}": code for bits, code in ((8, "b"), (16, "h"), (32, "i"), (64, "q"))}
_CODES |= {f"uint{bits}": code for bits, code in ((8, "B"), (16, "H"), (32, "I"), (64, "Q"))}
# Type, bound of a string, brackets and name. A constant has an `=` after its name, and does not match.
_FIELD = re.compile(r"^[ \t]*([\w/]+)(?:<=\d+)?(\[.*?\])?[ \t]+(\w+)\b(?![ \t]*=)", re.M)

_Write = Callable[[Any, bytearray], None]
_Read = Callable[[bytes, int, list[Any]], int]  # adds what lies at a place to the list; gives the next place


class _Field(NamedTuple):
    name: str
    item: str  # such as "float64" or "std_msgs/msg/Header"
    is_array: bool
    length: int  # of an array; 0 if it varies


class MessageTypes:
    """The types whose .msg text `definition` gives, by names such as "std_msgs/msg/Header"."""

    def __init__(self, definition: Callable[[str], str]) -> None:
        self._definition = definition
        self._fields, self._kind, self._coder = cache(self._parse), cache(self._declare), cache(self._compile)

    def make(self, type_name: str, /, **fields: Any) -> Any:
        """A message. As in rclpy, a field that is not given is zero or empty."""
        kind, defaults = self._kind(type_name)
        return kind(**(fields if len(fields) == len(defaults) else defaults | fields))

    def serialize(self, message: Any) -> bytes:
        """The bytes of a message, which may also be one of rosbags."""
        out = bytearray(_LITTLE_ENDIAN)
        self._coder(message.__msgtype__, "<")[0](message, out)
        return bytes(out)

    def deserialize(self, data: bytes, type_name: str) -> tuple[Any, int]:
        """The message, whose arrays are views of `data`, and the number of bytes left over."""
        found: list[Any] = []
        end = self._coder(type_name, "<" if data[1:2] == b"\x01" else ">")[1](data, _START, found)
        return found[0], len(data) - end

    def _parse(self, type_name: str) -> list[_Field]:
        fields = []
        for item, brackets, name in _FIELD.findall(self._definition(type_name)):
            if item not in (*_CODES, "string"):
                parts = item.split("/")
                item = f"{parts[0] if parts[1:] else type_name.partition('/')[0]}/msg/{parts[-1]}"
            length = int(brackets[1:-1]) if brackets[1:-1].isdigit() else 0
            fields.append(_Field(name, item, bool(brackets), length))
        return fields

    def _declare(self, type_name: str) -> tuple[Any, dict[str, Any]]:
        """A type's class, and the default of each field."""
        defaults = {field.name: self._default(field) for field in self._fields(type_name)}
        kind = make_dataclass(type_name.replace("/", "__"), defaults, namespace={"__msgtype__": type_name})
        return kind, defaults

    def _default(self, field: _Field) -> Any:
        if field.item in _CODES:
            zeros = np.zeros(field.length if field.is_array else 1, _CODES[field.item])
            return zeros if field.is_array else zeros.item()
        one = "" if field.item == "string" else self.make(field.item)
        return [one] * field.length if field.is_array else one

    def _compile(self, type_name: str, order: str) -> tuple[_Write, _Read]:
        kind, writers, readers = self._kind(type_name)[0], [], []
        runs = groupby(self._fields(type_name), lambda field: field.item in _CODES and not field.is_array)
        for are_numbers, run in runs:
            for group in [list(run)] if are_numbers else [[field] for field in run]:
                write, read = _numbers(group, order) if are_numbers else self._one(group[0], order)
                writers.append((attrgetter(*(field.name for field in group)), write))
                readers.append(read)

        def write_message(message: Any, out: bytearray) -> None:
            for get, write in writers:
                write(get(message), out)

        def read_message(data: bytes, at: int, found: list[Any]) -> int:
            values: list[Any] = []
            for read in readers:
                at = read(data, at, values)
            found.append(kind(*values))
            return at

        return write_message, read_message

    def _one(self, field: _Field, order: str) -> tuple[_Write, _Read]:
        if field.item in _CODES:
            return _array(np.dtype(order + _CODES[field.item]), field.length, order)
        item = _string(order) if field.item == "string" else self._coder(field.item, order)
        return _list(*item, field.length, order) if field.is_array else item


def padding(out: bytes | bytearray, size: int) -> bytes:
    """What must follow a message's bytes so far, before a number of that size."""
    return bytes((_START - len(out)) % size)


def _layouts(codes: str, order: str) -> list[struct.Struct]:
    """The numbers with their padding, for each place modulo 8 at which they may start."""
    layouts = []
    for at in range(8):
        layout = order
        for code in codes:
            layout += "x" * ((_START - at - struct.calcsize(layout)) % struct.calcsize(order + code)) + code
        layouts.append(struct.Struct(layout))
    return layouts


def _numbers(fields: list[_Field], order: str) -> tuple[_Write, _Read]:
    """Fields that are a number each, in one call."""
    layouts, is_one = _layouts("".join(_CODES[field.item] for field in fields), order), len(fields) == 1

    def write(values: Any, out: bytearray) -> None:
        layout = layouts[len(out) & 7]
        out += layout.pack(values) if is_one else layout.pack(*values)

    def read(data: bytes, at: int, found: list[Any]) -> int:
        layout = layouts[at & 7]
        found += layout.unpack_from(data, at)
        return at + layout.size

    return write, read


@cache
def _counts(order: str) -> list[struct.Struct]:
    return _layouts("I", order)


def _string(order: str) -> tuple[_Write, _Read]:
    counts = _counts(order)

    def write(text: str, out: bytearray) -> None:
        encoded = text.encode() + b"\0"
        out += counts[len(out) & 7].pack(len(encoded)) + encoded

    def read(data: bytes, at: int, found: list[Any]) -> int:
        (count,), at = counts[at & 7].unpack_from(data, at), at + counts[at & 7].size
        if not 0 < count <= len(data) - at or data[at + count - 1]:
            raise ValueError("a string has no end")
        found.append(str(data[at : at + count - 1], "utf-8"))
        return at + count

    return write, read


def _array(dtype: np.dtype, length: int, order: str) -> tuple[_Write, _Read]:
    counts, size = _counts(order), dtype.itemsize

    def write(values: Any, out: bytearray) -> None:
        values = np.asarray(values, dtype)
        if not length:
            out += counts[len(out) & 7].pack(values.size)
        elif values.size != length:
            raise ValueError(f"an array of {length} numbers was given {values.size}")
        if values.size:  # an empty array has no padding
            out += padding(out, size)
            out += values.tobytes()

    def read(data: bytes, at: int, found: list[Any]) -> int:
        count = length
        if not length:
            (count,), at = counts[at & 7].unpack_from(data, at), at + counts[at & 7].size
        if count:
            at += (_START - at) % size
        found.append(np.frombuffer(data, dtype, count, at))
        return at + count * size

    return write, read


def _list(write_item: _Write, read_item: _Read, length: int, order: str) -> tuple[_Write, _Read]:
    counts = _counts(order)

    def write(items: Any, out: bytearray) -> None:
        if not length:
            out += counts[len(out) & 7].pack(len(items))
        elif len(items) != length:
            raise ValueError(f"an array of {length} items was given {len(items)}")
        for item in items:
            write_item(item, out)

    def read(data: bytes, at: int, found: list[Any]) -> int:
        count = length
        if not length:
            (count,), at = counts[at & 7].unpack_from(data, at), at + counts[at & 7].size
        items: list[Any] = []
        for _ in range(count):
            at = read_item(data, at, items)
        found.append(items)
        return at

    return write, read


write_string = _string("<")[0]  # for the writers that lay out a message themselves
