"""Posteriors as ROS messages, and back."""

from typing import Any, NamedTuple

import numpy as np

from pmb_tracking.arrays import Array
from pmb_tracking.errors import InputError
from pmb_tracking.field_of_view import FieldOfView
from pmb_tracking.filter.density import PMB, Components
from pmb_tracking.ingest.headers import seconds, stamp_of
from pmb_tracking.io.messages.checks import LARGEST, checked_numbers
from pmb_tracking.io.messages.definitions import MakeMessage, bag_message
from pmb_tracking.io.messages.standard import header_message, time_message, xyz_message
from pmb_tracking.limits import MAX_SENSORS, MAX_TRACKS
from pmb_tracking.model.registry import model_named

SMALLEST = 1e-30  # of what must be positive; float32 still holds it
MAX_SECTORS = 36_000  # in one view
MAX_NAME_LENGTH = 256  # ROS allows no longer name for a node or a topic
# Of a singular covariance's largest eigenvalue: what its others are raised to, so that it has a factor.
EIGENVALUE_FLOOR = 1e-12


class _Column(NamedTuple):
    """The type on the wire, and the valid values, of a field of Components that has one number a row."""

    dtype: type = np.float64
    low: float = -LARGEST
    high: float = LARGEST


_COLUMNS = {
    "weight": _Column(low=0.0),
    "rate_shape": _Column(low=SMALLEST),
    "rate_inverse_scale": _Column(low=SMALLEST),
    "id": _Column(np.int32, low=0),
    "local_id": _Column(np.int32, low=0),
    "confirmed": _Column(high=np.inf),
    "last_seen": _Column(),
    "visibility": _Column(low=0.0, high=1.0),
    "moving": _Column(),
    "road_user": _Column(),
    "travel": _Column(),
    "ground": _Column(),
    "height": _Column(),
}


def posterior_message(pmb: PMB, make: MakeMessage = bag_message) -> Any:
    """`pmb` as a ros2_pmb/Posterior."""
    return make(
        "ros2_pmb/msg/Posterior",
        header=header_message(pmb.stamp, pmb.frame_id, make),
        source=pmb.source,
        model=pmb.model,
        scale=float(pmb.scale),
        bernoullis=_components_message(pmb.bernoullis, make),
        poisson=_components_message(pmb.poisson, make),
        undetected_density=float(pmb.undetected_density),
        views=[_view_message(view, make) for view in pmb.views],
    )


def read_posterior(message: Any) -> PMB:
    """The PMB in a ros2_pmb/Posterior. Raises InputError, naming the field, if it is malformed."""
    _check_name("source", message.source)
    _check_name("header.frame_id", message.header.frame_id)
    _check_name("model", message.model)
    _check_count("components", len(message.bernoullis.weight) + len(message.poisson.weight), MAX_TRACKS)
    _check_count("views", len(message.views), MAX_SENSORS)
    dimension = model_named(message.model).dimension
    bernoullis = _read_components("bernoullis", message.bernoullis, dimension)
    checked_numbers("bernoullis.weight", bernoullis.weight, len(bernoullis), 0.0, 1.0)
    return PMB(
        stamp=stamp_of(message),
        frame_id=message.header.frame_id,
        source=message.source,
        model=message.model,
        scale=checked_numbers("scale", [message.scale], 1, SMALLEST).item(),
        bernoullis=bernoullis,
        poisson=_read_components("poisson", message.poisson, dimension),
        undetected_density=checked_numbers("undetected_density", [message.undetected_density], 1, 0.0).item(),
        views=tuple(_read_view(view) for view in message.views),
    )


def _components_message(components: Components, make: MakeMessage) -> Any:
    rows, columns = np.tril_indices(components.mean.shape[1])
    return make(
        "ros2_pmb/msg/Components",
        mean=components.mean.astype(float).ravel(),
        covariance_factor=_factors(components.covariance)[:, rows, columns].astype(np.float32).ravel(),
        **{name: getattr(components, name).astype(column.dtype) for name, column in _COLUMNS.items()},
    )


def _factors(covariances: Array) -> Array:
    """The Cholesky factors, also of covariances that rounding has left singular."""
    try:
        return np.linalg.cholesky(covariances)
    except np.linalg.LinAlgError:
        values = np.linalg.eigvalsh(covariances)
        lift = np.maximum(EIGENVALUE_FLOOR * values[:, -1] + SMALLEST - values[:, 0], 0.0)
        return np.linalg.cholesky(covariances + lift[:, None, None] * np.eye(covariances.shape[1]))


def _read_components(part: str, message: Any, dimension: int) -> Components:
    count = len(message.weight)
    columns = {
        name: checked_numbers(f"{part}.{name}", getattr(message, name), count, column.low, column.high)
        for name, column in _COLUMNS.items()
    }
    mean = checked_numbers(f"{part}.mean", message.mean, count * dimension).reshape(count, dimension)
    lower = np.tril_indices(dimension)
    packed = checked_numbers(f"{part}.covariance_factor", message.covariance_factor, count * len(lower[0]))
    factor = np.zeros((count, dimension, dimension))
    factor[:, lower[0], lower[1]] = packed.reshape(count, len(lower[0]))
    checked_numbers(
        f"the diagonal of {part}.covariance_factor", factor.diagonal(0, 1, 2), mean.size, SMALLEST
    )
    return Components.of(mean=mean, covariance=factor @ factor.transpose(0, 2, 1), **columns)


def _view_message(view: FieldOfView, make: MakeMessage) -> Any:
    x, y, z = view.origin
    return make(
        "ros2_pmb/msg/FieldOfView",
        sensor=view.sensor,
        stamp=time_message(view.stamp, make),
        origin=xyz_message("Point", x, y, z, make),
        near=view.near.astype(np.float32),
        far=view.far.astype(np.float32),
    )


def _read_view(message: Any) -> FieldOfView:
    _check_name("views.sensor", message.sensor)
    sectors = len(message.far)
    if not sectors:
        raise InputError("views.far is empty")
    _check_count("sectors in a view", sectors, MAX_SECTORS)
    return FieldOfView(
        sensor=message.sensor,
        stamp=seconds(message.stamp),
        origin=checked_numbers("views.origin", [message.origin.x, message.origin.y, message.origin.z], 3),
        near=checked_numbers("views.near", message.near, sectors, 0.0, np.inf),
        far=checked_numbers("views.far", message.far, sectors, 0.0),
    )


def _check_name(field: str, name: str) -> None:
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(f"{field} must have 1 to {MAX_NAME_LENGTH} characters, not {len(name)}")


def _check_count(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"the posterior has {count} {what}, and the limit is {limit}")
