"""The columns of a Parquet track file, and the form of an outline in it. Importing this needs pyarrow."""

import struct

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.track import CLASSES
from pmb_tracking.io.sources.libraries import library
from pmb_tracking.io.tracks.jsonl import FLAGS

pa, pq = (library(module, "pyarrow", "Parquet") for module in ("pyarrow", "pyarrow.parquet"))
HAS_CHECKSUMS = int(pa.__version__.partition(".")[0]) >= 15  # earlier ones cannot verify a page

# Rounded as in JSON Lines, a float64 packs almost as small as a float32, and prints as it was written.
DECIMALS = {
    **dict.fromkeys(("existence", "x", "y"), 4),
    "z": 3,
    **dict.fromkeys(("yaw", "vx", "vy", "yaw_rate"), 4),
    **dict.fromkeys(("length", "width", "height", "ax", "ay", "age"), 3),
}
PROBABILITIES = [f"probability_{name}" for name in CLASSES]
COVARIANCES = ["covariance_xx", "covariance_xy", "covariance_yy"]
VARIANCES = ["acceleration_variance", *COVARIANCES]  # of any magnitude, so they are float32 and not rounded
HEAD_TEXTS = ["frame_id", "source", "lidars"]
TRACK_TEXTS = ["size_class", "object_class"]
SCHEMA = pa.schema(
    {
        "stamp": pa.float64(),
        **dict.fromkeys(HEAD_TEXTS, pa.string()),
        "id": pa.int64(),
        **dict.fromkeys(DECIMALS, pa.float64()),
        **dict.fromkeys(TRACK_TEXTS, pa.string()),
        **dict.fromkeys(FLAGS, pa.bool_()),
        **dict.fromkeys(PROBABILITIES, pa.float64()),
        **dict.fromkeys(VARIANCES, pa.float32()),
        "outline": pa.binary(),
        "lap": pa.int32(),  # goes up when time goes back, which tells a bag that loops from rows out of order
    }
)

_WKB = struct.Struct("<BIII")  # byte order, kind, rings, and points in the ring
_POLYGON = (1, 3, 1)  # little-endian, with one ring


def outline_wkb(points: Array) -> bytes:
    """(n, 2) points as a polygon in well-known binary, which shapely and DuckDB read."""
    ring = np.concatenate([points, points[:1]]).astype("<f8")
    return _WKB.pack(*_POLYGON, len(ring)) + ring.tobytes()


def outline_points(wkb: bytes) -> Array:
    """The inverse of `outline_wkb`."""
    count, spare = divmod(len(wkb) - _WKB.size, 16)
    if not spare and _WKB.unpack_from(wkb) == (*_POLYGON, count):
        points = np.frombuffer(wkb, "<f8", offset=_WKB.size).reshape(-1, 2)[:-1].astype(float)
        if np.isfinite(points).all():
            return points
    raise InputError("outline must be one ring of finite points, as a little-endian WKB polygon")
