"""The vertices of a PLY file."""

from itertools import takewhile
from pathlib import Path

import numpy as np

from pmb_tracking.core.arrays import Array

_KEYS = (["format"], ["element"], ["property"])
_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_NAMES = ("char", "uchar", "short", "ushort", "int", "uint", "float", "double")
_TYPES = dict(zip(_NAMES, ("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8")))  # NumPy knows those like uint8


def read_ply(path: Path) -> Array:
    """A record array, or a ValueError. What follows the vertices, such as faces or a camera, is not read."""
    with path.open("rb") as file:
        lines = (line.decode("latin-1").split() for line in iter(file.readline, b""))
        if next(lines, None) != ["ply"]:
            raise ValueError("it does not start with ply")
        header = list(takewhile(lambda words: words != ["end_header"], lines))
        (_, form, _), (_, element, count), *rest = (words for words in header if words[:1] in _KEYS)
        if element != "vertex":
            raise ValueError(f"its first element is {element}, and not vertex")
        properties = takewhile(lambda words: words[0] == "property", rest)
        dtype = np.dtype([(words[-1], _TYPES.get(words[1], words[1])) for words in properties])
        if form == "ascii" and int(count):
            points = np.loadtxt(file, dtype, max_rows=int(count), ndmin=1)
        else:
            dtype = np.dtype([(name, _ORDERS[form] + dtype[name].str[1:]) for name in dtype.names or ()])
            data = file.read()
            points = np.frombuffer(data, dtype, min(int(count), len(data) // dtype.itemsize))
    if len(points) != int(count):
        raise ValueError("it is cut off")
    return points
