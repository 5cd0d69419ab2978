"""Posteriors as ROS messages, and back."""

from functools import cache
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.headers import seconds, stamp_of
from pmb_tracking.core.limits import MAX_SENSORS, MAX_TRACKS
from pmb_tracking.io.messages.checks import (
    LARGEST,
    Field,
    Fields,
    checked_number,
    checked_numbers,
    checked_point,
)
from pmb_tracking.io.messages.definitions import MakeMessage, bag_message, deserialize
from pmb_tracking.io.messages.earlier_releases import EarlierRelease, read_earlier
from pmb_tracking.io.messages.obstacle_arrays import read_solids, solids_message
from pmb_tracking.io.messages.standard import header_message, time_message, xyz_message
from pmb_tracking.kernels.message_numbers import from_factors
from pmb_tracking.tracking.pmb.density import PMB, WIDTHS, Components
from pmb_tracking.tracking.targets.model_registry import model_named

POSTERIOR = "ros2_pmb/msg/Posterior"
SMALLEST = 1e-30  # of what must be positive; float32 still holds it
MAX_SECTORS = 36_000  # in one view
MAX_NAME_LENGTH = 256  # ROS allows no longer name for a node or a topic
# Of a singular covariance's largest eigenvalue: what its others are raised to, so that it has a factor.
EIGENVALUE_FLOOR = 1e-12


# The fields of Components after the state, in their order there.
_COLUMNS = (
    Field("rate_shape", low=SMALLEST),
    Field("rate_inverse_scale", low=SMALLEST),
    Field("id", low=0),
    Field("local_id", low=0),
    Field("confirmed", high=np.inf),
    Field("last_seen"),
    Field("visibility", low=0.0, high=1.0),
    *map(Field, ("moving", "road_user", "travel", "ground", "height")),
)
_ROUNDED = (
    Field("classes", WIDTHS["classes"]),
    *map(Field, ("shape_log_odds", "motion_llr")),
    Field("shape_weight", low=0.0),
    Field("outline_sums", WIDTHS["outline_sums"]),
    Field("acceleration", WIDTHS["acceleration"]),
    Field("acceleration_variance", low=0.0),
)
_TYPES: dict[str, Any] = {field.name: np.float64 for field in _COLUMNS} | {
    field.name: np.float32 for field in _ROUNDED
}
_TYPES |= {"id": np.int32, "local_id": np.int32}
_SECTORS = Fields(Field("near", low=0.0, high=np.inf), Field("far", low=0.0))


def posterior_message(pmb: PMB, make: MakeMessage = bag_message) -> Any:
    """`pmb` as a ros2_pmb/Posterior."""
    return make(
        POSTERIOR,
        header=header_message(pmb.stamp, pmb.frame_id, make),
        source=pmb.source,
        model=pmb.model,
        scale=float(pmb.scale),
        bernoullis=_components_message(pmb.bernoullis, make),
        poisson=_components_message(pmb.poisson, make),
        undetected_density=float(pmb.undetected_density),
        views=[_view_message(view, make) for view in pmb.views],
        solids=[solids_message(solids, make) for solids in pmb.solids],
    )


def read_posterior(message: Any) -> PMB:
    """The PMB in a ros2_pmb/Posterior. Raises InputError, naming the field, if it is malformed."""
    if not hasattr(message.bernoullis, "classes"):
        raise EarlierRelease("Posterior")
    _check_name("source", message.source)
    _check_name("header.frame_id", message.header.frame_id)
    _check_name("model", message.model)
    _check_count("components", len(message.bernoullis.weight) + len(message.poisson.weight), MAX_TRACKS)
    _check_count("views", len(message.views), MAX_SENSORS)
    dimension = model_named(message.model).dimension
    return PMB(
        stamp=stamp_of(message),
        frame_id=message.header.frame_id,
        source=message.source,
        model=message.model,
        scale=checked_number("scale", message.scale, SMALLEST),
        bernoullis=_read_components("bernoullis", message.bernoullis, dimension, 1.0),
        poisson=_read_components("poisson", message.poisson, dimension, LARGEST),
        undetected_density=checked_number("undetected_density", message.undetected_density, 0.0),
        views=tuple(_read_view(view) for view in message.views),
        solids=tuple(map(read_solids, message.solids)),
    )


def decode_posterior(data: bytes) -> PMB:
    """The same from the message's CDR bytes, which is several times faster than by way of rclpy's message."""
    try:
        return read_posterior(deserialize(data, POSTERIOR))
    except InputError:
        if read_earlier(data, POSTERIOR) or read_earlier(data, "ros2_pmb/msg/Feedback"):
            raise EarlierRelease("Posterior") from None
        raise


def _components_message(components: Components, make: MakeMessage) -> Any:
    count, dimension = components.mean.shape
    factors = _factors(components.covariance).reshape(count, dimension**2)
    return make(
        "ros2_pmb/msg/Components",
        weight=components.weight.astype(float),
        mean=components.mean.astype(float).ravel(),
        covariance_factor=factors.take(_lower(dimension), axis=1).astype(np.float32).ravel(),
        **{name: getattr(components, name).astype(kind).ravel() for name, kind in _TYPES.items()},
    )


@cache
def _lower(dimension: int) -> Array:
    """The flat indices of a matrix's lower triangle."""
    return np.flatnonzero(np.tri(dimension))


def _factors(covariances: Array) -> Array:
    """The Cholesky factors, also of covariances that rounding has left singular."""
    try:
        return np.linalg.cholesky(covariances)
    except np.linalg.LinAlgError:
        values = np.linalg.eigvalsh(covariances)
        lift = np.maximum(EIGENVALUE_FLOOR * values[:, -1] + SMALLEST - values[:, 0], 0.0)
        return np.linalg.cholesky(covariances + lift[:, None, None] * np.eye(covariances.shape[1]))


@cache
def _fields(dimension: int, heaviest: float) -> Fields:
    weight, factor = Field("weight", 1, 0.0, heaviest), Field("covariance_factor", len(_lower(dimension)))
    return Fields(weight, Field("mean", dimension), factor, *_COLUMNS, *_ROUNDED)


def _read_components(part: str, message: Any, dimension: int, heaviest: float) -> Components:
    count = len(message.weight)
    arrays = _fields(dimension, heaviest).read(message, count, f"{part}.")
    weight, mean, packed, shape, inverse_scale, identity, local_id, *rest = arrays
    if not count:
        return Components.empty(dimension)
    covariance = from_factors(packed, dimension, SMALLEST)
    if covariance is None:
        diagonal = packed.reshape(count, -1)[:, _lower(dimension) % (dimension + 1) == 0]
        checked_numbers(f"the diagonal of {part}.covariance_factor", diagonal, mean.size, SMALLEST)
    ids = identity.astype(np.int64), local_id.astype(np.int64)
    rest = [each if len(each) == count else each.reshape(count, -1) for each in rest]
    return Components(
        weight,
        mean.reshape(count, -1),
        covariance,
        shape,
        inverse_scale,
        *ids,
        *rest,
        *np.zeros((2, count, 3)),
    )


def _view_message(view: FieldOfView, make: MakeMessage) -> Any:
    x, y, z = view.origin
    return make(
        "ros2_pmb/msg/FieldOfView",
        sensor=view.sensor,
        stamp=time_message(view.stamp, make),
        origin=xyz_message("Point", x, y, z, make),
        near=view.near.astype(np.float32),
        far=view.far.astype(np.float32),
        clock_offset=float(view.clock_offset),
        is_off_tf=view.is_off_tf,
    )


def _read_view(message: Any) -> FieldOfView:
    _check_name("views.sensor", message.sensor)
    sectors = len(message.far)
    if not sectors:
        raise InputError("views.far is empty")
    _check_count("sectors in a view", sectors, MAX_SECTORS)
    near, far = _SECTORS.read(message, sectors, "views.")
    return FieldOfView(
        sensor=message.sensor,
        stamp=seconds(message.stamp),
        origin=checked_point("views.origin", message.origin),
        near=near,
        far=far,
        clock_offset=checked_number("views.clock_offset", message.clock_offset),
        is_off_tf=bool(message.is_off_tf),
    )


def _check_name(field: str, name: str) -> None:
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(f"{field} must have 1 to {MAX_NAME_LENGTH} characters, not {len(name)}")


def _check_count(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"the posterior has {count} {what}, and the limit is {limit}")
